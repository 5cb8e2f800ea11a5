import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Coverage } from '../../../src/experiment/measure/run-follower.js';
import { RunFollower } from '../../../src/experiment/measure/run-follower.js';
import { Schedule } from '../../../src/experiment/measure/schedule.js';
import { DEFAULT_OFDM } from '../../../src/phy/frame/ofdm-layout.js';
import { smallPlan } from '../../support/measurements.js';

const MARGIN = 256;

/** Every frame of a run as the receiver would see it, the first beginning at `start`. */
function sightings(plan, start, sent = undefined) {
  const schedule = new Schedule(plan, DEFAULT_OFDM);
  sent ??= schedule.totalFrames;
  return Array.from({ length: sent + 2 }, (_, sequence) => {
    const slot = sequence < sent ? schedule.slotAt(sequence) : schedule.announcement;
    const announcement = slot === schedule.announcement ? { plan, ...(sequence >= sent && { sent }) } : undefined;
    const startSample = (start += slot.samples) - slot.samples;
    return { header: { ...slot, sequence }, startSample, sampleCount: slot.samples, announcement, foreign: false };
  });
}

/** @param stretches [samples, lost before them] */
function follow(heard, stretches = [[1e9, 0]], { schedule = undefined, sent = undefined } = {}) {
  const coverage = new Coverage();
  for (const [samples, lost] of stretches) coverage.add(samples, lost);
  const counted = [];
  const onFrame = ({ qam, powerDb }, sighting) => counted.push({ qam, powerDb, heard: sighting !== undefined });
  const follower = new RunFollower(DEFAULT_OFDM, coverage, { onFrame }, schedule);
  heard.forEach((sighting) => follower.add(sighting));
  follower.finish(sent);
  return { counted, follower };
}

function expected(frames, heard) {
  return frames
    .filter((frame) => !frame.announcement)
    .map((frame) => ({ qam: frame.header.qam, powerDb: frame.header.powerDb, heard: heard.includes(frame) }));
}

describe('RunFollower', () => {
  const plan = smallPlan();

  it('counts just the frames whose samples it had, whichever of them were heard', () => {
    const chances = fc.record({
      luck: fc.array(fc.boolean(), { minLength: 30, maxLength: 30 }),
      late: fc.integer({ min: -5000, max: 20_000 }),
      gapAt: fc.nat(40_000),
      gap: fc.nat(9000),
    });
    fc.assert(
      fc.property(chances, ({ luck, late, gapAt, gap }) => {
        const frames = sightings(plan, -late);
        const had = ({ startSample: start, sampleCount }, margin) =>
          start >= margin && (gap === 0 || start + sampleCount + margin <= gapAt || start - margin >= gapAt + gap);
        const heard = frames.filter((frame, index) => had(frame, 0) && (luck[index] ?? true));
        fc.pre(heard.includes(frames.at(-1)) && heard.some((frame) => !frame.announcement));
        const { counted, follower } = follow(heard, [
          [gapAt, 0],
          [1e9, gap],
        ]);
        const listenedTo = frames.filter((frame) => had(frame, MARGIN));
        expect(counted).toEqual(expected(listenedTo, heard));
        expect(counted.length + follower.skipped).toBe(24);
        expect(follower.ending).toBe('closed');
      }),
    );
  });

  it('counts no frame beyond where a sender that was stopped says it stopped', () => {
    const frames = sightings(plan, 0, 13);
    const heard = [...frames.slice(0, 8), frames.at(-1)];
    expect(follow(heard).counted).toEqual(expected(frames, heard));
  });

  it('does not blame the link for what follows the last frame heard, unless it knows that it was sent', () => {
    const frames = sightings(plan, 0);
    const heard = frames.slice(0, 13);
    const alone = follow(heard);
    expect(alone.counted).toEqual(expected(frames.slice(0, 12), heard));
    expect(alone.follower.ending).toBe('unheard');
    const together = follow(heard, undefined, { schedule: new Schedule(plan, DEFAULT_OFDM), sent: 30 });
    expect(together.counted).toEqual(expected(frames, heard));
  });

  it('leaves out frames that a radio dropped without saying so', () => {
    const frames = sightings(plan, 0);
    const after = frames.slice(9).map((frame) => ({ ...frame, startSample: frame.startSample - 2000 }));
    const { counted, follower } = follow([...frames.slice(0, 7), ...after]);
    expect(counted.every((frame) => frame.heard)).toBe(true);
    expect(follower.skipped).toBe(3);
  });

  it.each([
    ['the same plan again', plan],
    ['other power steps', smallPlan({ powersDb: [0, -3] })],
  ])('stops where a run of %s takes over', (_name, next) => {
    const first = sightings(plan, 0).slice(0, 9);
    const { counted, follower } = follow([...first, ...sightings(next, 50_000)]);
    expect(counted).toHaveLength(6);
    expect(follower.ending).toBe('displaced');
  });

  it('passes over the end of an earlier run, and a single frame that does not fit', () => {
    const earlier = sightings(smallPlan({ frameBytes: 50 }), 0);
    const frames = sightings(plan, 100_000);
    const heard = [earlier.at(-1), earlier[28], ...frames.slice(1, 8), earlier[29], ...frames.slice(8)];
    const { counted, follower } = follow(heard);
    expect(counted).toEqual(expected(frames, frames));
    expect(follower.strays).toBe(2);
  });
});
