import { expect, it } from 'vitest';
import { InputError } from '../../../src/common/errors.js';
import { WHOLE_SWEEP } from '../../../src/experiment/sweep/plan.js';
import { PointRun } from '../../../src/experiment/sweep/point.js';
import { runSweep } from '../../../src/experiment/sweep/run.js';
import { runPoints } from '../../../src/experiment/sweep/scheduler.js';
import { smallPlan } from '../../support/sweeps.js';

const whole = await runSweep(smallPlan(), { threads: 1 });

it('says why each point stopped', () => {
  expect(whole.points.map((point) => point.stoppedBy)).toEqual(['errors', 'errors', 'bits']);
  expect(whole.points[1].bitErrors).toBeGreaterThanOrEqual(1000);
  expect(whole.points[2].bits).toBe(2e6);
});

it('gives the same result on any number of threads, and another for another seed', async () => {
  expect(await runSweep(smallPlan(), { threads: 4 })).toEqual(whole);
  const other = await runSweep(smallPlan({ snrsDb: [14] }, { seed: 2 }), { threads: 1 });
  expect(other.points[0]).not.toEqual(whole.points[0]);
});

it('gives a point the same counts in another sweep', async () => {
  const curves = [smallPlan({ code: 'alamouti', snrsDb: [0] }), smallPlan({ snrsDb: [20] })].map(
    (plan) => plan.curves[0],
  );
  expect((await runSweep({ curves, seed: 1 }, { threads: 1 })).points[1]).toEqual(whole.points[1]);
});

it('goes on from an aborted run to the same result', async () => {
  const stop = new AbortController();
  const onProgress = ({ done }) => done > 0.4 && stop.abort();
  const part = await runSweep(smallPlan(), { threads: 1, signal: stop.signal, onProgress });
  expect(part.complete).toBe(false);
  expect(part.points[1]).toMatchObject({ stoppedBy: 'unfinished', bits: expect.toSatisfy((bits) => bits > 0) });
  expect(await runSweep(smallPlan(), { threads: 2, resume: part })).toEqual(whole);
});

it('passes on an error from a worker as the kind that it was', async () => {
  const plan = smallPlan();
  const run = runPoints(plan, [new PointRun(plan, 0, 1e6, WHOLE_SWEEP)], 2, () => {});
  await expect(run).rejects.toThrow(InputError);
});
