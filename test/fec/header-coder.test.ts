import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { HEADER_BYTES, HEADER_CODED_BITS, HeaderCoder } from '../../src/fec/header-coder.js';
import { cleanLlrs, noisyLlrs } from '../support/soft-bits.js';

const coder = new HeaderCoder();
const decoded = new Uint8Array(HEADER_BYTES);

function encode(fields) {
  const bits = new Uint8Array(HEADER_CODED_BITS);
  coder.encode(fields, bits);
  return bits;
}

function losses(frames, deviation, erased) {
  const random = new Random(1);
  let lost = 0;
  for (let frame = 0; frame < frames; frame++) {
    const fields = random.bytes(HEADER_BYTES);
    const llrs = noisyLlrs(encode(fields), deviation, random).map((llr, t) => (erased(t) ? 0 : llr));
    if (!coder.decode(llrs, decoded) || Buffer.compare(decoded, fields) !== 0) lost++;
  }
  return lost;
}

describe('HeaderCoder', () => {
  it('carries any fields at any scale', () => {
    const anyFields = fc.uint8Array({ minLength: HEADER_BYTES, maxLength: HEADER_BYTES });
    fc.assert(
      fc.property(anyFields, fc.constantFrom(1e-40, 1e-6, 1, 3e38, Infinity), (fields, magnitude) => {
        const llrs = cleanLlrs(encode(fields), magnitude).fill(NaN, 100, 120);
        llrs[7] *= -1;
        expect(coder.decode(llrs, decoded)).toBe(true);
        expect(decoded).toEqual(fields);
      }),
    );
  });

  it('picks the likelier of two headers that collide', () => {
    const random = new Random(2);
    const agreement = (fields, llrs) => encode(fields).reduce((sum, bit, t) => sum + (1 - 2 * bit) * llrs[t], 0);
    const fields = random.bytes(HEADER_BYTES);
    for (let trial = 0; trial < 100; trial++) {
      const rival = fields.map((byte, i) => (i === trial % HEADER_BYTES ? byte ^ (1 + random.below(255)) : byte));
      const rivalLlrs = noisyLlrs(encode(rival), 0.2, random);
      const llrs = noisyLlrs(encode(fields), 0.2, random).map((llr, t) => llr + rivalLlrs[t] * (trial & 1 ? 2 : 0.5));
      coder.decode(llrs, decoded);
      expect(agreement(decoded, llrs)).toBe(Math.max(agreement(fields, llrs), agreement(rival, llrs)));
    }
  });

  it('loses under 1% of headers at an Eb/N0 of 3 dB, which is -0.4 dB per QPSK symbol', () => {
    expect(losses(2000, 10 ** (0.4 / 20), () => false)).toBeLessThan(20);
  });

  it.each([2, 3, 4])('survives in noise when one pair of bits in %i is erased', (period) => {
    for (let phase = 0; phase < period; phase++) expect(losses(200, 0.55, (t) => (t >> 1) % period === phase)).toBe(0);
  });

  it('survives in noise when half of the band is erased', () => {
    for (let start = 0; start < 96; start += 2) expect(losses(40, 0.45, (t) => (t + start) % 96 < 48)).toBe(0);
  });

  it.each([0, NaN, Infinity, -Infinity, 1])('passes nothing when every LLR is %d', (value) => {
    expect(coder.decode(new Float32Array(HEADER_CODED_BITS).fill(value), decoded)).toBe(false);
  });

  it('passes noise no more often than a CRC-16 must', () => {
    const random = new Random(3);
    const llrs = new Float32Array(HEADER_CODED_BITS);
    let passed = 0;
    for (let trial = 0; trial < 5000; trial++)
      passed += Number(
        coder.decode(
          llrs.map(() => random.gaussian()),
          decoded,
        ),
      );
    expect(passed).toBeLessThanOrEqual(1);
  });

  it('refuses arrays of the wrong size', () => {
    expect(() => encode(new Uint8Array(8))).toThrow(/header length/);
    expect(() => coder.decode(new Float32Array(383), decoded)).toThrow(/coded header bits/);
  });
});
