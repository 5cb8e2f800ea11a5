import { describe, expect, it } from 'vitest';
import { LinkGauge } from '../../src/monitor/link-gauge.js';
import { goodReport } from '../support/frame-reports.js';

const good = (sequence, changes = {}) => goodReport(new Uint8Array(125), sequence, changes);
const damaged = (sequence) => ({ ...good(sequence), payload: undefined });

/** The state after each of `count` periods. */
function statesOver(gauge, count, samples, frame = undefined) {
  return Array.from({ length: count }, () => {
    gauge.addSamples(samples, 0);
    if (frame) gauge.addFrame(frame);
    gauge.read(0);
    return gauge.state;
  });
}

describe('LinkGauge', () => {
  it('counts damaged and missed frames as lost, and goodput over the time of the signal', () => {
    const gauge = new LinkGauge(1e6, false);
    gauge.addSamples(4500, 500);
    const first = good(0, { snrDb: 10, cfoHz: 50, detail: { evmDb: -20, rawBitErrors: 5, codedBits: 100 } });
    for (const frame of [first, damaged(1), good(3), good(4)]) gauge.addFrame(frame);
    expect(gauge.read(1)).toEqual({
      timeSeconds: 1,
      snrDb: expect.closeTo(10 * Math.log10(310 / 4)),
      evmDb: expect.closeTo(-20),
      rawBer: 0.05,
      cfoHz: 12.5,
      frameLoss: 2 / 5,
      goodputBps: 600e3,
    });
    expect(gauge.counters).toMatchObject({ framesOk: 3, framesDamaged: 1, framesMissed: 1, overflows: 1 });
    expect(gauge.read(2)).toMatchObject({ snrDb: null, evmDb: null, frameLoss: null, goodputBps: null });
  });

  it('gives no raw error rate if the bits of a frame are unknown, since those are the bad frames', () => {
    const gauge = new LinkGauge(1e6, false);
    gauge.addFrame(good(0, { detail: { evmDb: -20, rawBitErrors: 0, codedBits: 100 } }));
    gauge.addFrame({ ...damaged(1), detail: { evmDb: -9, codedBits: 100 } });
    expect(gauge.read(1).rawBer).toBeNull();
  });

  it('remembers the loss of the last ten periods, and takes no jump of a replay for a loss', () => {
    const gauge = new LinkGauge(1e6, false);
    for (const frame of [damaged(0), good(1)]) statesOver(gauge, 1, 1000, frame);
    expect(gauge.recentLoss).toBe(0.5);
    gauge.restart();
    for (let index = 0; index < 9; index++) statesOver(gauge, 1, 1000, good(50 + index, { startSample: 1000 * index }));
    expect([gauge.recentLoss, gauge.counters.framesMissed]).toEqual([0, 0]);
  });

  it('goes through its states, each after a pause', () => {
    const gauge = new LinkGauge(1e6, false);
    expect(statesOver(gauge, 4, 5000)).toEqual(['waiting', 'waiting', 'waiting', 'no-signal']);
    expect(statesOver(gauge, 1, 5000, damaged(0))).toEqual(['failing']);
    expect(statesOver(gauge, 1, 5000, good(1))).toEqual(['receiving']);
    expect(statesOver(gauge, 4, 5000, damaged(2)).slice(2)).toEqual(['receiving', 'failing']);
    expect(statesOver(gauge, 4, 5000).slice(2)).toEqual(['failing', 'no-signal']);
    expect(statesOver(gauge, 4, 0).slice(2)).toEqual(['no-signal', 'waiting']);
  });

  it('does not take a slow replay for a lost signal', () => {
    const gauge = new LinkGauge(1e6, false);
    statesOver(gauge, 1, 100, good(0));
    expect(new Set(statesOver(gauge, 15, 100))).toEqual(new Set(['receiving']));
  });

  it('calls silence a loss only if frames are being sent', () => {
    const losses = [true, false].map((sending) => {
      const gauge = new LinkGauge(1e6, sending);
      statesOver(gauge, 4, 5000);
      return gauge.read(0).frameLoss;
    });
    expect(losses).toEqual([1, null]);
  });
});
