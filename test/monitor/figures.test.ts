// The page's figures against what was really set, sent or delivered.
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { remedyFor, easing } from '../../src/doctor/advice.js';
import { createBlock } from '../../src/dsp/samples.js';
import { measure } from '../../src/entry/experiment.js';
import { AnnouncedPlan } from '../../src/monitor/announced-plan.js';
import { steeredRun } from '../../src/monitor/controls.js';
import { Focus } from '../../src/monitor/focus.js';
import { SCENES, controlsOf } from '../../src/monitor/page/scenes.js';
import { STATUS_PERIOD_MS } from '../../src/monitor/protocol.js';
import { DEFAULT_OFDM } from '../../src/phy/frame/ofdm-layout.js';
import { buildSimulation } from '../../src/session/simulate-link.js';
import { goodReport } from '../support/frame-reports.js';
import { startWatcher, steeredRadio, steeredReports } from '../support/monitor.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] }));
afterEach(() => void vi.useRealTimers());

const statusesIn = (posts) => posts.flatMap(({ status }) => status ?? []);

it.each(['deadTx', 'deadRx'])('advises bringing back antenna 0 of %s, as any other', (key) => {
  const { steering } = steeredRadio();
  const remedy = () =>
    remedyFor({ simulation: easing('undo', key) }, steeredRun({ kind: 'simulation' }, steering.state));
  expect(remedy()).not.toContain('Undo');
  steering.change({ [key]: [0] });
  expect(remedy()).toContain('Undo');
});

it.each(['One antenna', 'Two antennas'])('reads the SNR that "%s" sets', async (title) => {
  const scene = SCENES.find((each) => each.title === title);
  const controls = controlsOf(scene, 4);
  const reports = await steeredReports([controls, ...Array(19).fill({})], 100);
  const { watcher, status } = startWatcher();
  for (const report of reports) watcher.onFrame(report);
  vi.advanceTimersByTime(STATUS_PERIOD_MS);
  expect(status().recent.snrAntennas).toBe(scene.antennas);
  expect(Math.abs(status().recent.snrDb - controls.snrDb)).toBeLessThan(1.5);
});

it('says that the host is slow while frames are lost for want of time, and no longer', () => {
  const { watcher, status } = startWatcher();
  const evidence = { iterations: 1, outOfTime: true, modelled: false, gainSteps: [], slips: [] };
  watcher.onFrame({ ...goodReport(new Uint8Array(9), 0), payload: undefined, evidence });
  vi.advanceTimersByTime(STATUS_PERIOD_MS);
  expect(status().hints.map(({ kind }) => kind)).toEqual(['slow-host']);
  vi.advanceTimersByTime(6000);
  expect(status().hints).toEqual([]);
});

it('does not take frames that are still being decoded for silence', () => {
  const { watcher, posts } = startWatcher();
  for (let preambles = 1; preambles < 10; preambles++) {
    watcher.onBlock(createBlock(4, 9000), 0, { preambles, headersFailed: 0 });
    vi.advanceTimersByTime(STATUS_PERIOD_MS);
  }
  expect(statusesIn(posts).filter(({ state, recentLoss }) => state === 'no-signal' || recentLoss > 0)).toEqual([]);
});

it('gives interleaved kinds of frame their turns in order, and follows one that replaces them', () => {
  const focus = new Focus();
  const shown = [...('abc'.repeat(35) + 'd'.repeat(15))].filter((key, step) => focus.admits(key, 100 * step));
  expect(shown.join('')).toMatch(/^a{10,11}b{10,11}c{10,11}a+d+$/);
  // A measurement swaps its modes' places in each round, which in a slow run must not end a turn.
  const slow = new Focus();
  expect([...'abba'].map((key, step) => slow.admits(key, 900 * step))).toEqual([true, false, false, true]);
});

