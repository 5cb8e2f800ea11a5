import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Random } from '../../../src/dsp/random.js';
import { addCounts, subtractCounts } from '../../../src/experiment/results/statistics.js';
import { WHOLE_SWEEP } from '../../../src/experiment/sweep/plan.js';
import { EMPTY_POINT, PointRun } from '../../../src/experiment/sweep/point.js';
import { countsOf } from '../../support/error-counts.js';
import { smallPlan } from '../../support/sweeps.js';

const BLOCK_BITS = 32;

function chunkCounts({ index, blocks, countedBlocks = 0 }) {
  if (countedBlocks > 0)
    return subtractCounts(chunkCounts({ index, blocks }), chunkCounts({ index, blocks: countedBlocks }));
  const random = new Random(index);
  const bursts = Array.from({ length: Math.min(blocks, random.below(6)) }, () => 1 + random.below(9));
  return { ...EMPTY_POINT, ...countsOf(bursts, blocks, BLOCK_BITS) };
}

/** Hands out jobs and brings them back in a random order, as threads would, for at most `steps` moves. */
function drive(point, seed, steps = Infinity) {
  const random = new Random(seed);
  const out = [];
  for (let step = 0; step < steps && point.stoppedBy === 'unfinished'; step++) {
    if (point.hasWork && (out.length === 0 || random.uniform() < 0.5)) out.push(point.take(1 + random.below(8)));
    else {
      const [job] = out.splice(random.below(out.length), 1);
      point.accept(job, job.chunks.map(chunkCounts));
    }
  }
  if (steps === Infinity) for (const job of out) point.accept(job, job.chunks.map(chunkCounts));
  return point;
}

const rules = fc.record({
  minErrors: fc.integer({ min: 1, max: 1500 }),
  minBlockErrors: fc.nat(300),
  maxBits: fc.integer({ min: 1, max: 3e6 }),
});
const start = (rule, shard = WHOLE_SWEEP, counts = undefined) => new PointRun(smallPlan(rule), 0, 10, shard, counts);

it('stops where a plain loop would, whatever the order of replies, and after an interruption', () => {
  fc.assert(
    fc.property(rules, fc.nat(), fc.nat(40), (rule, seed, steps) => {
      let counts = EMPTY_POINT;
      const enough = () => counts.bitErrors >= rule.minErrors && counts.blockErrors >= rule.minBlockErrors;
      for (let index = 0; !enough() && counts.bits < rule.maxBits; index++) {
        const blocks = Math.min(1024, Math.ceil((rule.maxBits - counts.bits) / BLOCK_BITS));
        counts = addCounts(counts, chunkCounts({ index, blocks }));
      }
      const saved = drive(start(rule), seed, steps).counts;
      for (const point of [drive(start(rule), seed), drive(start(rule, WHOLE_SWEEP, saved), seed + 1)]) {
        expect(point.counts).toEqual(counts);
        expect(point.stoppedBy).toBe(enough() ? 'errors' : 'bits');
      }
    }),
  );
});

const shardsOf = (rule, count) =>
  Array.from({ length: count }, (_, index) => {
    const shard = { index: index + 1, count };
    return drive(start(rule, shard, drive(start(rule, shard), index, 7).counts), index);
  });
const total = (points) => points.map((point) => point.counts).reduce(addCounts);

it('goes on from lower limits to the counts of a fresh run, in any shard', () => {
  const shards = fc
    .integer({ min: 1, max: 5 })
    .chain((count) => fc.record({ count: fc.constant(count), index: fc.integer({ min: 1, max: count }) }));
  fc.assert(
    fc.property(rules, rules, shards, fc.nat(), (a, b, shard, seed) => {
      const pick = (choose) => Object.fromEntries(Object.keys(a).map((key) => [key, choose(a[key], b[key])]));
      const stored = drive(start(pick(Math.min), shard), seed).counts;
      const [grown, fresh] = [stored, undefined].map((counts) => drive(start(pick(Math.max), shard, counts), seed));
      expect([grown.counts, grown.stoppedBy]).toEqual([fresh.counts, fresh.stoppedBy]);
    }),
  );
});

it('splits the bits among shards without gap or overlap', () => {
  fc.assert(
    fc.property(rules, fc.integer({ min: 1, max: 20 }), ({ maxBits }, count) => {
      const rule = { minErrors: 1e9, maxBits };
      expect(total(shardsOf(rule, count))).toEqual(drive(start(rule), 0).counts);
    }),
  );
});

it('lets each shard stop at its share of the errors', () => {
  const { bitErrors } = total(shardsOf({ minErrors: 5000, maxBits: 1e12 }, 7));
  expect(bitErrors).toBeGreaterThanOrEqual(5000);
  expect(bitErrors).toBeLessThan(5000 + 7 * 45);
});
