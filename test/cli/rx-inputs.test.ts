import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { concatBlocks } from '../../src/dsp/samples.js';
import { MAX_FILE_BYTES, encodeChunk } from '../../src/link/chunk.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { phiCode } from '../../src/stbc/phi.js';
import { linkFolder, quickFolder } from '../support/link-runs.js';
import {
  collectionText,
  encodeSamples,
  readAll,
  saveSigmf,
  sigmfText,
  tarBytes,
  wavBytes,
} from '../support/recordings.js';

// Never make this recording again: if it stops decoding, so have the recordings of users.
const FROZEN = packageFile('test/fixtures/frozen/frames-v1.sigmf-meta');
/** Between them they have every QAM order and FEC rate, and two to four transmit antennas. */
const FROZEN_FRAMES = 5;
const FROZEN_TEXT = 'These frames were sent by phimodem 0.1.0. Every later release must still decode them.\n'.repeat(3);

const twoAntennas = { 'core:num_channels': 2, 'core:sample_rate': 1e6 };

/** Each stores a signal of two antennas at 1 Msample/s, and gives the flags that read it and any standard input. */
const FORMS = {
  'unscaled big-endian doubles under a bare name': (folder, signal) => {
    const data = encodeSamples(signal, 'cf64_be', { fullScale: 1e7 });
    saveSigmf(folder.path('a'), data, { ...twoAntennas, 'core:datatype': 'cf64_be' });
    return ['--in a'];
  },
  'an archive of a collection, with 12-bit samples in 16': async (folder, signal) => {
    const members = { 'a/a.sigmf-collection': collectionText(['0', '1']) };
    signal.forEach((antenna, index) => {
      members[`a/${index}.sigmf-meta`] = sigmfText({ 'core:datatype': 'ci16_le', 'core:sample_rate': 1e6 });
      members[`a/${index}.sigmf-data`] = encodeSamples([antenna], 'ci16_le', { fullScale: 2048 });
    });
    folder.write('a.sigmf', await tarBytes(members));
    return ['--in a.sigmf'];
  },
  'raw files of unequal lengths': (folder, signal) => {
    folder.write('0.cf32', encodeSamples([signal[0]]));
    folder.write('1.cf32', Buffer.concat([encodeSamples([signal[1]]), Buffer.alloc(803)]));
    return ['--in 0.cf32 1.cf32 --rate 1M'];
  },
  'unsigned bytes on standard input': (_folder, signal) => [
    '--in - --format cu8 --channels 2 --rate 1M',
    encodeSamples(signal, 'cu8', {
      fullScale: 127 / Math.max(...signal.flatMap((antenna) => [...antenna].map(Math.abs))),
    }),
  ],
  'a WAV file': (folder, signal) => {
    folder.write('a.wav', wavBytes(signal, 'ci16_le', { rate: 1e6 }));
    return ['--in a.wav'];
  },
  'a recording at 2.5 times the rate': async (folder) => {
    const { samples } = await readAll([FROZEN], { sampleRateHz: 2.5e6 });
    saveSigmf(folder.path('a'), encodeSamples(samples), { ...twoAntennas, 'core:sample_rate': 2.5e6 });
    return ['--in a.sigmf-data --rate 1M'];
  },
};

describe('rx, given the frozen recording', () => {
  function expectFrozenResult(folder, result) {
    expect(String(folder.read('copy'))).toBe(FROZEN_TEXT);
    expect(result).toMatchObject({ framesOk: FROZEN_FRAMES, framesFailed: 0, code: 'phi-4-2' });
    expect(Math.abs(result.snrDb - 31)).toBeLessThan(1.5);
    expect(Math.abs(result.cfoHz - 12e3)).toBeLessThan(50);
  }

  it('decodes it', async () => {
    const folder = quickFolder(0);
    expectFrozenResult(folder, await folder.json(['rx --out copy --in', FROZEN]));
  });

  it.each(Object.keys(FORMS))('gives the same result from %s', async (form) => {
    const folder = form.endsWith('standard input') ? linkFolder(0) : quickFolder(0);
    const [flags, input] = await FORMS[form](folder, (await readAll([FROZEN])).samples);
    expectFrozenResult(folder, await folder.json(`rx --out copy ${flags}`, 0, { input }));
  });
});

describe('rx, given valid frames with absurd contents', () => {
  it('takes the real file from among them, in little memory, and writes nothing else', async () => {
    const folder = linkFolder(0);
    const claim = (fileBytes, chunkBytes, index) =>
      encodeChunk({ transfer: { check: index, fileBytes, chunkBytes }, index, data: new Uint8Array(chunkBytes) });
    const payloads = [
      new Uint8Array(),
      Buffer.from('\x01../../elsewhere'),
      Buffer.alloc(100, 0xff),
      claim(2 ** 34, 1, 0),
      claim(MAX_FILE_BYTES, 1, 0),
      claim(5, 5, 0),
      ...Array.from({ length: 20 }, (_, index) => claim(MAX_FILE_BYTES, 256, 2 ** 24 - 1 - index)),
    ];
    const transmitter = new Transmitter({ code: phiCode(2, 1), qam: 16, fec: '1/2' });
    const absurd = payloads.map((payload, sequence) => transmitter.transmit(payload, { kind: 'file', sequence }));
    const { samples } = await readAll([FROZEN]);
    saveSigmf(folder.path('a'), encodeSamples(concatBlocks([...absurd, samples])), twoAntennas);

    const env = { NODE_OPTIONS: '--max-old-space-size=64' };
    const result = await folder.json('rx --in a --out copy', 0, { env });
    expect(result).toMatchObject({ framesOk: payloads.length + FROZEN_FRAMES, framesIgnored: payloads.length });
    expect(String(folder.read('copy'))).toBe(FROZEN_TEXT);
    expect(folder.names()).toEqual(['a.sigmf-data', 'a.sigmf-meta', 'copy', 'in.bin']);
  });
});
