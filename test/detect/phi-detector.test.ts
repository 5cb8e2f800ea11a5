import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { PhiDetector, phiDetectorHandles } from '../../src/detect/phi-detector.js';
import { PIC_DECODERS, referenceHard, referenceSoft } from '../support/dense-decoder.js';
import { QAM_ORDERS, axisLevels, bitsPerAxis, grayLabel } from '../../src/dsp/qam.js';
import { Random } from '../../src/dsp/random.js';
import { phiCode } from '../../src/stbc/phi.js';
import { bestRotation } from '../../src/stbc/rotations.js';
import { detectAll, rayleigh, sendCodeword } from '../support/phi-problems.js';
import { PHI_VECTORS } from '../support/phi-vectors.js';

/** The largest error, absolute for small LLRs and relative for large ones. */
function worstError(actual: number[], expected: number[]) {
  expect(actual).toHaveLength(expected.length);
  return Math.max(...actual.map((llr, i) => Math.abs(llr - expected[i]) / Math.max(1, Math.abs(expected[i]))));
}

function labelBits(qam, index: number) {
  return [...grayLabel(index).toString(2).padStart(bitsPerAxis(qam), '0')].map(Number);
}

function sendMany(random, link, rxAntennas: number, count: number, gain = 1) {
  return Array.from({ length: count }, () =>
    sendCodeword(random, link, rayleigh(random, link.code.antennas, rxAntennas, gain)),
  );
}

/** Each takes Rayleigh gains and a function from an index to its [tx, rx], and spoils them. */
const FAULTS = {
  none: (gains) => gains,
  'dead transmit antenna': (gains, place, pick) => gains.map((gain, i) => (place(i)[0] === pick.tx ? 0 : gain)),
  'dead receive antenna': (gains, place, pick) => gains.map((gain, i) => (place(i)[1] === pick.rx ? 0 : gain)),
  'one live transmit antenna': (gains, place, pick) => gains.map((gain, i) => (place(i)[0] === pick.tx ? gain : 0)),
  'equal transmit antennas': (gains, place) => gains.map((_, i) => gains[2 * place(i)[1] + (i & 1)]),
  keyhole: (gains, place) => gains.map((_, i) => gains[2 * place(i)[1] + (i & 1)] * gains.at(-1 - place(i)[0])),
};

