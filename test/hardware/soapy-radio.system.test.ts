import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { scratchFolder } from '../support/cli.js';
import { carry, IDEAL, pattern, readSamples, readUntil, STEP } from '../support/radio-signals.js';
import { largestDifference } from '../support/tones.js';
import { describeWithVirtualRadio, NO_FAULTS, virtualAir } from '../support/virtual-radio.js';

const BOTH = { txAntennas: 2, rxAntennas: 2 };

describeWithVirtualRadio('a SoapySDR radio', () => {
  it.each([
    ['uhd', 'CF32', 'USRP B210'],
    ['uhd', 'CS16', 'USRP B210'],
    ['lime', 'CS16', 'LimeSDR'],
    ['bladerf', 'CS16', 'bladeRF 2.0'],
  ])('sends and receives every sample at once on %s in %s', async (personality, streamFormat, profile) => {
    const radio = await virtualAir(IDEAL).open({ personality, ragged: 1 }, { ...BOTH, streamFormat });
    const sent = pattern(2, 30_000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
    expect(radio.boards[0].profile).toBe(profile);
    expect(radio.counters()).toEqual(NO_FAULTS);
  });

  it('sends and receives on the one antenna of a Pluto', async () => {
    const radio = await virtualAir(IDEAL).open({ personality: 'pluto' }, { txAntennas: 1, rxAntennas: 1 });
    const sent = pattern(1, 10_000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
  });

  it('reports settings as read back, and warns of those that the board changed', async () => {
    const warnings = [];
    const radio = await virtualAir().open(
      { personality: 'n310', serial: 'N', settings: { rxChannels: [3, 1] } },
      {
        rxAntennas: 'all',
        sampleRateHz: 3e5,
        rx: { gainDb: [10.2, 20], bandwidthHz: 1e5 },
        warn: (text) => warnings.push(text),
      },
    );
    expect(radio.sampleRateHz).toBe(125e6 / 417);
    expect(radio.channels('rx')).toMatchObject([
      { serial: 'N', channel: 3, gainDb: 10, antenna: 'RX2', frequencyHz: 2.45e9, gainRangeDb: [0, 75] },
      { channel: 1, gainDb: 20, bandwidthHz: 2e5 },
    ]);
    expect(warnings.join()).toMatch(/bandwidth of 200 kHz instead of 100 kHz.*299.760192 kHz instead of 300 kHz/);
  });

  it('opens a spare channel on a board that wants as many receiving as sending', async () => {
    const air = virtualAir(IDEAL);
    for (const [txAntennas, rxAntennas] of [
      [2, 1],
      [1, 2],
    ]) {
      const radio = await air.open({}, { txAntennas, rxAntennas });
      const sent = pattern(txAntennas, 1000);
      const expected = [sent[0], new Float32Array(2000)].slice(0, rxAntennas);
      expect(largestDifference(await carry(radio, radio, [sent]), expected)).toBeLessThan(STEP);
      await radio.close();
    }
  });

  it('keeps samples strictly inside full scale, where a driver would wrap them', async () => {
    const air = virtualAir(IDEAL);
    const radio = await air.open({ personality: 'lime' }, { txAntennas: 1, rxAntennas: 1 });
    const [received] = await carry(radio, radio, [[Float32Array.of(1, -1.5, NaN, Infinity)]]);
    expect(largestDifference([received], [[0.999, -0.999, 0, 0.999]])).toBeLessThan(STEP);
    expect(air.log()).not.toContain('tx out of range');
  });

  it('ends the burst between writes when the writer falls behind, and loses nothing', async () => {
    const air = virtualAir(IDEAL);
    const radio = await air.open({}, { ...BOTH, sampleRateHz: 2e5 });
    await radio.write(pattern(2, 5000));
    await expect.poll(() => air.log(), { timeout: 20_000 }).toContain('tx burst ended in zero');
    await radio.write(pattern(2, 5000));
    await radio.endBurst();
    let loud = 0;
    await readUntil(radio, (_, [first]) => (loud += first.filter((value) => value !== 0).length / 2) >= 10_000);
    expect(air.log().filter((line) => line === 'tx burst timed')).toHaveLength(2);
    expect(radio.counters()).toMatchObject({ underflows: 0, lateBursts: 0 });
  });

  it('drops whole blocks while the reader is away, and says how many samples', async () => {
    const air = virtualAir();
    const radio = await air.open({}, { rxAntennas: 2, bufferSeconds: 0.05 });
    await expect.poll(() => radio.counters().lostSamples, { timeout: 20_000 }).toBeGreaterThan(100_000);
    expect(await radio.read(createBlock(2, 0))).toMatchObject({ count: 0, spareSeconds: 0 });
    const { gaps } = await readSamples(radio, 60_000);
    expect(gaps[0].at).toBe(48_000);
    expect(gaps[0].lost).toBeGreaterThan(100_000);
    expect(gaps[0].lost).toBeLessThanOrEqual(radio.counters().lostSamples);
    expect(air.log().join()).not.toContain('dropped');
  });

  it.each(['uhd', 'lime'])('measures the gaps that %s leaves', async (personality) => {
    const radio = await virtualAir().open(
      { personality, overflow_every: 0.03, overflow_samples: 777 },
      { rxAntennas: 2 },
    );
    const { gaps } = await readSamples(radio, 150_000);
    expect(gaps.length).toBeGreaterThan(2);
    expect(new Set(gaps.map((gap) => gap.lost))).toEqual(new Set([777]));
  });

  it.each(['uhd', 'bladerf'])('gives only fresh samples after a change of gain on %s', async (personality) => {
    const radio = await virtualAir({ noise_db: -20 }).open({ personality }, { rxAntennas: 2 });
    await setTimeout(50);
    await radio.setGain('rx', 1, 20);
    const { samples, gaps } = await readSamples(radio, 4000);
    const rms = sliceBlock(samples, 0, 4000).map((antenna) =>
      Math.sqrt(antenna.reduce((sum, x) => sum + x * x, 0) / 4000),
    );
    expect(rms).toEqual([expect.closeTo(0.1, 2), expect.closeTo(0.01, 3)]);
    expect(gaps).toEqual([]);
    expect(radio.channels('rx').map((channel) => channel.gainDb)).toEqual([40, 20]);
  });

  it("sets the board's own corrections", async () => {
    const air = virtualAir({ ...IDEAL, rx_dc_i: 0.25, rx_dc_q: -0.125 });
    const dcOf = async (serial, rx) => {
      const { samples } = await readSamples(await air.open({ serial }, { rxAntennas: 2, rx }), 1);
      return samples.map((antenna) => [...antenna.subarray(0, 2)].map((value) => value + 0));
    };
    expect(
      await dcOf('A', {
        dcOffset: [
          [-0.25, 0.125],
          [0, 0],
        ],
      }),
    ).toEqual([
      [0, 0],
      [0.25, -0.125],
    ]);
    expect(await dcOf('B', { autoDc: true })).toEqual([
      [0, 0],
      [0, 0],
    ]);
  });

  it.each(['CF32', 'CS16'])(
    'hears a file round and round in %s if the virtual board replays one',
    async (streamFormat) => {
      const replay = join(scratchFolder(), 'loop.cf32');
      writeFileSync(replay, Float32Array.of(0.5, 0, 0, 0.125, -0.5, 0, 0, 0.25, 0.25, 0, 0, -0.5));
      const radio = await virtualAir().open({ replay }, { rxAntennas: 2, streamFormat });
      const { samples } = await readSamples(radio, 20);
      const [first, second] = samples.map((antenna) =>
        [...antenna.subarray(0, 40)].map((x) => Math.round(8 * x)).join(' '),
      );
      expect(first).toContain('4 0 -4 0 2 0 4 0 -4 0 2 0');
      expect(second).toContain('0 1 0 2 0 -4 0 1 0 2 0 -4');
    },
  );

  it('ends a burst in zeros and closes the device when closed in mid-burst', async () => {
    const air = virtualAir();
    const radio = await air.open({}, BOTH);
    const writing = radio.write(pattern(2, 1_000_000)).catch((error) => error.message);
    await expect.poll(() => air.log(), { timeout: 20_000 }).toContain('tx burst timed');
    await Promise.all([radio.close(), radio.close()]);
    expect(await writing).toBe('the radio is closed');
    expect(
      air
        .log()
        .filter((line) => line !== 'rx stop')
        .slice(-3),
    ).toEqual(['tx burst ended in zero', 'tx stop', 'close']);
    while (!(await radio.read(createBlock(2, 1 << 20))).ended);
  });

  it.each([
    [{}, { ...BOTH, tx: { gainDb: undefined } }, /nothing is transmitted .* give .tx.gainDb/],
    [{}, { ...BOTH, tx: { frequencyHz: undefined } }, /nothing is transmitted .* give .frequencyHz/],
    [{}, { txAntennas: 4 }, /4 transmit antennas are needed, but the radio has 2/],
    [{}, { txAntennas: 2, tx: { gainDb: [95] } }, /gain must be from 0 dB to 89.75 dB, not 95 dB/],
    [{}, { rxAntennas: 2, rx: { frequencyHz: 7e9 } }, /frequency must be from 50 MHz to 6 GHz/],
    [{}, { rxAntennas: 2, rx: { antenna: ['RX3'] } }, /no antenna "RX3" \(it has TX\/RX, RX2\)/],
    [{}, { rxAntennas: 2, sampleRateHz: 40e6 }, /several channels at 30.72 MHz at most/],
    [{ personality: 'n310' }, { rxAntennas: 4, rx: { gainDb: [1, 2] } }, /2 receive gains were given for 4 antennas/],
    [{ personality: 'lime', model: 'unknown' }, { txAntennas: 2 }, /no antenna selected; choose .* .tx.antenna/],
    [{ settings: { profile: 'rtlsdr' } }, { txAntennas: 1 }, /can only receive: it has no transmitter/],
    [{ settings: { rxChannels: [2] } }, { rxAntennas: 1 }, /has the receive channels 0, 1, so it cannot use 2/],
    [{ colour: 'red' }, { rxAntennas: 1 }, /cannot be opened: the virtual radio has no argument named colour/],
    [{ driver: 'uhd' }, { rxAntennas: 1 }, /SoapySDR has no driver "uhd"/],
    [
      {},
      { rxAntennas: 1, library: '/nonexistent/libSoapySDR.so' },
      /cannot load SoapySDR .* apt install soapysdr-tools/,
    ],
  ])('refuses %j with %j', async (board, settings, message) => {
    const air = virtualAir();
    await expect(air.open(board, settings).then(({ name }) => name)).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringMatching(message),
    });
    expect(air.log()).not.toContain('tx start');
    expect(air.log().includes('close')).toBe(air.log().includes('open'));
  });
});
