// Recordings depend on these bits. The models follow docs/fec.md step by step, and the digests pin both.
import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { crc16, crc32 } from '../../src/fec/crc.js';
import { HeaderCoder } from '../../src/fec/header-coder.js';
import { LdpcCodec } from '../../bench/support/ldpc-codec.js';
import { LDPC_CODES } from '../../src/fec/ldpc-codes.js';
import { PayloadCoder, codedBlocks } from '../../src/fec/payload-coder.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const bitsOf = (bytes) => bytes.flatMap((byte) => range(8).map((bit) => (byte >> bit) & 1));
const bytesOf = (number, count) => range(count).map((i) => (number >>> (8 * i)) & 0xff);
const gcd = (a, b) => (b === 0 ? a : gcd(b, a % b));
const codecs = new Map(LDPC_CODES.map((code) => [code, new LdpcCodec(code)]));

function mix(x) {
  for (const [shift, factor] of [
    [16, 0x85ebca6b],
    [13, 0xc2b2ae35],
    [16, 1],
  ])
    x = Math.imul(x ^ (x >>> shift), factor);
  return x;
}

function modelCodeword(code, info, length) {
  const padded = Uint8Array.from(range(code.infoBits), (i) => info[i] ?? 0);
  const codeword = codecs.get(code).encode(padded);
  const punctureOrder = [23, 21, 19, 17, 15, 13].flatMap((column) =>
    range(code.z).map((i) => (column + 1) * code.z - 1 - i),
  );
  const punctured = new Set(punctureOrder.slice(0, Math.max(0, info.length + code.parityBits - length)));
  const kept = codeword.filter((_, i) => (i < info.length || i >= code.infoBits) && !punctured.has(i));
  return range(length).map((i) => kept[i % kept.length]);
}

function modelLdpc(message, fec, length) {
  const [numerator, denominator] = fec.split('/');
  const count = Math.ceil(message.length / ((1944 * numerator) / denominator));
  const k = Math.ceil(message.length / count);
  const room = Math.floor(length / count) - k;
  const large = LDPC_CODES.filter((code) => code.infoBits >= k);
  const fitting = large.filter((code) => 3 * code.parityBits <= 4 * room);
  const code =
    fitting.sort((a, b) => b.parityBits - a.parityBits)[0] ?? large.sort((a, b) => a.parityBits - b.parityBits)[0];
  const start = (total, c) => Math.floor((c * total) / count);
  return range(count).flatMap((c) => {
    const info = message.slice(start(message.length, c), start(message.length, c + 1));
    return modelCodeword(code, info, start(length, c + 1) - start(length, c));
  });
}

function modelPayload(payload, fec, length, seed) {
  const crc = crc32(Uint8Array.from([...bytesOf(seed, 4), ...payload]));
  const message = bitsOf([...payload, ...bytesOf(crc, 4)]);
  const coded = fec === 'none' ? range(length).map((i) => message[i] ?? 0) : modelLdpc(message, fec, length);
  let stride = Math.floor((832040 * length) / 1346269);
  while (gcd(stride, length) !== 1) stride++;
  const bits = new Uint8Array(length);
  coded.forEach((bit, i) => (bits[(i * stride) % length] = bit));
  return bits.map((bit, t) => bit ^ ((mix(mix(seed) + Math.imul((t >> 5) + 1, 0x9e3779b9)) >>> (t % 32)) & 1));
}

function modelHeader(fields) {
  const inputs = [...bitsOf([...fields, ...bytesOf(crc16(fields), 2)]), 0, 0, 0, 0, 0, 0];
  const output = (step, taps) => range(7).reduce((sum, d) => sum ^ ((taps >> d) & (inputs[step - d] ?? 0)), 0);
  const coded = inputs.flatMap((_, step) => [0o133, 0o171, 0o117, 0o155].map((taps) => output(step, taps)));
  coded.push(...[23, 70, 117, 164, 211, 258, 305, 352].map((i) => coded[i]));
  const bits = new Uint8Array(384);
  coded.forEach((bit, i) => (bits[(61 * i) % 384] = bit));
  const w = [];
  return bits.map((bit, t) => bit ^ (w[t] = t < 9 ? 1 : w[t - 9] ^ w[t - 5]));
}

function encodePayload(coder, payload, blockBits, seed) {
  const bits = new Uint8Array(codedBlocks(payload.length, coder.fec, blockBits) * blockBits);
  coder.encode(payload, bits, seed);
  return bits;
}

it('gives the catalogued check values of both CRCs', () => {
  expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
  expect(crc16(Buffer.from('123456789'))).toBe(0x906e);
});

describe.each([
  ['none', '93ce1125204c7448'],
  ['1/2', '8d741b465bdc7f85'],
  ['2/3', '3d0daa988f158fcd'],
  ['3/4', 'ce97560398fb6328'],
  ['5/6', '0f100a64da868ee0'],
])('payload bits at rate %s', (fec, digest) => {
  const coder = new PayloadCoder(fec, 1500);

  it('follow the specification', () => {
    fc.assert(
      fc.property(fc.nat(600), fc.integer({ min: 48, max: 1500 }), fc.nat(2 ** 24 - 1), (length, halfBlock, seed) => {
        const payload = new Random(seed).bytes(length);
        const bits = encodePayload(coder, payload, 2 * halfBlock, seed);
        expect(Buffer.compare(bits, modelPayload(payload, fec, bits.length, seed))).toBe(0);
      }),
    );
  });

  it('never change', () => {
    const hash = createHash('sha256');
    for (let length = 0; length <= 1500; length += 5) {
      const payload = Uint8Array.from(range(length), (i) => i * i + length);
      for (const blockBits of [96, 1536]) hash.update(encodePayload(coder, payload, blockBits, 11_000 * length));
    }
    expect(hash.digest('hex').slice(0, 16)).toBe(digest);
  });
});

it('header bits follow the specification and never change', () => {
  const fields = Buffer.from('123456789');
  const bits = new Uint8Array(384);
  new HeaderCoder().encode(fields, bits);
  expect(bits).toEqual(modelHeader(fields));
  expect(createHash('sha256').update(bits).digest('hex').slice(0, 16)).toBe('76248497efb4801b');
});