it("shows a measurement one step and one mode at a time, with that point's SNR and loss", async () => {
  const hint = { kind: 'low-snr', message: '', remedy: '' };
  const { watcher, posts } = startWatcher({ plan: new AnnouncedPlan(DEFAULT_OFDM), examine: async () => [hint] });
  const clock = {
    onBlock: (block, lost) => watcher.onBlock(block, lost),
    onFrame: (report) => (watcher.onFrame(report), vi.advanceTimersByTime(100)),
  };
  const snrsDb = [25, 0];
  const design = { code: ['phi-4-2', 'alamouti'], qam: 64, snrDb: snrsDb, frames: 26, frameBytes: 100 };
  const { points } = await measure({ ...design, iterations: 1, watch: () => clock });

  const statuses = statusesIn(posts).filter(({ step }) => step);
  const turns = new Map();
  for (const status of statuses) turns.set(`${status.mode.code} ${status.step.index}`, status);
  expect(turns.size).toBe(4);
  for (const { mode, scheme, step, recent, hints } of turns.values()) {
    const point = points.find(({ code, powerDb }) => code === mode.code && powerDb === step.powerDb);
    expect([scheme.code, hints]).toEqual([mode.code, []]);
    expect(Math.abs(recent.snrDb - snrsDb[step.index])).toBeLessThan(2);
    expect([recent.frameLoss, point.bler]).toEqual([step.index, step.index]);
  }
  let shown;
  for (const { snapshot, status } of posts) {
    shown = snapshot?.frame?.frame.code ?? shown;
    if (status?.step) expect(status.mode.code).toBe(shown);
  }
});

describe('a simulated two-way link', () => {
  const CHANNEL = { txAntennas: 1, rxAntennas: 1, sampleRateHz: 1e6, snrDb: 30, seed: 1, model: { kind: 'awgn' } };

  /** @param slowness seconds of the computer's clock for each of air time */
  async function run({ airSeconds, slowness = 1, packetsPerSecond = 0, ...settings }) {
    const watched = startWatcher({ rxAntennas: 1, sampleRateHz: 1e6 });
    const hooks = { wake() {}, fail: (error) => expect.fail(error) };
    const { air, ends } = buildSimulation(CHANNEL, { ...settings, observers: [watched.watcher] }, hooks);
    const period = STATUS_PERIOD_MS / 1000 / slowness;
    for (let until = period; until <= airSeconds; until += period) {
      for (let packet = 0; packet < packetsPerSecond / 5; packet++) void ends[0].send(new Uint8Array(250));
      while (air.nextEventAt < until) await air.advanceTo(air.nextEventAt);
      await air.advanceTo(until);
      watched.watcher.showTwoWay(ends[0].status());
      vi.advanceTimersByTime(STATUS_PERIOD_MS);
    }
    return { ...watched, near: ends[0].status(), far: ends[1].status() };
  }

  it('is steady while idle, with no goodput, and no loss when its numbers wrap', async () => {
    const { posts, far } = await run({ airSeconds: 270 });
    expect(far.framesSent).toBeGreaterThan(256);
    const seen = statusesIn(posts)
      .filter(({ mode }) => mode)
      .map(({ state, recent, counters }) =>
        [state, recent.goodputBps ?? 0, recent.frameLoss, counters.framesMissed].join(),
      );
    expect(new Set(seen)).toEqual(new Set(['receiving,0,0,0']));
  });

  it("gives the traffic by the computer's clock, however slow the simulation is", async () => {
    const { recent, twoWay } = (await run({ airSeconds: 2, slowness: 2, packetsPerSecond: 50 })).status();
    expect([recent.goodputBps / 100e3, twoWay.sentBps / 200e3]).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
  });

  it('counts the frames that frameLoss discards', async () => {
    const { status, near, far } = await run({ airSeconds: 60, frameLoss: 0.3 });
    const { framesOk, framesMissed } = status().counters;
    expect(framesOk).toBe(near.framesReceived + near.framesIgnored);
    expect(Math.abs(framesMissed - (far.framesSent - framesOk))).toBeLessThanOrEqual(3);
    expect(Math.abs(framesMissed / (framesOk + framesMissed) - 0.3)).toBeLessThan(0.1);
  });
});
