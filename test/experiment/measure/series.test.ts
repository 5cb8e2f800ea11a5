import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/dsp/random.js';
import { Series } from '../../../src/experiment/measure/series.js';
import { frameBitErrorRates, proportion } from '../../../src/experiment/results/statistics.js';

const TRIALS = 400;

/** Each value is kept for `held` frames, as in a slow fade. */
function seriesOf(count, held, draw) {
  const series = new Series();
  for (let frame = 0, value = 0; frame < count; frame++) series.add((value = frame % held === 0 ? draw() : value));
  return series;
}

function shareCovering(truth, estimate) {
  const random = new Random(3);
  const estimates = Array.from({ length: TRIALS }, () => estimate(random));
  return estimates.filter(({ low, high }) => low <= truth && truth <= high).length / TRIALS;
}

describe('Series', () => {
  it.each([1, 15])('has intervals that hold when the channel stays for %i frames', (held) => {
    const lost = (random) => seriesOf(1000, held, () => Number(random.uniform() < 0.3));
    const errors = (random) => seriesOf(1000, held, () => (random.uniform() < 0.3 ? random.below(201) : 0));
    const powers = (random) => seriesOf(1000, held, () => -Math.log(random.uniform()));
    for (const share of [
      shareCovering(0.3, (random) => lost(random).proportion()),
      shareCovering(0.03, (random) => frameBitErrorRates([errors(random).errorCounts(1000)])[0]),
      shareCovering(0, (random) => powers(random).meanDb()),
    ]) {
      expect(share).toBeGreaterThan(0.91);
      expect(share).toBeLessThan(0.995);
    }
  });

  it('needs that widening: an interval for independent frames misses a slow fade half the time', () => {
    const naive = (random) => proportion(seriesOf(1000, 15, () => Number(random.uniform() < 0.3)).sum, 1000);
    expect(shareCovering(0.3, naive)).toBeLessThan(0.6);
  });

  it('allows for the few frames behind a mean of three', () => {
    const mean = (random) => seriesOf(3, 1, () => 1 + 0.1 * random.gaussian()).meanDb();
    expect(shareCovering(0, mean)).toBeGreaterThan(0.91);
  });
});
