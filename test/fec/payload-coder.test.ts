import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { interleaverStride, modularInverse } from '../../src/fec/interleaver.js';
import { LdpcKernel } from '../../src/fec/ldpc-kernel.js';
import { PayloadCoder, codedBlocks } from '../../src/fec/payload-coder.js';
import { chooseCode, codewordCount, messageBits } from '../../src/fec/rate-matching.js';
import { FEC_RATES } from '../../src/fec/rates.js';
import { cleanLlrs, noisyLlrs } from '../support/soft-bits.js';

const MAX_BYTES = 8192;

function send(coder, payload, blockBits, seed) {
  const bits = new Uint8Array(codedBlocks(payload.length, coder.fec, blockBits) * blockBits).fill(7);
  coder.encode(payload, bits, seed);
  return bits;
}

function arrives(coder, llrs, payload, seed) {
  const decoded = new Uint8Array(payload.length);
  return coder.decode(llrs, decoded, seed) && Buffer.compare(decoded, payload) === 0;
}

describe('codedBlocks', () => {
  it('gives the fewest blocks at the nominal rate', () => {
    expect(FEC_RATES.map((fec) => codedBlocks(1500, fec, 2))).toEqual([6016, 12032, 9024, 8022, 7220]);
    expect(codedBlocks(1500, '3/4', 1536)).toBe(11);
    expect(codedBlocks(0, '1/2', 600_000)).toBe(1);
  });

  it('leaves room for parity in the shortest frames', () => {
    expect(FEC_RATES.map((fec) => codedBlocks(0, fec, 96))).toEqual([1, 2, 2, 2, 2]);
  });

  it.each(FEC_RATES.slice(1))('never has more than half of the parity punctured at rate %s', (fec) => {
    let worst = 0;
    for (let bytes = 0; bytes <= MAX_BYTES; bytes++) {
      const message = messageBits(bytes);
      const count = codewordCount(message, fec);
      const length = codedBlocks(bytes, fec, 1);
      const parity = Math.floor(length / count) - Math.ceil(message / count);
      worst = Math.max(worst, 1 - parity / chooseCode(message, length, count).parityBits);
    }
    expect(worst).toBeLessThanOrEqual(0.5);
  });
});

describe('the interleaver', () => {
  it('moves every bit of a frame of any length, in both directions', () => {
    const most = 70_000;
    const kernel = new LdpcKernel(2 * most);
    const [source, target] = [kernel.allocate(Int8Array, most), kernel.allocate(Int8Array, most)];
    const lengths = fc.oneof(fc.integer({ min: 32, max: 2000 }), fc.integer({ min: 32, max: most }));
    fc.assert(
      fc.property(lengths, fc.boolean(), (length, back) => {
        const strides = [interleaverStride(length), modularInverse(interleaverStride(length), length)];
        const [stride, inverse] = back ? strides.reverse() : strides;
        source.set(new Random(length).bytes(length));
        kernel.gather(source, target.fill(0), length, stride, inverse);
        expect(target.subarray(0, length).every((byte, i) => byte === source[(i * stride) % length])).toBe(true);
      }),
      { numRuns: 300 },
    );
  });

  it.each([
    [768, 22],
    [1536, 11],
    [6144, 3],
    [27648, 2],
    [98304, 1],
  ])('spreads any codeword over labels, subcarriers and time: %i x %i bits', (blockBits, blocks) => {
    const length = blockBits * blocks;
    const stride = interleaverStride(length);
    const positions = Array.from({ length: 1920 }, (_, i) => ((5000 + i) * stride) % length);
    const countsBy = (sixteenth) =>
      Array.from({ length: 16 }, (_, part) => positions.filter((t) => Math.floor(sixteenth(t)) === part).length);
    for (const sixteenth of [(t) => t % 16, (t) => (16 * t) / length]) {
      expect(Math.max(...countsBy(sixteenth).map((count) => Math.abs(count - 120)))).toBeLessThan(12);
    }
    // Each run of one block's length covers the band once. What is left over may bunch.
    expect(Math.min(...countsBy((t) => (16 * (t % blockBits)) / blockBits))).toBeGreaterThanOrEqual(96);
  });
});

