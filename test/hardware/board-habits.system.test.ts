// What the source of real drivers shows that a call undoes or ignores, as the virtual radio imitates it.
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { expectRefusal } from '../support/link-runs.js';
import { radioBench, summaryOf } from '../support/radio-runs.js';
import { carry, IDEAL, pattern, readSamples, STEP } from '../support/radio-signals.js';
import { largestDifference } from '../support/tones.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

const BOTH = { txAntennas: 2, rxAntennas: 2 };
const TX = 'tx TUNING --gain 20 --in in.bin';
const PLUTOS = { personality: 'pluto', attached: ['A', 'B'] };

describeWithVirtualRadio('a board with habits of its own', () => {
  it('keeps its filter through the set-up of its streams, and its correction through their start', async () => {
    const air = virtualAir(IDEAL);
    const settings = { ...BOTH, tx: { bandwidthHz: 3e6, dcOffset: [[0.01, 0]] } };
    for (const personality of ['uhd', 'lime']) {
      const radio = await air.open({ personality, serial: personality }, settings);
      await radio.write(pattern(2, 100));
      await radio.endBurst();
      await radio.close();
      expect(air.states('tx', personality)).toMatchObject(Array(2).fill({ bandwidthHz: 3e6, dcI: 0.01 }));
    }
  });

  it.each(['uhd', 'lime'])(
    'has no DC in the band once the oscillator of a %s is aside, wherever it is tuned',
    async (personality) => {
      const air = virtualAir(IDEAL);
      const radio = await air.open({ personality, rx_dc_i: 0.1 }, { rxAntennas: 2, rx: { loOffsetHz: -2e6 } });
      const [samples] = (await readSamples(radio, 1000)).samples;
      expect(Math.max(...samples.map(Math.abs))).toBeLessThan(STEP);
      expect(air.states('rx')[1]).toMatchObject({ carrierHz: 2.45e9, oscillatorHz: 2.448e9, bandwidthHz: 5e6 });
      await radio.tune('rx', 1e9);
      expect(radio.channels('rx')[1]).toMatchObject({ frequencyHz: 1e9, loOffsetHz: -2e6 });
    },
  );

  it.each([
    [{ loOffsetHz: 4e5 }, /at least half the sample rate, 500 kHz/],
    [{ loOffsetHz: 2e6, bandwidthHz: 2e6 }, /has a filter of 2 MHz, and this ‹loOffsetHz› needs 5 MHz/],
    [{ loOffsetHz: 2e6, frequencyHz: 6e9 }, /cannot keep its oscillator 2 MHz from 6 GHz/],
  ])('refuses %j', async (rx, message) => {
    await expect(virtualAir().open({}, { rxAntennas: 2, rx })).rejects.toThrow(message);
  });

  it('under LimeSuiteNG sends on its connector, and goes on receiving through a pause', async () => {
    const air = virtualAir(IDEAL);
    const radio = await air.open({ personality: 'limesuiteng' }, BOTH);
    await setTimeout(50);
    const sent = pattern(2, 5000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
    expect(air.states('tx')).toMatchObject(Array(2).fill({ antenna: 'Band2' }));
    expect(air.log()).not.toContain('rx stop');
  });

  it('is the Pluto that was named, or sends nothing', async () => {
    const { air, start } = radioBench({ fileBytes: 100 });
    const [bySerial, together, twoAntennas, byUri] = await Promise.all(
      [
        start(TX, { ...PLUTOS, serial: 'B' }),
        start(
          TX,
          ['A', 'B'].map((serial) => ({ ...PLUTOS, serial, uri: `usb:${serial}` })),
        ),
        start(`${TX} --code alamouti`, { ...PLUTOS }),
        start(TX, { ...PLUTOS, serial: 'C', attached: ['A', 'C'], uri: 'usb:C' }),
      ].map(({ done }) => done),
    );
    expectRefusal(bySerial, /opened another board \(serial A at usb:A\).*ignores serial=.*uri=usb:A; .*uri=usb:B/);
    expectRefusal(together, /serves one board in each process/);
    expectRefusal(twoAntennas, /send through fewer with --tx 1. A second board would not help/);
    expect([...air.log('A'), ...air.log('B')]).not.toContain('tx start');
    expect(byUri).toMatchObject({ code: 0, stdout: expect.stringContaining('ADALM-PLUTO C') });
  });

  it('opens if its driver is built into the library', async () => {
    const env = { SOAPY_SDR_ROOT: '/nonexistent', SOAPY_SDR_PLUGIN_PATH: '' };
    const { start } = radioBench({ spec: () => 'driver=null,type=null', options: { env } });
    expect(summaryOf(await start('doctor --json', {}).done, 2)).toMatchObject({ survey: [{ model: 'null' }] });
  });
});