describe('PhiDetector', () => {
  it.each(PHI_VECTORS)('reproduces $title', (vector) => {
    for (const decoder of PIC_DECODERS) {
      const { levels, llrs } = detectAll({ ...vector, decoder }, new Array(4).fill(vector));
      expect(levels).toEqual(new Array(4).fill(vector.decisions[decoder]));
      if (vector.llr[decoder]) expect(worstError(llrs[3], vector.llr[decoder].flat())).toBeLessThan(1e-3);
    }
  });

  it('equals the dense reference on random settings, dead antennas and rank-deficient channels', () => {
    const settings = fc
      .record({
        antennas: fc.integer({ min: 2, max: 12 }),
        layers: fc.integer({ min: 1, max: 8 }),
        rxAntennas: fc.integer({ min: 1, max: 8 }),
        qam: fc.constantFrom(...QAM_ORDERS),
        decoder: fc.constantFrom(...PIC_DECODERS),
        fault: fc.constantFrom(...Object.keys(FAULTS)),
        snrDb: fc.integer({ min: -5, max: 30 }),
        gainDb: fc.integer({ min: -40, max: 60 }),
        seed: fc.nat(),
      })
      // What the reference can do in a moment.
      .filter(({ antennas, qam }) => Math.sqrt(qam) ** Math.ceil(antennas / 2) <= 4096)
      .filter(({ antennas, layers, rxAntennas }) => antennas * layers <= 24 && antennas * layers * rxAntennas <= 80);
    fc.assert(
      fc.property(settings, ({ antennas, layers, rxAntennas, qam, decoder, fault, snrDb, gainDb, seed }) => {
        const random = new Random(seed);
        const thetaA = bestRotation(Math.ceil(antennas / 2));
        const code = phiCode(antennas, layers, { thetaA, thetaB: thetaA.toReversed() });
        const link = { code, qam, decoder, noiseVariance: 10 ** ((gainDb - snrDb) / 10) };
        const place = (i) => [Math.floor(i / (2 * rxAntennas)), (i >> 1) % rxAntennas];
        const pick = { tx: random.below(antennas), rx: random.below(rxAntennas) };
        const gains = FAULTS[fault](rayleigh(random, antennas, rxAntennas), place, pick);
        const tested = sendCodeword(
          random,
          link,
          gains.map((gain) => gain * 10 ** (gainDb / 20)),
        );
        const codewords = sendMany(random, link, rxAntennas, 8, 10 ** (gainDb / 20));
        const position = random.below(8);
        const { levels, llrs } = detectAll(link, codewords.with(position, tested));

        const expected = referenceSoft({ ...link, ...tested });
        expect(worstError(llrs[position], expected.flat())).toBeLessThan(1e-2);
        // Where the channel leaves a tie either decision is right, and under SIC it changes the later layers.
        const hard = referenceHard({ ...link, ...tested });
        const tied = (symbol) => expected[symbol].some((llr) => Math.abs(llr) < 1e-3);
        for (const stage of code.stages) {
          const symbols = stage.flatMap((group) => code.groups[group]);
          const differing = symbols.filter((symbol) => levels[position][symbol] !== hard[symbol]);
          expect(differing.filter((symbol) => !tied(symbol))).toEqual([]);
          if (differing.length > 0 && decoder.endsWith('sic')) break;
        }
      }),
    );
  });

  it.each(PIC_DECODERS)('%s holds up in single precision at 60 dB with a condition number of 40 dB', (decoder) => {
    const random = new Random(1);
    for (const antennas of [4, 6]) {
      const link = { code: phiCode(antennas, 2), qam: 256 as const, decoder, noiseVariance: 1 };
      const codewords = Array.from({ length: 4 }, () => {
        const common = rayleigh(random, 1, 4, 1000);
        return sendCodeword(
          random,
          link,
          rayleigh(random, antennas, 4, 10).map((gain, i) => gain + common[i % 8]),
        );
      });
      const { levels, llrs } = detectAll(link, codewords);
      codewords.forEach((codeword, k) => {
        expect(levels[k]).toEqual(codeword.sent);
        expect(worstError(llrs[k], referenceSoft({ ...link, ...codeword }).flat())).toBeLessThan(1e-2);
      });
    }
  });

  it.each([
    [12, 8, 256],
    [11, 3, 64],
    [9, 8, 16],
    [8, 8, 256],
    [2, 8, 256],
  ])('decodes phi-%i-%i at %i-QAM, beyond the reach of the reference', (antennas, layers, qam) => {
    for (const decoder of PIC_DECODERS) {
      const link = { code: phiCode(antennas, layers), qam, decoder, noiseVariance: 1e-4 };
      const codewords = sendMany(new Random(2), link, 8, 4);
      const { levels, llrs, truncatedSearches } = detectAll(link, codewords);
      expect(truncatedSearches).toBe(0);
      expect(levels).toEqual(codewords.map(({ sent }) => sent));
      const bits = levels.flat().flatMap((index) => labelBits(qam, index));
      expect(llrs.flat().map((llr) => Number(llr < 0))).toEqual(bits);
    }
  });

  it('cuts a hopeless search short, and counts it', () => {
    const link = { code: phiCode(12, 1), qam: 256, decoder: 'pic', noiseVariance: 1000 };
    const { llrs, truncatedSearches } = detectAll(link, sendMany(new Random(2), link, 1, 4));
    expect(truncatedSearches).toBeGreaterThan(0);
    expect(llrs.flat().every((llr) => Math.abs(llr) < 1)).toBe(true);
  });

  it('is not overconfident after soft cancellation', () => {
    const link = { code: phiCode(4, 2), qam: 16, decoder: 'mmse-pic-sic', noiseVariance: 10 ** -1.4 };
    const codewords = sendMany(new Random(3), link, 1, 2000);
    const { llrs } = detectAll(link, codewords);
    const lastLayer = link.code.groups.slice(4).flat();
    // Positive where the LLR is right.
    const margins = codewords.flatMap(({ sent }, k) =>
      lastLayer.flatMap((symbol) =>
        labelBits(16, sent[symbol]).map((bit, b) => llrs[k][2 * symbol + b] * (1 - 2 * bit)),
      ),
    );
    const confident = margins.filter((margin) => Math.abs(margin) > 3);
    const promised = confident.reduce((sum, margin) => sum + 1 / (1 + Math.exp(Math.abs(margin))), 0);
    expect(confident.length).toBeGreaterThan(margins.length / 4);
    expect(confident.filter((margin) => margin < 0).length).toBeLessThan(3 * promised);
  });

  it.each(PIC_DECODERS)('%s gives unbiased estimates, whose error matches the SNR it reports', (decoder) => {
    const link = { code: phiCode(2, 2), qam: 16 as const, decoder, noiseVariance: 0.05 };
    const codewords = sendMany(new Random(4), link, 2, 400);
    const { symbols, snr } = detectAll(link, codewords);
    const ratios = codewords.flatMap(({ sent }, k) =>
      link.code.groups.map(([i], group) => 2 * snr[k][group] * (symbols[k][i] - axisLevels(16)[sent[i]]) ** 2),
    );
    expect(ratios.reduce((sum, ratio) => sum + ratio) / ratios.length).toBeCloseTo(1, 1);
  });

  it('shows the rotated lattice and the plain QAM of a clean codeword', () => {
    const thetaB = bestRotation(3);
    const thetaA = phiCode(6, 1, 'paper').phi.thetaA;
    const link = { code: phiCode(6, 3, { thetaA, thetaB }), qam: 4 as const, decoder: 'pic-sic', noiseVariance: 0 };
    const codewords = sendMany(new Random(5), link, 4, 4);
    const { rotated, symbols } = detectAll(link, codewords);
    const sent = codewords[1].sent.map((index) => axisLevels(4)[index]);
    const entries = sent.map((_, k) =>
      (k < 18 ? thetaA : thetaB)[k % 3].reduce((sum, entry, i) => sum + entry * sent[k - (k % 3) + i], 0),
    );
    expect(worstError(symbols[1], sent)).toBeLessThan(1e-4);
    expect(worstError(rotated[1], entries)).toBeLessThan(1e-4);
  });

  it('has no confidence in a dead channel', () => {
    for (const antennas of [2, 4, 12]) {
      for (const decoder of PIC_DECODERS) {
        const link = { code: phiCode(antennas, 2), qam: 256, decoder, noiseVariance: 1 };
        const { llrs, snr, symbols } = detectAll(link, sendMany(new Random(6), link, 2, 4, 0));
        expect([llrs, snr, symbols].flat(2).filter((value) => value !== 0)).toEqual([]);
      }
    }
  });

  it('keeps damaged input to its own codeword, and never returns NaN', () => {
    const damage = fc.record({
      antennas: fc.integer({ min: 2, max: 8 }),
      decoder: fc.constantFrom(...PIC_DECODERS),
      target: fc.constantFrom('channel', 'received', 'noise'),
      value: fc.constantFrom(NaN, Infinity, -Infinity, 3e38, 1e19, 1e-42, 0),
      seed: fc.nat(),
    });
    fc.assert(
      fc.property(damage, ({ antennas, decoder, target, value, seed }) => {
        const random = new Random(seed);
        const link = { code: phiCode(antennas, 3), qam: 16, decoder, noiseVariance: 0.01 };
        const codewords = sendMany(random, link, 2, 4);
        const clean = detectAll(link, codewords);
        if (target === 'noise') link.noiseVariance = value;
        else codewords[0][target][random.below(codewords[0][target].length)] = value;
        const damaged = detectAll(link, codewords);
        expect(Object.values(damaged).flat(2).every(Number.isFinite)).toBe(true);
        expect(damaged.levels.flat().every((index) => index >= 0 && index < 4)).toBe(true);
        if (target !== 'noise') expect(damaged.llrs.slice(1)).toEqual(clean.llrs.slice(1));
      }),
    );
  });

  it.each([
    ['the printed 3 x 3 matrix', phiCode(6, 2, 'paper'), 3],
    [
      'no rotation and a row wiped out',
      phiCode(4, 2, {
        thetaA: [
          [1, 0],
          [0, 1],
        ],
        thetaB: [
          [0, 3],
          [2, 0],
        ],
      }),
      1,
    ],
  ])('is exact under plain PIC with %s', (_, code, rxAntennas) => {
    const link = { code, qam: 16 as const, decoder: 'pic' as const, noiseVariance: 0.1 };
    const codewords = sendMany(new Random(7), link, rxAntennas, 4);
    const { llrs } = detectAll(link, codewords);
    codewords.forEach((codeword, k) =>
      expect(worstError(llrs[k], referenceSoft({ ...link, ...codeword }).flat())).toBeLessThan(1e-3),
    );
  });

  it('refuses what it cannot do exactly or in useful time', () => {
    const settings = { code: phiCode(4, 2), qam: 256, rxAntennas: 4, decoder: 'mmse-pic', batches: 1 } as const;
    const skewed = { ...settings, code: phiCode(6, 2, 'paper') };
    expect([settings, skewed, { ...settings, decoder: 'ml' as const }].map(phiDetectorHandles)).toEqual([
      true,
      false,
      false,
    ]);
    expect(() => new PhiDetector(skewed)).toThrow(/orthogonal/);
    const identity = Matrix.eye(10).to2DArray();
    const code = phiCode(20, 2, { thetaA: identity, thetaB: identity });
    expect(() => new PhiDetector({ ...settings, code })).toThrow(/2\^36 candidates/);
    expect(() => new PhiDetector(settings).setChannel(new Float32Array(8), 1)).toThrow(/128 values, not 8/);
  });
});
