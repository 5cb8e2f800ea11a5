import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { scratchFolder } from '../support/cli.js';
import { allowRefusal, damagedCopies } from '../support/damage.js';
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
  wavBytes,
  wavChunk,
} from '../support/recordings.js';

const signal = randomBlock(2, 100);
const data = encodeSamples(signal);

/** Whatever the file holds, it is refused in one line or gives finite samples, no more than its bytes can hold. */
async function opensOrRefuses(path, dataBytes) {
  const result = await readAll(path, {}, 512).catch(allowRefusal);
  if (!result) return;
  expect(blockLength(result.samples)).toBeLessThanOrEqual(dataBytes / 2);
  expect(blockLength(result.samples)).toBe(result.recording.totalSamples);
  expect(result.samples.every((antenna) => antenna.every(Number.isFinite))).toBe(true);
  expect(result.gaps.every(([, lost]) => Number.isSafeInteger(lost) && lost > 0)).toBe(true);
}

function checkDamaged(path, copies, dataBytes) {
  return fc.assert(
    fc.asyncProperty(copies, (bytes) => {
      writeFileSync(path, bytes);
      return opensOrRefuses(path, dataBytes);
    }),
  );
}

it('reads back any layout of SigMF captures', async () => {
  const stem = join(scratchFolder(), 'x');
  const capture = fc.record({ samples: fc.integer({ min: 1, max: 50 }), header: fc.nat(20), lost: fc.nat(3) });
  const layout = [
    fc.constantFrom(...COMPLEX_DATATYPES),
    fc.integer({ min: 1, max: 8 }),
    fc.array(capture, { minLength: 1 }),
  ];
  await fc.assert(
    fc.asyncProperty(
      ...layout,
      fc.nat(40),
      fc.integer({ min: 1, max: 99 }),
      async (datatype, channels, parts, trailing, chunk) => {
        const block = randomBlock(
          channels,
          parts.reduce((sum, part) => sum + part.samples, 0),
        );
        const [bytes, captures, expectedGaps] = [[], [], []];
        let [start, globalIndex] = [0, 0];
        for (const { samples, header, lost } of parts) {
          globalIndex += lost;
          if (lost && start) expectedGaps.push([start, lost]);
          captures.push({ 'core:sample_start': start, 'core:header_bytes': header, 'core:global_index': globalIndex });
          bytes.push(Buffer.alloc(header, 9), encodeSamples(sliceBlock(block, start, start + samples), datatype));
          start += samples;
          globalIndex += samples;
        }
        const global = { 'core:datatype': datatype, 'core:num_channels': channels, 'core:trailing_bytes': trailing };
        saveSigmf(stem, Buffer.concat([...bytes, Buffer.alloc(trailing, 9)]), global, captures);
        const { samples, gaps } = await readAll(stem, {}, chunk);
        expect(largestError(samples, block)).toBeLessThanOrEqual(1 / 256);
        expect(gaps).toEqual(expectedGaps);
      },
    ),
  );
});

it('survives any values in SigMF fields', async () => {
  const stem = join(scratchFolder(), 'x');
  const value = fc.oneof(
    { arbitrary: fc.nat(120), weight: 8 },
    fc.maxSafeInteger(),
    fc.double(),
    fc.jsonValue({ maxDepth: 1 }),
  );
  const fields = (names, more = {}) =>
    fc.record({ ...Object.fromEntries(names.map((name) => [`core:${name}`, value])), ...more }, { requiredKeys: [] });
  const global = fields(['num_channels', 'offset', 'trailing_bytes', 'extensions'], {
    'core:datatype': fc.oneof(
      { arbitrary: fc.constantFrom(...COMPLEX_DATATYPES), weight: 5 },
      fc.string({ unit: 'binary-ascii' }),
    ),
    'core:sample_rate': fc.oneof(fc.constant(1e6), fc.double(), fc.string({ unit: 'binary-ascii' })),
    'core:dataset': fc.oneof({ arbitrary: fc.constant('x.sigmf-data'), weight: 5 }, fc.string({ unit: 'binary' })),
  });
  const captures = fc.array(fields(['sample_start', 'header_bytes', 'global_index', 'frequency']), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(global, captures, (...metadata) =>
      opensOrRefuses(saveSigmf(stem, data, ...metadata), data.length),
    ),
  );
});

it('survives damaged SigMF text', async () => {
  const path = saveSigmf(join(scratchFolder(), 'x'), data);
  await checkDamaged(
    path,
    damagedCopies(Buffer.from(sigmfText({ 'core:num_channels': 2, 'core:sample_rate': 1e6 }))),
    data.length,
  );
});

it('survives a damaged WAV header', async () => {
  const bytes = wavBytes(signal, 'ci16', { extensible: true, before: [wavChunk('ds64', Buffer.alloc(28, 1))] });
  await checkDamaged(join(scratchFolder(), 'x.wav'), damagedCopies(bytes, 110), bytes.length);
});

it('survives a damaged archive, even one whose checksums are right', async () => {
  const name = 'é/r';
  const bytes = await tarBytes({
    'c.sigmf-collection': collectionText(['r']),
    [`${name}.sigmf-meta`]: sigmfText(),
    [`${name}.sigmf-data`]: data,
  });
  const withChecksums = (copy) => {
    for (let offset = 0; offset + 512 <= copy.length; offset += 512) {
      const header = copy.subarray(offset, offset + 512);
      if (header.toString('latin1', 257, 262) !== 'ustar') continue;
      const sum = header.fill(' ', 148, 156).reduce((total, byte) => total + byte, 0);
      header.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
    }
    return copy;
  };
  const copies = fc
    .oneof(damagedCopies(bytes, 4800), damagedCopies(bytes, 160), damagedCopies(bytes, 1600))
    .map(withChecksums);
  await checkDamaged(join(scratchFolder(), 'x.sigmf'), copies, bytes.length);
});
