import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blockLength, toDb } from '../../../src/dsp/samples.js';
import { decodeAnnouncement, encodeAnnouncement, knownData } from '../../../src/experiment/measure/payloads.js';
import { CLOSING_ANNOUNCEMENTS } from '../../../src/experiment/measure/plan.js';
import { Schedule } from '../../../src/experiment/measure/schedule.js';
import { TX_RMS } from '../../../src/phy/frame/limits.js';
import { DEFAULT_OFDM } from '../../../src/phy/frame/ofdm-layout.js';
import { sentFrames, smallPlan } from '../../support/measurements.js';

const formats = ['phi-4-2', 'alamouti', 'phi-3-2'].map((code) => ({ code, qam: 16 }));

describe('the sender of a measurement', () => {
  it('gives every code the same total power at each step, and no antenna more than its usual level', async () => {
    const { frames, schedule } = await sentFrames(smallPlan({ formats, frameBytes: 1500, rounds: 1 }));
    expect(frames).toHaveLength(7 + CLOSING_ANNOUNCEMENTS);
    frames.slice(0, 7).forEach((frame, sequence) => {
      const powers = frame.map((samples) => samples.reduce((sum, x) => sum + x * x, 0) / blockLength(frame));
      const totalDb = toDb(powers.reduce((sum, power) => sum + power) / (2 * TX_RMS ** 2));
      expect(Math.abs(totalDb - schedule.slotAt(sequence).powerDb)).toBeLessThan(0.15);
      expect(Math.max(...powers)).toBeLessThan(1.05 * TX_RMS ** 2);
      expect(blockLength(frame)).toBe(schedule.slotAt(sequence).samples);
    });
  });

  it('sends each point once a round, with falling power, and each format first equally often', () => {
    const schedule = new Schedule(smallPlan({ formats }), DEFAULT_OFDM);
    const rounds = [0, 1, 2].map((round) => Array.from({ length: 7 }, (_, at) => schedule.slotAt(7 * round + at)));
    for (const [first, ...cells] of rounds) {
      expect(first).toBe(schedule.announcement);
      expect(new Set(cells)).toEqual(new Set(schedule.cells));
      expect(cells.map((cell) => cell.powerDb)).toEqual([0, 0, 0, -10, -10, -10]);
    }
    expect(rounds.map((round) => round[1].code)).toEqual(formats.map(({ code }) => code));
  });

  it('knows the length of any stretch of frames', () => {
    const schedule = new Schedule(smallPlan({ formats }), DEFAULT_OFDM);
    fc.assert(
      fc.property(fc.nat(40), fc.nat(40), (first, count) => {
        const lengths = Array.from({ length: count }, (_, index) => schedule.slotAt(first + index).samples);
        expect(schedule.samplesBetween(first, first + count)).toBe(lengths.reduce((sum, length) => sum + length, 0));
      }),
    );
  });
});

describe('an announcement', () => {
  it('comes back as it was, at one length that is never that of a data frame', () => {
    for (let frameBytes = 150; frameBytes < 250; frameBytes++) {
      const plan = smallPlan({ frameBytes });
      const [usual, closing] = [encodeAnnouncement({ plan }), encodeAnnouncement({ plan, sent: 30 })];
      expect([decodeAnnouncement(usual), decodeAnnouncement(closing)]).toEqual([{ plan }, { plan, sent: 30 }]);
      expect(closing.length).toBe(usual.length);
      expect(usual.length).not.toBe(frameBytes);
    }
  });

  it('is told from data, and refused if it is of a later release', () => {
    expect(decodeAnnouncement(knownData({ sequence: 1, payloadBytes: 200 }))).toBeUndefined();
    const later = Buffer.from(JSON.stringify({ phimodemMeasure: 3, plan: smallPlan() }));
    expect(() => decodeAnnouncement(later)).toThrow(/same release/);
  });
});
