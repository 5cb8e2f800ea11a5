import { describe, expect, it } from 'vitest';
import { alamoutiBer, phiPicBer } from '../../../bench/support/closed-forms.js';
import { packageFile } from '../../../src/common/package-files.js';
import { Random } from '../../../src/dsp/random.js';
import { formatResult, mergeSweeps, plotResults, readSweep, sweep } from '../../../src/entry/experiment.js';
import { geometryOf } from '../../../src/experiment/importance/geometry.js';
import { ImportanceTrials } from '../../../src/experiment/importance/trials.js';
import { equivalentErrors, importanceRates } from '../../../src/experiment/results/importance-estimate.js';
import { addCounts } from '../../../src/experiment/results/statistics.js';
import { codeByName } from '../../../src/stbc/catalogue.js';

function estimate(code, decoder, rxAntennas, snrDb, runs = 4) {
  const trials = new ImportanceTrials({ code: codeByName(code), decoder, qam: 4, rxAntennas });
  return importanceRates(Array.from({ length: runs }, (_, run) => trials.run(snrDb, 1, [1, run])).reduce(addCounts));
}

const decibelsApart = (a, b) => Math.abs(10 * Math.log10(a / b));

describe('the sampler', () => {
  it.each([
    [1, 102],
    [3, 37],
    [2, -5],
  ])('agrees with the closed form for Alamouti with %i antennas at %i dB', (rx, snrDb) => {
    const { ber, vouched, slope } = estimate('alamouti', 'pic', rx, snrDb, 6);
    expect(vouched).toBe(true);
    expect(decibelsApart(ber, alamoutiBer(rx, snrDb))).toBeLessThan(1.1);
    expect(slope).toBeCloseTo(Math.log10(alamoutiBer(rx, snrDb - 0.05) / alamoutiBer(rx, snrDb + 0.05)) * 100, 0);
  });

  it("finds PIC's aligned channels, which cost two orders of diversity", () => {
    const { ber, slope } = estimate('phi-4-2', 'pic', 2, 45);
    expect(decibelsApart(ber, phiPicBer(2, 45))).toBeLessThan(1.5);
    expect(slope).toBeCloseTo(6, 0);
  });

  it('finds that MMSE-PIC keeps them', () => {
    expect(estimate('phi-4-2', 'mmse-pic', 1, 45).slope).toBeCloseTo(4, 0);
  });

  it('does not vouch for a point when it has no way to move among aligned channels', () => {
    const code = codeByName('phi-4-2');
    const blind = { ...geometryOf(code), parts: [], alignments: [] };
    const counts = new ImportanceTrials({ code, decoder: 'pic', qam: 4, rxAntennas: 2 }, blind).run(45, 1, [1, 0]);
    expect(importanceRates(counts)).toMatchObject({ vouched: false, doubt: 'stuck', berLow: 0, berHigh: 1 });
  });
});

it.each([0.2, 0.5, 0.8])(
  'has intervals that cover the mean of log-normal runs of spread %f, stop rule included',
  (spread) => {
    const random = new Random(7);
    const covers = () => {
      const sums = { blocks: 0, sumOfBers: 0, sumOfSquaredBers: 0 };
      while (sums.blocks < 8 || (equivalentErrors(sums) < 200 && sums.blocks < 100)) {
        const ber = 1e-20 * Math.exp(spread * random.gaussian() - spread ** 2 / 2);
        sums.blocks++;
        sums.sumOfBers += ber;
        sums.sumOfSquaredBers += ber ** 2;
      }
      const { berLow, berHigh } = importanceRates(sums);
      return berLow <= 1e-20 && 1e-20 <= berHigh;
    };
    expect(Array.from({ length: 2000 }, covers).filter(Boolean).length / 2000).toBeGreaterThan(0.94);
  },
);

describe('a sweep', () => {
  const SMALL = { importance: true, code: 'alamouti', qam: 4, rxAntennas: 1, snrDb: [20], minErrors: 1, threads: 1 };

  it('is the same when grown, on two threads, or in shards', async () => {
    const whole = await sweep({ ...SMALL, threads: 2 });
    const grown = await sweep({ ...SMALL, resume: await sweep({ ...SMALL, minBlockErrors: 4 }) });
    expect(grown.points).toEqual(whole.points);
    const shards = await Promise.all([1, 2].map((index) => sweep({ ...SMALL, shard: { index, count: 2 } })));
    const [merged] = mergeSweeps(shards).points;
    expect(merged).toMatchObject({ blocks: 8, vouched: true, stoppedBy: 'errors' });
    expect(merged.ber / whole.points[0].ber).toBeCloseTo(1, 10);
  });

  it('opens as it was stored, and never takes counted points', async () => {
    const stored = readSweep(packageFile('test/fixtures/frozen/sweep-importance-v3.json'));
    expect(stored.points.map(({ doubt }) => doubt)).toEqual([undefined, 'underflow']);
    expect(decibelsApart(stored.points[0].ber, alamoutiBer(8, 20))).toBeLessThan(1.1);
    expect(formatResult(stored)).toContain('cannot vouch: underflow');
    expect(plotResults(stored)).toContain('are left out');
    await expect(sweep({ ...SMALL, importance: false, resume: stored })).rejects.toThrow('importance sampling');
  });

  it.each([
    [{ fec: '1/2' }, 'does not go with'],
    [{ channel: { kind: 'rayleigh', txCorrelation: 0.5 } }, 'another channel'],
    [{ importance: false, snrDb: 101 }, 'at most 100 dB'],
  ])('refuses %j', (settings, message) => expect(sweep({ ...SMALL, ...settings })).rejects.toThrow(message));
});
