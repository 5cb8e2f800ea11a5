import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { loadCode, mergeSweeps, plotResults, readSweep, sweep } from '../../../src/entry/experiment.js';
import { planSweep } from '../../../src/experiment/sweep/design.js';
import { describePlan, sweepKey } from '../../../src/experiment/sweep/origin.js';
import { WHOLE_SWEEP } from '../../../src/experiment/sweep/plan.js';
import { scratchFolder } from '../../support/cli.js';

const frozen = (name) => packageFile(`test/fixtures/frozen/${name}.json`);
const run = (settings) => sweep({ threads: 1, ...settings });

function copyOf(name) {
  const path = join(scratchFolder(), 'stored.json');
  copyFileSync(frozen(name), path);
  return path;
}

/** As the frozen uncoded sweeps were made. Their points at 26 dB stopped inside a chunk. */
const STORED = { code: ['phi-4-2', 'alamouti'], rxAntennas: 2, snrDb: [14, 26], minErrors: 300, maxBits: 1e5 };
const LARGER = { ...STORED, code: ['ciod', ...STORED.code], snrDb: [14, 20, 26], minErrors: 2000, maxBits: 1e6 };
const MODEM = { code: 'alamouti', rxAntennas: 1, fec: '1/2', frameBytes: 50, snrDb: 8, minErrors: 1e9, maxBits: 2000 };

describe('an uncoded sweep of release 0.1.0', () => {
  it('has the counts, rates and intervals that its seed gives today', async () => {
    expect(await run(STORED)).toMatchObject({
      ...JSON.parse(readFileSync(frozen('sweep-uncoded-v1'), 'utf8')),
      phimodemVersion: expect.any(String),
    });
  });

  it('grows to the result of a fresh run', async () => {
    const [resultFile, notes] = [copyOf('sweep-uncoded-v1'), []];
    const grown = await run({ ...LARGER, resultFile, onNote: (note) => notes.push(note) });
    expect(grown).toEqual(await run(LARGER));
    expect(readSweep(resultFile)).toEqual(grown);
    expect(notes).toEqual([`Adding to ${resultFile}: 5 new points and more counts at 4 points.`]);
  });

  it('grows shard by shard', async () => {
    const merged = async (stored) => {
      const shards = [1, 2].map((index) => run({ ...LARGER, shard: { index, count: 2 }, resultFile: stored?.(index) }));
      return mergeSweeps(await Promise.all(shards));
    };
    expect(await merged((index) => copyOf(`sweep-shard-${index}-v1`))).toEqual(await merged());
  });

  it('does not count again what it has', async () => {
    const stored = readSweep(frozen('sweep-uncoded-v1'));
    // A count that no run would give shows whether the point was run.
    stored.points[0].bitErrors++;
    const grown = await run({ ...STORED, snrDb: [10, 14, 26], resume: stored });
    expect(grown.points[1].bitErrors).toBe(stored.points[0].bitErrors);
  });

  it('keeps the points that are not asked for, and counts beyond the request', async () => {
    const stored = readSweep(frozen('sweep-uncoded-v1'));
    const grown = await run({ ...STORED, code: 'alamouti', snrDb: [20, 14], minErrors: 10, resume: stored });
    expect(grown.points.map(({ code, snrDb }) => `${code} ${snrDb}`).join()).toBe(
      'phi-4-2 14,phi-4-2 26,alamouti 14,alamouti 20,alamouti 26',
    );
    expect(grown.points.filter(({ snrDb }) => snrDb !== 20)).toEqual(stored.points);
  });

  it.each([
    [{ seed: 2 }, /its seed is 1, not 2/],
    [{ estimateErrorDb: -20 }, /its estimate error is not set, and here it is -20 dB/],
    [{ fec: '1/2' }, /its model is the paper's, not the whole modem/],
    [{ shard: { index: 1, count: 2 } }, /it is the whole sweep, not shard 1 of 2/],
    [{ code: { ...loadCode('golden'), name: 'alamouti' } }, /its alamouti has other matrices or groups/],
  ])('is left alone by another sweep, %#', async (change, message) => {
    const resultFile = copyOf('sweep-uncoded-v1');
    await expect(run({ ...STORED, ...change, resultFile })).rejects.toThrow(message);
    expect(readFileSync(resultFile)).toEqual(readFileSync(frozen('sweep-uncoded-v1')));
  });
});

it('finds the counts that an earlier release left in the cache', () => {
  const plan = planSweep({ snrDb: 16, maxBits: 1e12, minErrors: 1e9 });
  // The name of the file that release 84e02d5 wrote for this sweep.
  expect(sweepKey(describePlan({ ...plan, command: 'any' }, WHOLE_SWEEP))).toBe('b4183e08e3c4ceab');
});

describe('a sweep of the whole modem', () => {
  it('grows from inside a chunk to the result of a fresh run', async () => {
    const larger = { ...MODEM, fec: ['1/2', '3/4'], maxBits: 8000 };
    const grown = await run({ ...larger, resume: await run(MODEM) });
    expect(grown).toEqual(await run(larger));
    expect(grown.points[0].blockErrors).toBeGreaterThan(0);
  });

  it('never mixes counts made with different iterations', async () => {
    const [single, iterated] = await Promise.all(
      [1, 4].map((iterations, index) => run({ ...MODEM, iterations, shard: { index: index + 1, count: 2 } })),
    );
    expect(single).toMatchObject({ version: 3, settings: { modem: { iterations: 1, receiver: expect.any(Number) } } });
    const refusal = /number of iterations is \d, not \d, and counts from two receivers are never mixed/;
    expect(() => mergeSweeps([single, iterated])).toThrow(refusal);
    await expect(run({ ...MODEM, iterations: 4, shard: { index: 1, count: 2 }, resume: single })).rejects.toThrow(
      refusal,
    );
  });

  describe('of release 0.1.0', () => {
    const OLD = { ...MODEM, minErrors: 1000, maxBits: 8000 };
    const shards = [1, 2].map((index) => frozen(`sweep-modem-shard-${index}-v1`));
    const ofShard = { ...OLD, shard: { index: 1, count: 2 } };

    it('merges with its own kind, and is drawn beside a new one', async () => {
      const merged = mergeSweeps(shards);
      const [a, b] = shards.map((path) => JSON.parse(readFileSync(path, 'utf8')).points[0]);
      expect(merged).toMatchObject({ version: 1, points: [{ bitErrors: a.bitErrors + b.bitErrors }] });
      expect(plotResults([merged, await run(OLD)], { axis: 'ebn0' })).toContain('>receiver revision 1, single pass<');
    });

    it('is shown again by its own command, but takes no counts from this receiver', async () => {
      const resultFile = copyOf('sweep-modem-shard-1-v1');
      expect(await run({ ...ofShard, resultFile })).toEqual(readSweep(shards[0]));
      const refusal = /its receiver revision is \d, not \d, and counts from two receivers are never mixed/;
      await expect(run({ ...ofShard, snrDb: [8, 9], iterations: 1, resultFile })).rejects.toThrow(refusal);
      expect(readFileSync(resultFile)).toEqual(readFileSync(shards[0]));
      const fresh = await run({ ...ofShard, iterations: 1 });
      expect(() => mergeSweeps([fresh, shards[1]])).toThrow(refusal);
    });
  });
});
