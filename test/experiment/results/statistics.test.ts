import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/dsp/random.js';
import {
  NO_COUNTS,
  bitErrorRate,
  boundedByRaw,
  frameBitErrorRates,
  proportion,
} from '../../../src/experiment/results/statistics.js';
import { countsOf } from '../../support/error-counts.js';

describe('proportion', () => {
  // Exact Clopper-Pearson limits: the rates at which the binomial tail holds 2.5%.
  it.each([
    [0, 100, 0, 0.03622],
    [5, 20, 0.08657, 0.49105],
    [10, 100, 0.049, 0.17622],
    [100, 1e9, 8.1364e-8, 1.21627e-7],
    [20, 20, 0.83157, 1],
  ])('gives the exact limits for %i of %i to about 1%%', (events, trials, low, high) => {
    const estimate = proportion(events, trials);
    expect(Math.abs(estimate.low - low)).toBeLessThanOrEqual(0.012 * low);
    expect(Math.abs(estimate.high - high)).toBeLessThanOrEqual(0.012 * high);
  });
});

describe('bitErrorRate', () => {
  it('knows nothing without trials', () => {
    expect(bitErrorRate(NO_COUNTS)).toEqual({ value: 0, low: 0, high: 1 });
  });

  it('bounds a clean run by its blocks, not its bits', () => {
    const { low, high } = bitErrorRate(countsOf([], 1000, 48));
    expect(low).toBe(0);
    expect(high).toBeCloseTo(3.68e-3, 4);
  });

  it('is wider for bursts than for as many scattered errors', () => {
    const scattered = bitErrorRate(countsOf(Array(1600).fill(1), 1e5, 48));
    const bursts = bitErrorRate(countsOf(Array(100).fill(16), 1e5, 48));
    expect((bursts.high - bursts.low) / (scattered.high - scattered.low)).toBeCloseTo(4, 0);
  });

  it('always gives an ordered interval inside [0, 1]', () => {
    const runs = fc
      .integer({ min: 1, max: 65536 })
      .chain((bits) => fc.tuple(fc.array(fc.integer({ min: 0, max: bits })), fc.constant(bits)));
    fc.assert(
      fc.property(runs, fc.oneof(fc.nat(3), fc.nat()), ([bursts, blockBits], clean) => {
        const { value, low, high } = bitErrorRate(countsOf(bursts, bursts.length + clean, blockBits));
        return 0 <= low && low <= value && value <= high && high <= 1;
      }),
    );
  });

  const geometric = (random, mean) => Math.ceil(Math.log(random.uniform()) / Math.log(1 - 1 / mean));
  const sources = {
    'single errors': { blockBits: 48, meanBurst: 1, burst: () => 1 },
    'short bursts': { blockBits: 480, meanBurst: 4, burst: (random) => geometric(random, 4) },
    'half a frame': { blockBits: 12000, meanBurst: 6000, burst: () => 6000 },
    // Uncoded frames in Rayleigh fading: from one bit to a good part of the frame, evenly on a logarithmic scale.
    'bursts of every size': {
      blockBits: 12000,
      meanBurst: 5999 / Math.log(6000),
      burst: (random) => Math.round(6000 ** random.uniform()),
    },
  };

  /** The share of 1000 runs whose interval holds the true rate. One block in 100 fails. */
  function coverage({ blockBits, meanBurst, burst }, mostBlocks, enoughErrors) {
    const random = new Random(mostBlocks, blockBits);
    const truth = (0.01 * meanBurst) / blockBits;
    let covered = 0;
    for (let run = 0; run < 1000; run++) {
      const bursts = [];
      let [blocks, errors] = [0, 0];
      while (errors < enoughErrors && (blocks += geometric(random, 100)) <= mostBlocks) {
        bursts.push(burst(random));
        errors += bursts.at(-1);
      }
      const { low, high } = bitErrorRate(countsOf(bursts, Math.min(blocks, mostBlocks), blockBits));
      if (low <= truth && truth <= high) covered++;
    }
    return covered / 1000;
  }

  // Three standard errors below 95% in 1000 runs.
  const LEAST_COVERAGE = 0.93;

  describe.each(Object.entries(sources))('with %s', (_, source) => {
    it.each([50, 300, 1000, 3000, 10_000])('covers the truth in runs of %i blocks', (blocks) => {
      expect(coverage(source, blocks, Infinity)).toBeGreaterThan(LEAST_COVERAGE);
    });

    it('covers the truth when runs stop on errors', () => {
      expect(coverage(source, 1e9, 30 * source.meanBurst)).toBeGreaterThan(LEAST_COVERAGE);
    });

    it('is no wider than it must be in long runs', () => {
      expect(coverage(source, 50_000, Infinity)).toBeLessThan(0.975);
    });
  });
});

