import { writeFileSync } from 'node:fs';
import { pack } from 'tar-stream';
import { Random } from '../../src/dsp/random.js';
import { blockLength, concatBlocks, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { openRecording } from '../../src/recording/recording.js';

export const COMPLEX_DATATYPES = [
  ...['f32', 'f64', 'i32', 'i16', 'u32', 'u16'].flatMap((type) => [`c${type}_le`, `c${type}_be`]),
  'ci8',
  'cu8',
];

/** Values that every datatype holds, to within half a step for the unsigned ones. */
export function randomBlock(antennas, samples, seed = 1) {
  const random = new Random(seed);
  return createBlock(antennas, samples).map((antenna) => antenna.map(() => (random.below(255) - 127) / 128));
}

/** Interleaves and stores a block with Buffer's own writers, which share nothing with the reader under test. */
export function encodeSamples(block, datatype = 'cf32_le', { fullScale = undefined, zero = undefined } = {}) {
  const [, kind, bits, order] = /^c([fiu])(\d+)(?:_(\w+))?$/.exec(datatype);
  const width = bits / 8;
  const scale = fullScale ?? (kind === 'f' ? 1 : 2 ** (bits - 1));
  const offset = zero ?? (kind === 'u' ? 2 ** (bits - 1) : 0);
  const type = { f: width === 4 ? 'Float' : 'Double', i: 'Int', u: 'UInt' }[kind];
  const method = `write${type}${(order ?? 'le').toUpperCase()}`;
  const bytes = Buffer.alloc(block.length * block[0].length * width);
  block.forEach((antenna, channel) =>
    antenna.forEach((value, index) => {
      const at = (2 * ((index >> 1) * block.length + channel) + (index & 1)) * width;
      bytes[method](kind === 'f' ? value * scale : Math.round(value * scale) + offset, at, width);
    }),
  );
  return bytes;
}

export function sigmfText(global = {}, captures = [{ 'core:sample_start': 0 }]) {
  return JSON.stringify({
    global: { 'core:datatype': 'cf32_le', 'core:version': '1.2.0', ...global },
    captures,
    annotations: [],
  });
}

/** Writes both files and returns the metadata's path. */
export function saveSigmf(stem, data, global = {}, captures = undefined) {
  writeFileSync(`${stem}.sigmf-data`, data);
  writeFileSync(`${stem}.sigmf-meta`, sigmfText(global, captures));
  return `${stem}.sigmf-meta`;
}

export function collectionText(names) {
  return JSON.stringify({
    collection: { 'core:version': '1.2.0', 'core:streams': names.map((name) => ({ name, hash: '0' })) },
  });
}

/** `members` maps each path to its contents, or to a tar header such as that of a link. */
export async function tarBytes(members) {
  const archive = pack();
  for (const [name, contents] of Object.entries(members)) {
    if (contents.type) archive.entry({ name, mtime: new Date(0), ...contents });
    else archive.entry({ name, mtime: new Date(0) }, contents);
  }
  archive.finalize();
  const chunks = [];
  for await (const chunk of archive) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export function wavChunk(id, body, size = body.length) {
  const header = Buffer.from(`${id}....`);
  header.writeUInt32LE(size, 4);
  return Buffer.concat([header, body, Buffer.alloc(body.length % 2)]);
}

export function wavBytes(
  block,
  datatype,
  { rate = 20e6, extensible = false, dataSize = undefined, before = [], after = [] } = {},
) {
  const bits = Number(/\d+/.exec(datatype)[0]);
  const encoding = datatype[1] === 'f' ? 3 : 1;
  const format = Buffer.alloc(extensible ? 40 : 16);
  format.writeUInt16LE(extensible ? 0xfffe : encoding, 0);
  format.writeUInt16LE(2 * block.length, 2);
  format.writeUInt32LE(rate, 4);
  format.writeUInt16LE((block.length * bits) / 4, 12);
  format.writeUInt16LE(bits, 14);
  if (extensible) format.writeUInt16LE(encoding, 24);
  const data = wavChunk('data', encodeSamples(block, datatype), dataSize);
  return wavChunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...before, wavChunk('fmt ', format), data, ...after]));
}

/** Everything that a source gives: the samples, and each gap as [samples before it, samples lost]. */
export async function drain(source, chunkSamples = 4096) {
  const blocks = [createBlock(source.rxAntennas, 0)];
  const gaps = [];
  for (let position = 0, ended = false; !ended;) {
    const block = createBlock(source.rxAntennas, chunkSamples).map((antenna) => antenna.fill(NaN));
    const result = await source.read(block);
    if (result.lost) gaps.push([position, result.lost]);
    blocks.push(sliceBlock(block, 0, result.count));
    position += result.count;
    ended = result.ended;
  }
  await source.close();
  return { samples: concatBlocks(blocks), gaps };
}

export async function readAll(paths, settings = {}, chunkSamples = undefined) {
  const recording = await openRecording(paths, settings);
  return { recording, ...(await drain(recording, chunkSamples)) };
}

/** The largest difference between two blocks, after scaling the first; Infinity if their shapes differ. */
export function largestError(actual, expected, scale = 1) {
  if (actual.length !== expected.length || blockLength(actual) !== blockLength(expected)) return Infinity;
  const errors = actual.map((antenna, row) =>
    antenna.reduce((most, value, index) => Math.max(most, Math.abs(value * scale - expected[row][index])), 0),
  );
  return Math.max(...errors);
}
