import { mkdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { blockLength, concatBlocks, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { openRecording } from '../../src/recording/recording.js';
import { scratchFolder } from '../support/cli.js';
import {
  collectionText,
  COMPLEX_DATATYPES,
  encodeSamples,
  largestError,
  randomBlock,
  readAll,
  saveSigmf,
  sigmfText,
  tarBytes,
} from '../support/recordings.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';

const signal = randomBlock(2, 9001);
const data = encodeSamples(signal);
const TWO = { 'core:num_channels': 2 };
const stemInScratch = () => join(scratchFolder(), 'x');

describe('datatypes', () => {
  it.each(COMPLEX_DATATYPES)('reads %s', async (datatype) => {
    const path = saveSigmf(stemInScratch(), encodeSamples(signal, datatype), { ...TWO, 'core:datatype': datatype });
    const halfStep = datatype[1] === 'u' ? 2 ** -Number(/\d+/.exec(datatype)[0]) : 0;
    expect(largestError((await readAll(path)).samples, signal)).toBeLessThanOrEqual(halfStep);
  });

  it.each([2048, 32768])('scales ci16 with a full scale of %i alike for any size of read', async (fullScale) => {
    const path = saveSigmf(stemInScratch(), encodeSamples(signal, 'ci16_le', { fullScale }), {
      ...TWO,
      'core:datatype': 'ci16_le',
    });
    for (const chunk of [7, 4096, 100_000]) {
      expect(largestError((await readAll(path, {}, chunk)).samples, signal, 32768 / fullScale)).toBe(0);
    }
  });

  it.each([
    ['cf32_le', 2 ** 15],
    ['cf32_le', 2 ** 100],
    ['cf32_be', 2 ** -100],
    ['cf64_le', 2 ** 600],
    ['cf64_le', 2 ** -600],
  ])('brings %s at a scale of %d near 1, without loss', async (datatype, fullScale) => {
    const path = saveSigmf(stemInScratch(), encodeSamples(signal, datatype, { fullScale }), {
      ...TWO,
      'core:datatype': datatype,
    });
    const { samples } = await readAll(path);
    const scale = signal[0][0] / samples[0][0];
    expect(Math.abs(Math.log2(scale))).toBeLessThan(6);
    expect(largestError(samples, signal, scale)).toBe(0);
  });

  it('finds the zero of 12 unsigned bits in 16', async () => {
    const stored = encodeSamples(signal, 'cu16_le', { fullScale: 2048, zero: 2048 });
    const path = saveSigmf(stemInScratch(), stored, { ...TWO, 'core:datatype': 'cu16_le' });
    expect(largestError((await readAll(path)).samples, signal)).toBeLessThan(1 / 2048);
  });

  it('zeroes damaged values, counts them, and leaves the rest alone', async () => {
    const [damaged, expected] = [0, 1].map(() => signal.map((antenna) => antenna.slice()));
    damaged[1].set([NaN, Infinity, -3e38], 0);
    expected[1].fill(0, 0, 3);
    const { samples, recording } = await readAll(saveSigmf(stemInScratch(), encodeSamples(damaged), TWO));
    expect(largestError(samples, expected)).toBe(0);
    expect(recording.damagedValues).toBe(3);
  });

  it.each([
    ['cf32', 2, /no byte order; give ‹format› cf32_le/, 'cf32'],
    ['rf32_le', 4, /not IQ.*give ‹format› cf32_le/, 'cf32'],
  ])('refuses %s until a format settles it', async (datatype, channels, message, format) => {
    const path = saveSigmf(stemInScratch(), data, { 'core:datatype': datatype, 'core:num_channels': channels });
    await expect(openRecording(path)).rejects.toThrow(message);
    expect(largestError((await readAll(path, { format })).samples, signal)).toBe(0);
  });
});

describe('layout', () => {
  it.each(['.sigmf-meta', '.sigmf-data', '', '.'])('opens by the name x%s', async (ending) => {
    const stem = stemInScratch();
    saveSigmf(stem, data, { ...TWO, 'core:sample_rate': 5e6 }, [{ 'core:sample_start': 0, 'core:frequency': 2.4e9 }]);
    const { samples, recording } = await readAll(stem + ending);
    expect(largestError(samples, signal)).toBe(0);
    expect(recording).toMatchObject({ sampleRateHz: 5e6, frequencyHz: 2.4e9, totalSamples: 9001 });
  });

  it('skips header bytes before each capture, and trailing bytes, in a named dataset', async () => {
    const stem = stemInScratch();
    const junk = (length) => Buffer.alloc(length, 0x55);
    writeFileSync(
      `${stem}.dat`,
      Buffer.concat([junk(5), data.subarray(0, 500 * 16), junk(19), data.subarray(500 * 16), junk(33)]),
    );
    const captures = [
      { 'core:sample_start': 1000, 'core:header_bytes': 5 },
      { 'core:sample_start': 1500, 'core:header_bytes': 19 },
    ];
    const global = { ...TWO, 'core:dataset': 'x.dat', 'core:trailing_bytes': 33, 'core:offset': 1000 };
    writeFileSync(`${stem}.sigmf-meta`, sigmfText(global, captures));
    for (const path of [`${stem}.sigmf-meta`, `${stem}.dat`])
      expect(largestError((await readAll(path)).samples, signal)).toBe(0);
  });

  it('reports a jump in global_index as lost samples, and ignores captures beyond the data', async () => {
    const captures = [
      [0, 70],
      [100, 170],
      [200, 1270],
      [1e6, 1e7],
    ].map(([start, index]) => ({ 'core:sample_start': start, 'core:global_index': index }));
    const { samples, gaps } = await readAll(saveSigmf(stemInScratch(), data, TWO, captures));
    expect(gaps).toEqual([[200, 1000]]);
    expect(largestError(samples, signal)).toBe(0);
  });

  it.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['unknown keys and nulls', (text) => text.replace('{"core:d', '{"x:y":[{}],"core:sample_rate":null,"core:d')],
    ['no captures', (text) => text.replace(/\[\{.*?\}\]/, '[]')],
    ['megabytes of annotations', (text) => text.replace('[]', `[${'{"core:label":"]}\\\\\\"["},'.repeat(3e5)}{}]`)],
  ])('reads metadata with %s', async (_, change) => {
    const path = saveSigmf(stemInScratch(), data);
    writeFileSync(path, change(sigmfText(TWO)));
    const { samples, recording } = await readAll(path);
    expect(largestError(samples, signal)).toBe(0);
    expect(recording.sampleRateHz).toBe(20e6);
  });

  it.each([0, 7, 16 * 100 + 9])('reads the whole samples of data cut at byte %i', async (bytes) => {
    const { samples } = await readAll(saveSigmf(stemInScratch(), data.subarray(0, bytes), TWO));
    expect(largestError(samples, sliceBlock(signal, 0, bytes >> 4))).toBe(0);
  });

  it('reads a capture that starts beyond four gigabytes', async () => {
    const stem = stemInScratch();
    saveSigmf(stem, '', TWO, [{ 'core:sample_start': 0, 'core:header_bytes': 2 ** 32 }]);
    truncateSync(`${stem}.sigmf-data`, 2 ** 32);
    writeFileSync(`${stem}.sigmf-data`, data, { flag: 'a' });
    expect(largestError((await readAll(stem)).samples, signal)).toBe(0);
  });

  it('warns of a required extension', async () => {
    const warnings = [];
    const path = saveSigmf(stemInScratch(), data, {
      'core:extensions': [{ name: 'antenna', version: '1.0.0', optional: false }],
    });
    await readAll(path, { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringContaining('extension "antenna"')]);
  });
});