describe('frameBitErrorRates', () => {
  const BITS = 5184;
  const FRAMES = 40;
  const twoErrors = countsOf([1, 1], FRAMES, BITS);

  it('gives two errors a limit below the weaker points of a steep curve', () => {
    const weaker = [500, 130, 12].map((errors) => countsOf(Array(FRAMES).fill(errors), FRAMES, BITS));
    const rates = frameBitErrorRates([...weaker, twoErrors]);
    expect(rates[3].high).toBeLessThan(rates[2].value);
    expect(frameBitErrorRates([{ ...twoErrors, scattered: true }])[0].high).toBeLessThan(1e-4);
  });

  it('allows for a lost frame when nothing speaks against one', () => {
    const [raw] = frameBitErrorRates([twoErrors]);
    expect(raw.high).toBeGreaterThan(0.5 / FRAMES);
    const [clean] = frameBitErrorRates([countsOf([], FRAMES, BITS)]);
    expect(boundedByRaw(clean, { value: 1e-5, low: 0, high: 1e-4 }).high).toBe(2e-4);
  });

  /** A frame's share of wrong bits, about Q(sqrt(snr)). Far enough down it is missed, and half wrong. */
  const rawRate = (snr) => (snr < 0.3 ? 0.5 : Math.exp(-snr / 2) / 12 + Math.exp((-2 * snr) / 3) / 4);
  const faded = (random, paths) =>
    Array.from({ length: paths }, () => -Math.log(random.uniform())).reduce((sum, gain) => sum + gain) / paths;
  const links = {
    'one fading path': (random, snr) => rawRate(snr * faded(random, 1)),
    'four fading paths': (random, snr) => rawRate(snr * faded(random, 4)),
    'a FEC that fails in fades': (random, snr) =>
      [snr * faded(random, 2)].map((each) => (each < 2 ? rawRate(each) : 0))[0],
    'interference in one frame of ten': (random, snr) => rawRate(random.uniform() < 0.1 ? snr / 10 : snr),
  };

  it.each(Object.entries(links))('holds the truth along a curve with %s', (_, link) => {
    const [random, RUNS] = [new Random(1), 200];
    const runs = Array.from({ length: RUNS }, () =>
      [0, 4, 8, 12, 16, 20].map((snrDb) => {
        const errors = Array.from({ length: FRAMES }, () =>
          Math.floor(BITS * link(random, 10 ** (snrDb / 10)) + random.uniform()),
        );
        return countsOf(errors.filter(Boolean), FRAMES, BITS);
      }),
    );
    const rates = runs.map(frameBitErrorRates);
    const shares = runs[0].map((_point, step) => {
      const truth = rates.reduce((sum, run) => sum + run[step].value, 0) / RUNS;
      return rates.filter((run) => run[step].low <= truth && truth <= run[step].high).length / RUNS;
    });
    expect(shares.reduce((sum, share) => sum + share) / shares.length).toBeGreaterThan(0.94);
    // Three standard errors below 95% in 200 runs.
    expect(Math.min(...shares)).toBeGreaterThan(0.9);
  });
});
