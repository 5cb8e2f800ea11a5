import { describe, expect, it } from 'vitest';
import { carry, carryFrames, IDEAL, pattern, readSamples, readUntil, STEP } from '../support/radio-signals.js';
import { largestDifference } from '../support/tones.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

const BOTH = { txAntennas: 2, rxAntennas: 2 };
/** A model that no profile knows, so that only the general remedy can help. */
const UNKNOWN = { model: 'unknown' };

// Each test replays a public bug report against SoapyUHD, UHD, LimeSuite, SoapyBladeRF or a program that uses them.
describeWithVirtualRadio('faults reported from the field', () => {
  it.each([
    ['required', 'rx start timed'],
    ['refused', 'rx start now'],
  ])('starts two receive channels where a timed start is %s', async (timed_start, event) => {
    // Each board is given the profile that suggests the wrong kind of start.
    const settings = { profile: timed_start === 'required' ? 'bladerf' : 'b210' };
    const air = virtualAir();
    await readSamples(await air.open({ timed_start, settings }, { rxAntennas: 2 }), 1000);
    expect(air.log()).toContain(event);
  });

  describe('a timed start that delivers nothing', () => {
    it('is tried again with a longer lead, on a clock beyond 2^53 ns that is left as it is', async () => {
      const air = virtualAir();
      const radio = await air.open({ time_ns: 2e18, slow_start: 0.15 }, { rxAntennas: 2, sampleRateHz: 30.72e6 / 31 });
      expect((await readSamples(radio, 100_000)).gaps).toEqual([]);
      expect(air.log().filter((line) => line === 'rx start timed').length).toBeGreaterThan(1);
      expect(air.log().join()).not.toContain('set time');
    });
  });

  describe('an external reference', () => {
    const boards = (args) => [
      { serial: 'A', role: 'tx', ppm: 20, ...args },
      { serial: 'B', role: 'rx', ppm: -15, ...args },
    ];

    it.each([
      [{}, 35e-6 * 2.45e9],
      [{ clock_source: 'external' }, 0],
    ])('is selected by a call when the arguments are %j', async (args, cfoHz) => {
      const radio = await virtualAir().open(boards(args), BOTH);
      const [report] = await carryFrames(radio, radio, 1);
      expect(Math.abs(report.cfoHz - cfoHz)).toBeLessThan(200);
      expect(radio.boards.map((board) => board.locked)).toEqual([cfoHz === 0, cfoHz === 0]);
    });

    it('is refused if the lock never comes', async () => {
      const opening = virtualAir().open({ clock_source: 'external', reference: 0 }, BOTH);
      await expect(opening).rejects.toThrow(/does not lock to its "external" reference; check the 10 MHz cable/);
    });
  });

  it('decodes with transmit channels offset in time', async () => {
    const radio = await virtualAir().open(
      { personality: 'n310', tx_delay: [0, 4.3, -2.6, 7.5] },
      { txAntennas: 4, rxAntennas: 4 },
    );
    expect(await carryFrames(radio, radio, 10)).toHaveLength(10);
  });

  it('decodes whatever phases a tuning brings, while they drift', async () => {
    const air = virtualAir({ personality: 'n310', tx_drift_hz: [0, 1, -2, 0.5], rx_drift_hz: [1, 0, 2, -1] });
    const radio = await air.open({}, { txAntennas: 4, rxAntennas: 4 });
    for (let tuning = 0; tuning < 4; tuning++) {
      await radio.tune('tx', 2.45e9);
      await radio.tune('rx', 2.45e9);
      await readSamples(radio, 1);
      expect(await carryFrames(radio, radio, 5)).toHaveLength(5);
    }
    expect(new Set(air.log().filter((line) => line.startsWith('tx tuned 1'))).size).toBe(5);
  });

  it('realigns boards of which one drops samples, and decodes between the gaps', async () => {
    const air = virtualAir({ ...IDEAL, channel: 'splitter', ragged: 1 });
    const slipping = { serial: 'B', overflow_every: 0.04, overflow_samples: 333 };
    const radio = await air.open([{ serial: 'A' }, slipping], { txAntennas: 2, rxAntennas: 4, sampleRateHz: 5e5 });

    await radio.write(pattern(2, 60_000));
    let loud = 0;
    const { samples, gaps } = await readUntil(
      radio,
      (_, [first]) => (loud += first.filter(Boolean).length / 2) > 50_000,
    );
    expect(gaps.length).toBeGreaterThan(2);
    expect(largestDifference(samples.slice(0, 2), samples.slice(2))).toBeLessThan(STEP);

    const before = radio.counters().overflows;
    const reports = await carryFrames(radio, radio, 60);
    expect(reports.length).toBeGreaterThanOrEqual(Math.max(40, 60 - 2 * (radio.counters().overflows - before)));
  });

  it('leaves no carrier on a board that holds its last sample and acknowledges nothing', async () => {
    const air = virtualAir({ ...IDEAL, ...UNKNOWN, hold_last_sample: 1, status: 'none' });
    const radio = await air.open({}, BOTH);
    const sent = pattern(2, 1000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
    await radio.setGain('rx', 0, 40);
    expect((await readSamples(radio, 1000)).samples[0].some(Boolean)).toBe(false);
    expect(air.log().filter((line) => line.includes('ended'))).toEqual(['tx burst ended in zero']);
  });

  describe('a board with broken timestamps', () => {
    it('fails with its counters after overflowing endlessly', async () => {
      const radio = await virtualAir().open({ personality: 'bladerf', overflow_storm: 1 }, { rxAntennas: 2 });
      await expect(readSamples(radio, Infinity)).rejects.toMatchObject({
        name: 'LinkError',
        message: expect.stringMatching(/no usable samples for 3 s \(after 25400 samples and 100 overflows\)/),
      });
      expect(radio.counters().overflows).toBe(99);
    });

    it('decodes while its time stands still', async () => {
      const radio = await virtualAir().open({ ...UNKNOWN, timestamps: 'frozen' }, BOTH);
      expect(await carryFrames(radio, radio, 10)).toHaveLength(10);
      expect(radio.counters().lostSamples).toBe(0);
    });
  });

  it.each([0, 1])(
    'sends one short frame whole through 4096-sample buffers, with end_burst_flushes=%i',
    async (flushes) => {
      const habits = { ...UNKNOWN, personality: 'bladerf', tx_block: 4096, ragged: 1, end_burst_flushes: flushes };
      const radio = await virtualAir().open(habits, BOTH);
      expect(await carryFrames(radio, radio, 1)).toHaveLength(1);
    },
  );
});
