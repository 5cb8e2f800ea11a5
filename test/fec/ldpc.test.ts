import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { LdpcTrials, WATERFALLS } from '../../bench/support/ldpc-trials.js';
import { Random } from '../../src/dsp/random.js';
import { LdpcCodec, ldpcCode } from '../../bench/support/ldpc-codec.js';
import { Ldpc } from '../../src/entry/codes.js';
import { LDPC_CODES } from '../../src/fec/ldpc-codes.js';
import { SumProductDecoder, parityChecks } from '../../bench/support/sum-product.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';
import { cleanLlrs, noisyLlrs } from '../support/soft-bits.js';

describe.each(LDPC_CODES)('the ($length, $infoBits) code', (code) => {
  const codec = new LdpcCodec(code);
  const info = new Random(1).bytes(code.infoBits).map((byte) => byte & 1);
  const decoded = new Uint8Array(code.infoBits);

  it('encodes systematically, and meets every check', () => {
    const codeword = codec.encode(info);
    expect(codeword.subarray(0, code.infoBits)).toEqual(info);
    expect(parityChecks(code).filter((bits) => bits.reduce((sum, bit) => sum ^ codeword[bit], 0))).toEqual([]);
  });

  it('is offered to programs, for several codewords at once', () => {
    const fec = ['1/2', '2/3', '3/4', '5/6'][[12, 8, 6, 4].indexOf(code.layers.length)];
    const ldpc = new Ldpc({ fec, length: code.length });
    const bits = Uint8Array.of(...info.map((bit) => 1 - bit), ...info);
    const coded = ldpc.encode(bits);
    expect(coded.subarray(code.length)).toEqual(codec.encode(info));
    const llrs = noisyLlrs(coded, 0.4, new Random(3));
    expect(ldpc.decode(llrs)).toEqual(bits);
    expect(Uint8Array.from(ldpc.decodeSoft(llrs), (llr) => llr < 0)).toEqual(coded);
    expect(() => ldpc.decode(llrs.subarray(1))).toThrow(`must hold ${code.length} values for each codeword`);
  });

  it('spends no iteration on a clean codeword, and gives up on noise', () => {
    expect(codec.decode(cleanLlrs(codec.encode(info)), decoded)).toBe(0);
    expect(decoded).toEqual(info);
    expect(codec.decode(cleanLlrs(new Random(2).bytes(code.length).map((byte) => byte & 1)), decoded)).toBe(-1);
  });

  it('corrects errors as the reference does', () => {
    const codeword = codec.encode(info);
    const llrs = noisyLlrs(codeword, 0.45, new Random(3));
    expect(codec.decode(llrs, decoded)).toBeGreaterThan(0);
    expect(decoded).toEqual(info);
    expect(new SumProductDecoder(code).decode(llrs, 50)).toEqual(codeword);
  });

  it('overturns a bit that is infinitely sure and wrong, in any column', () => {
    for (let bit = 5; bit < code.length; bit += code.z) {
      const llrs = cleanLlrs(codec.encode(info), Infinity);
      llrs[bit] *= -1;
      expect(codec.decode(llrs, decoded)).toBeGreaterThan(0);
      expect(Buffer.compare(decoded, info)).toBe(0);
    }
  });
});

describe('the kernel', () => {
  it.each(WATERFALLS)('is within 0.25 dB of sum-product: $infoBits bits, fading $fading', (waterfall) => {
    const trials = new LdpcTrials(1944, waterfall.infoBits, waterfall.fading);
    const { kernelDb, referenceDb } = trials.thresholds({ frames: 200, loss: 0.05, fromDb: waterfall.fromDb - 0.1 });
    expect(Math.abs(kernelDb - referenceDb)).toBeLessThan(0.25);
  });

  // Saturated beliefs can make a decoder diverge on about one of these frames in a thousand.
  it('has no early error floor', () => {
    const trials = new LdpcTrials(1944, 972);
    const frames = Array.from({ length: 6000 }, (_, frame) => frame);
    expect(frames.filter((frame) => trials.kernelLoses(trials.llrs(frame, 2.1)))).toEqual([]);
  });
});

// Frame error rates of layered sum-product decoding, from the AFF3CT project's error_rate_references (MIT).
// Each rests on about 100 errors.
describe.each([
  { ebN0Db: 3.0, iterations: 40, published: 0.421 },
  { ebN0Db: 3.5, iterations: 40, published: 0.0653 },
  { ebN0Db: 3.75, iterations: 40, published: 0.0196 },
  { ebN0Db: 3.5, iterations: 5, published: 0.138 },
])('the (648, 540) code at $ebN0Db dB, $iterations iterations', ({ ebN0Db, iterations, published }) => {
  it(`loses about the published ${published} of its frames`, () => {
    const trials = new LdpcTrials(648, 540);
    const frames = Array.from({ length: Math.round(100 / published) }, (_, frame) => trials.llrs(frame, ebN0Db));
    const ratio = (loses) => frames.filter(loses).length / frames.length / published;
    // Two counts of 100 differ by 14% in one standard deviation.
    expect(Math.abs(Math.log(ratio((llrs) => trials.referenceLoses(llrs, iterations))))).toBeLessThan(0.35);
    expect(ratio((llrs) => trials.kernelLoses(llrs))).toBeLessThan(1.7);
  });
});

describeWithSharedData('the base matrices', () => {
  it('equal the published tables', () => {
    const { codes } = JSON.parse(readFileSync(sharedData('tables/ldpc-80211n.json'), 'utf8'));
    expect(codes).toHaveLength(LDPC_CODES.length);
    for (const { n, k, base } of codes) {
      const layers = base.map((row) =>
        row.map((shift, column) => ({ column, shift })).filter(({ shift }) => shift >= 0),
      );
      expect(ldpcCode(n, k).layers).toEqual(layers);
    }
  });
});
