import { expect, it } from 'vitest';
import { carry, carryFrames, IDEAL, pattern, readSamples, STEP } from '../support/radio-signals.js';
import { largestDifference } from '../support/tones.js';
import { describeWithVirtualRadio, NO_FAULTS, virtualAir } from '../support/virtual-radio.js';

const BOTH = { txAntennas: 2, rxAntennas: 2 };

describeWithVirtualRadio('a driver that does not tell the truth', () => {
  it.each([
    { bad_time_every: 0.023 },
    { bad_time_every: 0.023, bad_time_ns: -4e6 },
    { bad_time_every: 0.11, bad_time_lasts: 1 },
    { missing_time_every: 0.023 },
  ])('costs no sample and hides no gap with %j', async (fault) => {
    const air = virtualAir({ personality: 'lime', overflow_every: 0.15, overflow_samples: 777 });
    const { gaps } = await readSamples(await air.open(fault, { rxAntennas: 2 }), 400_000);
    expect(gaps.map(({ lost }) => lost)).toEqual([777, 777]);
    expect(air.log().filter((line) => /(bad|missing) time/.test(line)).length).toBeGreaterThan(2);
  });

  it('keeps an array in step while one board gives bad timestamps', async () => {
    const boards = [{ serial: 'A' }, { serial: 'B', port: 2, bad_time_every: 0.02, missing_time_every: 0.03 }];
    const radio = await virtualAir(IDEAL).open(boards, { txAntennas: 4, rxAntennas: 4, sampleRateHz: 5e5 });
    const sent = pattern(4, 50_000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
    expect(radio.counters()).toEqual(NO_FAULTS);
  });

  it.each(['all', 'acks', 'none'])('has its late burst counted once and sent again, with status=%s', async (status) => {
    const air = virtualAir();
    const radio = await air.open({ status, slow_burst: 0.15 }, BOTH);
    expect(await carryFrames(radio, radio, 5)).toHaveLength(5);
    expect(air.log().filter((line) => line === 'tx late')).toHaveLength(1);
    expect(radio.counters()).toEqual({ ...NO_FAULTS, lateBursts: 1 });
  });

  it.each(['uhd', 'lime'])('loses no frame to an amplifier that is slow to come up, on %s', async (personality) => {
    const radio = await virtualAir().open({ personality, settle_samples: 500 }, BOTH);
    expect(await carryFrames(radio, radio, 2)).toHaveLength(2);
  });

  it('stops a sending array once its boards have come apart', async () => {
    const boards = [{ serial: 'A' }, { serial: 'B', slip_after: 10_000 }];
    const radio = await virtualAir().open(boards, { txAntennas: 4, sampleRateHz: 2e5 });
    const frame = pattern(4, 2000);
    const sendForever = async () => {
      for (;;) await radio.write(frame);
    };
    await expect(sendForever()).rejects.toThrow(/board 1 .* is \d+ samples out of step with board 0/);
  });
});
