import { describe, expect, it } from 'vitest';
import { applyCalibration } from '../../calibration/apply.js';
import { createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { CABLES, entry, loopbackWith, soundTones } from '../support/calibration.js';
import { largestDifference, whiteBlock } from '../support/tones.js';

const single = (impairments = {}) => loopbackWith(impairments, { txAntennas: 1, rxAntennas: 1, snrDb: Infinity });
const imageDb = async (radio) => (await soundTones(radio, [0.1]))(0, -0.1).db;

async function secondOverFirst(radio) {
  const line = await soundTones(radio, [0.1, 0.1]);
  return ['db', 'degrees'].map((key) => line(1, 0.1)[key] - line(0, 0.1)[key]);
}

describe('applyCalibration', () => {
  it('leaves a radio that it does not know alone, in silence', async () => {
    const bare = single();
    const applied = await applyCalibration(bare, [entry('rx', 0, { serial: 'other' })]);
    expect(applied).toEqual({ radio: bare, applied: [], warnings: [] });
  });

  it.each([
    [{ frequencyHz: 2.4e9 }, 'for 2.4 GHz, not 2.45 GHz'],
    [{ sampleRateHz: 2e6, gainDb: 10 }, 'for 2 Msample/s and 10 dB of gain, not 1 Msample/s and 0 dB of gain'],
  ])('warns about %j and does not apply it', async (setting, text) => {
    const { radio, applied, warnings } = await applyCalibration(single(), [
      entry('rx', 0, { iqGainDb: 1, ...setting }),
    ]);
    expect(warnings).toEqual([expect.stringContaining(`loopback, receive channel 0: the calibration is ${text}`)]);
    expect(applied).toEqual([]);
    expect(await imageDb(radio)).toBeLessThan(-100);
  });

  it('applies the newest match, and warns if even that is old', async () => {
    const entries = [
      entry('tx', 0, { iqGainDb: -1, measuredAt: '2025-01-01' }),
      entry('tx', 0, { iqGainDb: 1, measuredAt: '2025-02-01' }),
    ];
    const { radio, warnings } = await applyCalibration(single({ txIqGainDb: 1 }), entries, new Date('2025-04-01'));
    expect(warnings).toEqual([expect.stringContaining('59 days old')]);
    expect(await imageDb(radio)).toBeLessThan(-100);
  });

  it('follows changes of gain and frequency', async () => {
    const { radio } = await applyCalibration(single({ rxIqPhaseDeg: 5 }), [
      entry('rx', 0, { iqPhaseDeg: 5, gainDb: -3 }),
    ]);
    expect(await imageDb(radio)).toBeGreaterThan(-30);
    await radio.setGain('rx', 0, -3);
    expect(await imageDb(radio)).toBeLessThan(-100);
    for (const direction of ['tx', 'rx']) await radio.tune(direction, 1e9);
    expect(await imageDb(radio)).toBeGreaterThan(-35);
  });

  it('corrects the frequency only against the transmitter that it was measured with', async () => {
    for (const [referenceSerial, tone] of [
      ['loopback', 0.1],
      ['other', 0.1245],
    ]) {
      const entries = [entry('rx', 0, { frequencyErrorPpm: -10, referenceSerial })];
      const { radio } = await applyCalibration(single({ cfoHz: 24_500 }), entries);
      expect((await soundTones(radio, [0.1]))(0, tone).db).toBeCloseTo(0, 2);
      expect(radio.channels('rx')[0].frequencyHz).toBeCloseTo(2.45e9, 0);
    }
  });

  it('never applies a stored phase, nor gains from different runs', async () => {
    const entries = [
      entry('rx', 0, { relativeGainDb: 0, delaySamples: 0, measuredAt: new Date().toISOString() }),
      entry('rx', 1, { relativeGainDb: 6, delaySamples: 1, relativePhaseDeg: 90 }),
    ];
    const bare = loopbackWith({}, { model: CABLES, snrDb: Infinity });
    const { radio, warnings } = await applyCalibration(bare, entries);
    expect(warnings).toEqual([expect.stringContaining('not calibrated together')]);
    expect(await secondOverFirst(radio)).toEqual([expect.closeTo(0, 3), expect.closeTo(0, 2)]);

    const together = entries.map((stored) => ({ ...stored, measuredAt: entries[0].measuredAt, delaySamples: 0 }));
    const evened = (await applyCalibration(bare, together)).radio;
    expect(await secondOverFirst(evened)).toEqual([expect.closeTo(-6, 3), expect.closeTo(0, 2)]);
  });

  it("sends a whole burst through a delay, and leaves the caller's samples alone", async () => {
    const bare = loopbackWith({ txDelaySamples: [0, 3] }, { model: CABLES, snrDb: Infinity });
    const entries = [entry('tx', 0, { delaySamples: 0 }), entry('tx', 1, { delaySamples: 3 })];
    const { radio } = await applyCalibration(bare, entries);
    const sent = whiteBlock(2, 500);
    await radio.write(sliceBlock(sent, 0, 5));
    await radio.write(sliceBlock(sent, 5));
    await radio.endBurst();
    const received = createBlock(2, 1000);
    await radio.read(received);
    const expected = whiteBlock(2, 500).map((samples) => samples.map((value) => value * Math.SQRT2));
    expect(largestDifference(expected, sliceBlock(received, 3))).toBeLessThan(1e-5);
    expect(sent).toEqual(whiteBlock(2, 500));
  });
});
