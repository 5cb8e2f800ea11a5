import { expect, it } from 'vitest';
import { SCENES, controlsOf, movedSince } from '../../../src/monitor/page/scenes.js';
import { steeredReports } from '../../support/monitor.js';

const FRAMES = 20;

/** Each rival of a scene, on the same channels. */
async function play(title, frames = FRAMES) {
  const scene = SCENES.find((candidate) => candidate.title === title);
  const results = [];
  for (const rival of Object.values(scene.rivals)) {
    const reports = await steeredReports([{ ...controlsOf(scene, 4), ...rival }, ...Array(frames - 1).fill({})], 1500);
    const rawErrors = reports.reduce((sum, { detail }) => sum + detail.rawBitErrors, 0);
    results.push({ rawErrors, delivered: reports.filter(({ payload }) => payload).length });
  }
  return results;
}

it('shows searches of very different cost that err about as often', async () => {
  const [pic, ml, earlier] = await play('Search cost', 6);
  expect(ml.rawErrors).toBeGreaterThan(0);
  expect(pic.rawErrors).toBeLessThan(2 * Math.min(ml.rawErrors, earlier.rawErrors));
});

it.each(['Two antennas', 'One antenna'])('shows decoders that differ in "%s"', async (title) => {
  const results = await play(title);
  expect(results.at(-1).rawErrors).toBeGreaterThan(3 * results[0].rawErrors);
  const delivered = results.map((result) => result.delivered);
  expect(delivered).toEqual(delivered.toSorted((a, b) => b - a));
  expect(delivered[0]).toBeGreaterThanOrEqual(delivered.at(-1) + FRAMES / 4);
});

it.each(['Dead antenna', 'Busy band'])('shows a link that holds and one that does not in "%s"', async (title) => {
  const [holding, failing] = await play(title, 10);
  expect(holding.delivered).toBeGreaterThanOrEqual(8);
  expect(failing.delivered).toBeLessThanOrEqual(5);
});

it.each(SCENES)('keeps to "$title", and to no other scene, while a slider moves', (scene) => {
  const set = controlsOf(scene, 4);
  const scenesAt = (state) => SCENES.filter((other) => movedSince(other, controlsOf(other, 4), state));
  const moved = { ...set, ...Object.values(scene.rivals).at(-1), snrDb: set.snrDb + 1 };
  expect(scenesAt(moved)).toEqual([scene]);
  expect(movedSince(scene, set, moved)).toEqual(['snrDb']);
  expect(scenesAt({ ...set, code: 'alamouti' })).toEqual([]);
});