describe('collections and archives', () => {
  const members = (prefix) =>
    Object.fromEntries(
      ['b', 'a'].flatMap((name, antenna) => [
        [`${prefix(name)}${name}.sigmf-data`, encodeSamples([signal[antenna]])],
        [`${prefix(name)}${name}.sigmf-meta`, sigmfText()],
      ]),
    );

  it.each([collectionText(['b', 'a']), '{"collection": {"core:streams": [["b", "0"], ["a", "0"]]}}'])(
    'reads the collection %s',
    async (text) => {
      const folder = scratchFolder();
      for (const [name, contents] of Object.entries({ ...members(() => ''), 'x.sigmf-collection': text }))
        writeFileSync(join(folder, name), contents);
      expect(largestError((await readAll(join(folder, 'x'))).samples, signal)).toBe(0);
    },
  );

  it('keeps members aligned when only one has a gap', async () => {
    const folder = scratchFolder();
    const rest = sliceBlock([signal[0]], 150);
    const gapped = encodeSamples(concatBlocks([sliceBlock([signal[0]], 0, 100), rest]));
    const captures = [{ 'core:sample_start': 0 }, { 'core:sample_start': 100, 'core:global_index': 150 }];
    const paths = [
      saveSigmf(join(folder, 'a'), gapped, {}, captures),
      saveSigmf(join(folder, 'b'), encodeSamples([signal[1]])),
    ];
    const { samples, gaps } = await readAll(paths);
    expect(gaps).toEqual([]);
    expect(largestError(samples, [signal[0].slice().fill(0, 200, 300), signal[1]])).toBe(0);
  });

  const long = 'é'.repeat(90);
  it.each([
    [
      'one recording',
      { 'r/r.sigmf-data': data, 'r/._r.sigmf-meta': 'x', 'r/r.sigmf-meta': sigmfText(TWO), 'notes.txt': 'x' },
    ],
    ['long names', { [`./${long}/${long}.sigmf-meta`]: sigmfText(TWO), [`./${long}/${long}.sigmf-data`]: data }],
    ['a collection', { ...members((name) => `${name}/`), 'x.sigmf-collection': collectionText(['b', 'a']) }],
  ])('reads an archive with %s', async (_, contents) => {
    const path = `${stemInScratch()}.sigmf`;
    writeFileSync(path, await tarBytes(contents));
    expect(largestError((await readAll(path)).samples, signal)).toBe(0);
  });

  it('reads an archive that was cut inside its samples', async () => {
    const path = `${stemInScratch()}.sigmf`;
    writeFileSync(
      path,
      (await tarBytes({ 'r.sigmf-meta': sigmfText(TWO), 'r.sigmf-data': data })).subarray(0, 3 * 512 + 1605),
    );
    expect(largestError((await readAll(path)).samples, sliceBlock(signal, 0, 100))).toBe(0);
  });

  it.each([
    [members(() => ''), /holds 2 recordings.*‹recordings›/],
    [{ 'notes.txt': 'x' }, /holds no .sigmf-meta/],
    [{ '../r.sigmf-meta': sigmfText() }, /not a path inside the archive/],
    [{ '/r.sigmf-meta': sigmfText() }, /not a path inside the archive/],
    [
      { 'r.sigmf-meta': sigmfText(), 'r.sigmf-data': { type: 'symlink', linkname: 'x.sigmf' } },
      /r.sigmf-data is missing/,
    ],
    [Object.fromEntries(Array.from({ length: 1001 }, (_, index) => [`f${index}`, ''])), /more than 1000 entries/],
  ])('refuses archive %#', async (contents, message) => {
    const path = `${stemInScratch()}.sigmf`;
    writeFileSync(path, await tarBytes(contents));
    await expect(openRecording(path)).rejects.toThrow(message);
  });
});

