import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { StreamDigest } from '../../src/monitor/stream-digest.js';
import { goodReport } from '../support/frame-reports.js';

const good = (sequence, changes = {}) => goodReport(new Uint8Array(125), sequence, changes);
const damaged = (sequence) => ({ ...good(sequence), payload: undefined });
const [points, nothing] = [[new Float32Array(2)], new Float32Array(0)];
const detail = (figures) => ({
  ...{ txAntennas: 4, subcarriers: [], channel: nothing, received: points, rotated: points, symbols: points },
  ...figures,
});
const onAntennas = (snrDb) => ({ antennaSnrDb: Array(4).fill(snrDb) });
const digestOf = (sending = false) => new StreamDigest({ sampleRateHz: 1e6, own: {}, sending, steered: sending });

/** The state after each of `count` periods. */
function statesOver(digest, count, samples, frame = undefined) {
  return Array.from({ length: count }, () => {
    digest.addSamples(samples, 0);
    if (frame) digest.addFrame(frame, 0);
    digest.gauge.read(0);
    return digest.gauge.state;
  });
}

describe('the figures of a stream', () => {
  it('count damaged and missed frames as lost, and goodput over the time of the signal', () => {
    const digest = digestOf();
    const { gauge, counts } = digest;
    digest.addSamples(4500, 0);
    digest.addSamples(500, 500);
    const figures = detail({ evmDb: -20, rawBitErrors: 5, codedBits: 100 });
    digest.addFrame(good(0, { ...onAntennas(10), cfoHz: 50, detail: figures }), 0);
    for (const frame of [damaged(1), good(3), good(4)]) digest.addFrame({ ...frame, ...onAntennas(20) }, 0);
    expect(gauge.read(1)).toEqual({
      timeSeconds: 1,
      snrDb: expect.closeTo(10 * Math.log10(310 / 4)),
      snrAntennas: 4,
      evmDb: expect.closeTo(-20),
      rawBer: 0.05,
      cfoHz: 12.5,
      frameLoss: 2 / 5,
      goodputBps: expect.closeTo(600e3),
    });
    expect(counts.counters).toMatchObject({ framesOk: 3, framesDamaged: 1, framesMissed: 1, overflows: 1 });
    expect(gauge.read(2)).toMatchObject({ snrDb: null, evmDb: null, frameLoss: null, goodputBps: null });
  });

  it('give no raw error rate if the bits of a frame are unknown, since those are the bad frames', () => {
    const digest = digestOf();
    statesOver(digest, 1, 1000, { ...damaged(0), detail: detail({ evmDb: -9, codedBits: 100 }) });
    statesOver(digest, 1, 1000, good(1, { detail: detail({ evmDb: -20, rawBitErrors: 0, codedBits: 100 }) }));
    expect(digest.gauge.recent.rawBer).toBeNull();
  });

  it('remember the loss of the last ten periods, and take no jump of a replay for a loss', () => {
    const digest = digestOf();
    for (const frame of [damaged(0), good(1)]) statesOver(digest, 1, 1000, frame);
    expect(digest.gauge.recent.frameLoss).toBe(0.5);
    digest.restart(48_050);
    for (let index = 0; index < 9; index++)
      statesOver(digest, 1, 1000, good(50 + index, { startSample: 1950 + 1000 * index }));
    expect([digest.gauge.recent.frameLoss, digest.counts.counters.framesMissed]).toEqual([0, 0]);
  });

  it('go through their states, each after a pause, with a loss that agrees with the state', () => {
    const digest = digestOf();
    expect(statesOver(digest, 4, 5000)).toEqual(['waiting', 'waiting', 'waiting', 'no-signal']);
    expect(statesOver(digest, 1, 5000, damaged(0))).toEqual(['failing']);
    expect(statesOver(digest, 1, 5000, good(1))).toEqual(['receiving']);
    expect(statesOver(digest, 4, 5000, damaged(2)).slice(2)).toEqual(['receiving', 'failing']);
    expect(digest.gauge.recent).toMatchObject({ frameLoss: 1, goodputBps: 0 });
    expect(statesOver(digest, 4, 5000).slice(2)).toEqual(['failing', 'no-signal']);
    expect(statesOver(digest, 4, 0).slice(2)).toEqual(['no-signal', 'waiting']);
  });

  it('do not take a slow replay for a lost signal, at its start or after a seek', () => {
    const digest = digestOf();
    expect(new Set(statesOver(digest, 15, 100))).toEqual(new Set(['waiting']));
    statesOver(digest, 1, 100, good(0));
    expect(new Set(statesOver(digest, 15, 100))).toEqual(new Set(['receiving']));
    digest.restart(5050);
    expect(new Set(statesOver(digest, 20, 100))).toEqual(new Set(['receiving']));
  });

  it('call silence a loss only if frames are being sent', () => {
    const losses = [true, false].map((sending) => {
      const digest = digestOf(sending);
      statesOver(digest, 4, 5000);
      return digest.gauge.read(0).frameLoss;
    });
    expect(losses).toEqual([1, null]);
  });

  it('hold steady between the rare frames of an idle link', () => {
    const digest = digestOf();
    digest.gauge.keptAlive = true;
    statesOver(digest, 1, 1000, good(0));
    expect(new Set([...statesOver(digest, 6, 0), ...statesOver(digest, 6, 1e6)])).toEqual(new Set(['receiving']));
    expect(digest.gauge.recent).toMatchObject({ frameLoss: 0, snrDb: expect.closeTo(20) });
  });
});

describe('the counts of a replay', () => {
  // Frame k begins at 100 + 1000 k. Every seventh is damaged and every tenth is missing.
  const SENT = 50;
  const isHeard = (sequence) => sequence % 10 !== 3;

  function play(digest, from, to) {
    digest.restart(from);
    digest.addSamples(to - from, 0);
    for (let sequence = 0; sequence < SENT; sequence++) {
      const start = 100 + 1000 * sequence;
      const frame = sequence % 7 === 0 ? damaged(sequence) : good(sequence);
      if (isHeard(sequence) && start >= from && start + 1000 <= to)
        digest.addFrame({ ...frame, startSample: start - from + (from % 3) }, 0);
    }
  }

  it('hold each frame once, whatever is played and in whatever order', () => {
    const end = 100 + 1000 * SENT;
    const whole = { samples: end, framesOk: 37, framesDamaged: 8, framesMissed: 5 };
    const stretches = fc.array(fc.tuple(fc.nat(end), fc.nat(end)), { maxLength: 8 });
    const property = fc.property(stretches, (ends) => {
      const digest = digestOf();
      for (const [a, b] of ends) play(digest, Math.min(a, b), Math.max(a, b));
      for (const [key, most] of Object.entries(whole)) expect(digest.counts.counters[key]).toBeLessThanOrEqual(most);
      play(digest, 0, end);
      play(digest, 0, end);
      expect(digest.counts.counters).toMatchObject(whole);
      expect(digest.journal.strip.fates).toMatch(/^fggmgggfggggg[a-z]{37}$/);
    });
    fc.assert(property);
  });
});
