import { expect, it } from 'vitest';
import { Random } from '../../../src/dsp/random.js';
import { commonSlopes, slopeBetween, snrAtBer } from '../../../src/experiment/results/ber-curve.js';
import { countsOf } from '../../support/error-counts.js';

const BLOCK_BITS = 100;

/** A point of 60 failed blocks with 4 errors each; with `random`, the blocks between failures are drawn. */
function point(snrDb, ber, random = undefined) {
  let blocks = 0;
  for (let i = 0; i < 60; i++) blocks += (random ? -Math.log(random.uniform()) : 1) * (4 / (ber * BLOCK_BITS));
  return { snrDb, ...countsOf(Array(60).fill(4), Math.round(blocks), BLOCK_BITS) };
}

/** BER 1e-3 at 10 dB, falling by three decades per 10 dB. */
const line = (random = undefined) =>
  [9, 11, 13, 15, 17, 19].map((snrDb) => point(snrDb, 1e-3 * 10 ** (-0.3 * (snrDb - 10)), random));

const diversitySlope = (points) => commonSlopes([points])[0];

it('reads slopes and crossings off an exact line, in any order', () => {
  const points = line().reverse();
  expect(diversitySlope(points)).toMatchObject({ value: expect.closeTo(3, 2), fromBer: 1e-4, toBer: 1e-5 });
  expect(snrAtBer(points, 1e-4).value).toBeCloseTo(13.333, 2);
  expect(slopeBetween(points, 1e-3, 1e-5).value).toBeCloseTo(3, 2);
});

it('takes the slope from the end of the curve, and leaves out points with few errors', () => {
  const points = [point(0, 2e-3), ...line(), { snrDb: 21, ...countsOf([1, 1], 1e9, BLOCK_BITS) }];
  expect(diversitySlope(points).value).toBeCloseTo(3, 2);
});

it('gives two curves of one shape the same slope, however far each was followed', () => {
  const bending = (shiftDb, lastDb) =>
    Array.from({ length: lastDb + 1 }, (_, db) => point(db + shiftDb, 0.03 * 10 ** (-0.1 * db - 0.012 * db ** 2)));
  const [far, near, short] = commonSlopes([bending(0, 18), bending(4, 11), bending(0, 2)]);
  expect(far).toMatchObject({ fromBer: 1e-3, toBer: 1e-4, value: expect.closeTo(near.value, 6) });
  expect(diversitySlope(bending(0, 18)).value).toBeGreaterThan(1.3 * far.value);
  expect(short).toBeUndefined();
});

it('never extrapolates', () => {
  expect(diversitySlope(line().slice(0, 1))).toBeUndefined();
  expect(snrAtBer(line(), 1e-9)).toBeUndefined();
  expect(snrAtBer(line(), 0.1)).toBeUndefined();
});

it.each([
  ['diversitySlope', 3, diversitySlope],
  ['snrAtBer', 10 + 10 / 3, (points) => snrAtBer(points, 1e-4)],
  ['slopeBetween', 3, (points) => slopeBetween(points, 1e-3, 1e-5)],
])('%s has an interval that holds the truth 95 times in 100', (_, truth, measure) => {
  const random = new Random(5);
  const estimates = Array.from({ length: 3000 }, () => measure(line(random)));
  const coverage = estimates.filter(({ low, high }) => low <= truth && truth <= high).length / estimates.length;
  expect(coverage).toBeGreaterThan(0.92);
  expect(coverage).toBeLessThan(0.98);
});