describe.each(FEC_RATES)('PayloadCoder at rate %s', (fec) => {
  const coder = new PayloadCoder(fec, MAX_BYTES);
  const payload = new Random(1).bytes(1500);

  it('carries any payload in any block size, correcting errors if it has parity', () => {
    const bytes = fc.oneof(fc.nat(200), fc.nat(MAX_BYTES));
    const halfBlock = fc.oneof(fc.integer({ min: 48, max: 400 }), fc.integer({ min: 48, max: 20_000 }));
    fc.assert(
      fc.property(bytes, halfBlock, fc.nat(2 ** 24 - 1), (length, half, seed) => {
        const random = new Random(seed);
        const data = random.bytes(length);
        const llrs = noisyLlrs(send(coder, data, 2 * half, seed), fec === 'none' ? 0.1 : 0.36, random);
        expect(arrives(coder, llrs, data, seed)).toBe(true);
        expect(arrives(coder, llrs, data, seed ^ (1 << random.below(24)))).toBe(false);
      }),
    );
  });

  it.each([0, MAX_BYTES])('fills the largest blocks with random-looking bits from %i zero bytes', (length) => {
    const zeros = new Uint8Array(length);
    const bits = send(coder, zeros, 600_000, 0);
    expect(bits.reduce((sum, bit) => sum + bit) / bits.length).toBeCloseTo(0.5, 2);
    expect(arrives(coder, cleanLlrs(bits), zeros, 0)).toBe(true);
  });

  it.each([0, NaN, Infinity, -Infinity])('passes nothing when every LLR is %d', (value) => {
    for (const length of [0, 1, 100]) {
      const llrs = new Float32Array(codedBlocks(length, fec, 96) * 96).fill(value);
      for (let seed = 0; seed < 20; seed++) expect(coder.decode(llrs, new Uint8Array(length), seed)).toBe(false);
    }
  });

  it.each([1e-20, 0.01, 100, 1e20])('decodes LLRs that are %d times their true size', (factor) => {
    const llrs = noisyLlrs(send(coder, payload, 768, 5), fec === 'none' ? 0.1 : 0.45, new Random(2));
    expect(
      arrives(
        coder,
        llrs.map((llr) => llr * factor),
        payload,
        5,
      ),
    ).toBe(true);
  });

  it('leaves its best guess when the CRC fails', () => {
    const decoded = new Uint8Array(payload.length);
    const llrs = noisyLlrs(send(coder, payload, 768, 5), 0.95, new Random(3));
    expect(coder.decode(llrs, decoded, 5)).toBe(false);
    const rightBytes = decoded.filter((byte, i) => byte === payload[i]).length;
    expect(rightBytes).toBeGreaterThan(0.2 * payload.length);
  });

  it('decodes from its own buffer, and leaves that unchanged', () => {
    const llrs = cleanLlrs(send(coder, payload, 98, 9));
    const buffer = coder.llrBuffer(llrs.length);
    buffer.set(llrs);
    expect(arrives(coder, buffer, payload, 9)).toBe(true);
    expect(buffer.every((llr, i) => llr === llrs[i])).toBe(true);
  });

  it('refuses sizes that do not fit', () => {
    expect(() => coder.encode(payload, new Uint8Array(12_000), 0)).toThrow(/number of coded bits/);
    expect(() => coder.encode(new Uint8Array(MAX_BYTES + 1), new Uint8Array(200_000), 0)).toThrow(/payload length/);
    expect(() => coder.decode(new Float32Array(30_000), payload, 2 ** 24)).toThrow(/seed/);
    expect(() => coder.llrBuffer(2 ** 22)).toThrow(/number of coded bits/);
  });
});

describe('PayloadCoder', () => {
  const coder = new PayloadCoder('1/2', 1500);

  it.each([
    ['a burst', (t) => t > 3000 && t < 11_000],
    ['a band of every block', (t) => t % 768 < 256],
    ['one bit of every label', (t) => (t >> 2) % 3 === 0],
  ])('fills in a third of the frame lost as %s', (_, lost) => {
    const payload = new Random(4).bytes(1500);
    const llrs = cleanLlrs(send(coder, payload, 768, 1)).map((llr, t) => (lost(t) ? NaN : llr));
    expect(arrives(coder, llrs, payload, 1)).toBe(true);
  });

  it('gains from the repeats in a block that is larger than it needs', () => {
    const payload = new Random(5).bytes(40);
    expect(arrives(coder, noisyLlrs(send(coder, payload, 20_000, 1), 4, new Random(6)), payload, 1)).toBe(true);
  });
});

describe('soft output', () => {
  const payload = new Random(7).bytes(1500);
  const decoded = new Uint8Array(payload.length);
  const wrongSigns = (llrs, bits) => bits.filter((bit, t) => bit !== Number(llrs[t] < 0)).length;

  it.each([
    ['1/2', 0.92],
    ['5/6', 0.57],
  ])('at rate %s knows more than the channel, in the same order', (fec, deviation) => {
    const coder = new PayloadCoder(fec, 1500);
    const bits = send(coder, payload, 1536, 3);
    const llrs = noisyLlrs(bits, deviation, new Random(8));
    expect(coder.decode(llrs, decoded, 3)).toBe(false);
    const { extrinsic, posterior } = coder.softOutput();
    expect(wrongSigns(posterior, bits)).toBeLessThan(0.8 * wrongSigns(llrs, bits));
    const open = [...llrs.keys()].filter((t) => Math.abs(posterior[t]) < 31 && Math.abs(llrs[t]) < 15);
    expect(open.length).toBeGreaterThan(1000);
    expect(open.every((t) => Math.abs(posterior[t] - extrinsic[t] - llrs[t]) <= 0.126)).toBe(true);
  });

  it('keeps the codewords that have converged, and is certain of them', () => {
    const coder = new PayloadCoder('1/2', 1500);
    const bits = send(coder, payload, 768, 3);
    const stride = interleaverStride(bits.length);
    const last = new Set(Array.from({ length: 1500 }, (_, i) => ((bits.length - 1 - i) * stride) % bits.length));
    const random = new Random(9);
    const spoilt = (isSpoilt) => cleanLlrs(bits).map((llr, t) => (isSpoilt(t) ? 3 * random.gaussian() : llr));
    expect(
      coder.decode(
        spoilt((t) => last.has(t)),
        decoded,
        3,
      ),
    ).toBe(false);
    expect([...coder.converged]).toEqual([...new Array(12).fill(1), 0]);
    const certain = coder.softOutput().extrinsic.filter((llr, t) => llr === (bits[t] ? -31.75 : 31.75));
    expect(certain.length / bits.length).toBeGreaterThan(0.92);
    expect(
      coder.decodeAgain(
        spoilt((t) => !last.has(t) && t % 4 > 0),
        decoded,
      ),
    ).toBe(true);
    expect(decoded).toEqual(payload);
    expect(() => coder.softOutput()).toThrow(/failed/);
  });

  it.each(['1/2', 'none'])('at rate %s learns nothing from silence', (fec) => {
    const coder = new PayloadCoder(fec, 1500);
    expect(coder.decode(new Float32Array(codedBlocks(1500, fec, 1)), decoded, 0)).toBe(false);
    expect(coder.softOutput().extrinsic.every((llr) => llr === 0)).toBe(true);
  });
});