describe('refusals', () => {
  it('keeps metadata inside its folder', async () => {
    const outer = scratchFolder();
    const inner = join(outer, 'inner');
    mkdirSync(inner);
    saveSigmf(join(outer, 'other'), data);
    symlinkSync('../other.sigmf-data', join(inner, 'link.dat'));
    for (const name of ['../other.sigmf-data', join(outer, 'other.sigmf-data'), '..\\other', '..', 'link.dat']) {
      const path = saveSigmf(join(inner, 'x'), '', { 'core:dataset': name });
      await expect(openRecording(path)).rejects.toThrow(/its (own )?folder/);
    }
    writeFileSync(join(inner, 'c.sigmf-collection'), collectionText(['../other']));
    await expect(openRecording(join(inner, 'c'))).rejects.toThrow(/its own folder/);
  });

  it.each([
    [{ 'core:datatype': 'cf16_le' }, {}, /SigMF does not define/],
    [{ 'core:datatype': undefined }, {}, /core:datatype.* is missing/],
    [{ 'core:num_channels': 1e9 }, {}, /the limit is 64/],
    [{ 'core:num_channels': 12 }, {}, /‹pickAntennas› 0:7/],
    [{ 'core:num_channels': 0 }, {}, /core:num_channels/],
    [{ 'core:sample_rate': 20 }, {}, /‹recordingRateHz›/],
    [{ 'core:sample_rate': 2e3 }, { sampleRateHz: 20e6 }, /cannot resample from 2 kHz to 20 MHz/],
    [{ 'phimodem:version': 2, 'phimodem:fft_size': 'auto' }, {}, /version 2 recording.*update phimodem/],
    [{}, { format: 'ci16' }, /leave out ‹format›/],
    [{}, { channels: 2 }, /leave out ‹channels›/],
  ])('refuses %j with %j', async (global, settings, message) => {
    await expect(openRecording(saveSigmf(stemInScratch(), data, global), settings)).rejects.toThrow(message);
  });

  it('refuses oversized metadata without loading it', async () => {
    const path = saveSigmf(stemInScratch(), data);
    truncateSync(path, 5e8);
    await expect(openRecording(path)).rejects.toThrow(/more than 6 MB of metadata/);
    truncateSync(path, 2e9);
    await expect(openRecording(path)).rejects.toThrow(/the limit for metadata is 1 GB/);
  });

  it('says which half of a recording is missing', async () => {
    const stem = stemInScratch();
    rmSync(saveSigmf(stem, data));
    await expect(openRecording(stem)).rejects.toThrow(/no .sigmf-meta file beside it.*‹format›/);
    saveSigmf(stem, encodeSamples(createBlock(1, 1)));
    rmSync(`${stem}.sigmf-data`);
    await expect(openRecording(stem)).rejects.toThrow(/x.sigmf-data is missing/);
  });
});

describeWithSharedData("other people's SigMF files", () => {
  it.each([
    ['0x0', 1700, 20e6],
    ['V16-beacon-NB-IoT-uplink', 512_000, 640e3],
  ])('opens %s', async (name, length, rate) => {
    const { samples, recording } = await readAll(sharedData(`sigmf/recordings/${name}`));
    expect([blockLength(samples), recording.sampleRateHz]).toEqual([length, rate]);
  });

  it.each([
    ['recordings/sigmf_logo', /not IQ.*ri16_le/],
    ['recordings/sample', /not IQ.*rf32_le/],
    ['recordings/test1', /not IQ.*ru8/],
    ['recordings/index', /only name files in its own folder/],
    ['meta-only/ntia-scos', /not IQ.*rf16/],
    ['meta-only/libsigmf-example', /metadata_only/],
    ['meta-only/iqengine-example', /data file .* is missing/],
    ['meta-only/sdrangel-annotated', /data file .* is missing/],
    ['meta-only/sigmf-rs-collection-member', /data file .* is missing/],
  ])('refuses %s', async (name, reason) => {
    await expect(openRecording(sharedData(`sigmf/${name}.sigmf-meta`))).rejects.toThrow(reason);
  });
});
