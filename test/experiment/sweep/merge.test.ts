import { describe, expect, it } from 'vitest';
import { mergeResults } from '../../../src/experiment/sweep/merge.js';
import { describePlan } from '../../../src/experiment/sweep/origin.js';
import { formatShards } from '../../../src/experiment/results/sweep-view.js';
import { EMPTY_POINT } from '../../../src/experiment/sweep/point.js';
import { buildResult } from '../../../src/experiment/results/sweep-result.js';
import { countsOf } from '../../support/error-counts.js';
import { smallPlan } from '../../support/sweeps.js';

const RULE = { snrsDb: [10], minErrors: 30, minBlockErrors: 0 };

function shard(index, { errors = 10, stoppedBy = 'errors', count = 3, curve = {}, rest = {} } = {}) {
  const counts = { ...EMPTY_POINT, ...countsOf(Array(errors).fill(1), 1000, 32) };
  const origin = describePlan(smallPlan({ ...RULE, ...curve }, rest), { index, count });
  const [stored] = origin.settings.curves;
  return {
    name: `s${index}.json`,
    result: buildResult(origin, [{ curve: stored, snrDb: stored.snrsDb[0], state: { counts, stoppedBy } }]),
  };
}

it('adds the counts, in any order and in stages', () => {
  const merged = mergeResults([shard(3), shard(1), shard(2, { errors: 12 })]);
  expect(merged).toMatchObject({ shards: [1, 2, 3], complete: true, points: [{ bitErrors: 32, ber: 32 / 96000 }] });
  const half = { name: 'half', result: mergeResults([shard(1), shard(3)], true) };
  expect(half.result.shards).toEqual([1, 3]);
  expect(mergeResults([shard(2, { errors: 12 }), half])).toEqual(merged);
});

it.each([
  [[10, 10, 10], 'errors'],
  [[25, 3, 3], 'errors'],
  [[10, 3, 3], 'mixed'],
  [[3, 3, 3], 'bits'],
])('says why a point with %o errors stopped', (errorCounts, reason) => {
  const shards = errorCounts.map((errors, i) => shard(i + 1, { errors, stoppedBy: errors >= 10 ? 'errors' : 'bits' }));
  expect(mergeResults(shards).points[0].stoppedBy).toBe(reason);
});

describe('refuses, even when partial,', () => {
  const withTwin = shard(2);
  withTwin.result.settings.curves[0].codeDigest = 'other';
  it.each([
    ['a repeated shard', shard(1), /shard 1\/3 is given twice/],
    ['another seed', shard(2, { rest: { seed: 7 } }), /s2.json is not from the sweep of s1.json: its seed is 7, not 1/],
    ['another split', shard(2, { count: 4 }), /number of shards is 4, not 3/],
    ['another SNR', shard(2, { curve: { snrsDb: [11] } }), /list of SNRs of .* is 11, not 10/],
    ['another limit', shard(2, { curve: { maxBits: 5 } }), /maxBits› of .* is 5, not 2000000/],
    ['another rotation', shard(2, { curve: { rotation: 'paper' } }), /it has the curve .*rotation paper/],
    ['another code of the same name', withTwin, /its phi-4-2 has other matrices or groups/],
    [
      'other counts for the same seed',
      { name: 'new', result: { ...shard(2).result, revision: 2 } },
      /revision of the simulation is 2, not 1/,
    ],
  ])('%s', (_, other, message) => {
    expect(() => mergeResults([shard(1), other], true)).toThrow(message);
  });
});

it('joins shards of different releases whose counts are the same', () => {
  const old = { name: 'old', result: { ...shard(2).result, phimodemVersion: '0.1.0', revision: undefined } };
  expect(mergeResults([shard(1), old, shard(3)])).toEqual(mergeResults([shard(1), shard(2), shard(3)]));
});

it('names missing and unfinished shards', () => {
  const shards = [shard(1, { count: 6 }), shard(5, { count: 6, stoppedBy: 'unfinished' })];
  expect(() => mergeResults(shards)).toThrow('missing: 2-4,6; unfinished: 5');
  expect(mergeResults(shards, true)).toMatchObject({ complete: false, points: [{ stoppedBy: 'unfinished' }] });
  expect(formatShards([1, 2, 4, 7, 8, 9])).toBe('1-2,4,7-9');
});
