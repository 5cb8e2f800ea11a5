import { describe, expect, it } from 'vitest';
import { calibrateRadio, examineRadio, listRadios, openRadio } from '../../src/entry/radio.js';
import { pattern } from '../support/radio-signals.js';
import { opened } from '../support/opened-radio.js';

describe('phimodem/radio', () => {
  it.each([
    [openRadio, undefined, /openRadio/],
    [openRadio, {}, /name the radio with .boards. or .station./],
    [openRadio, { boards: 'driver=uhd' }, /boards/],
    [openRadio, { boards: ['driver=virtual'], frequency: 1e9 }, /did you mean .*frequencyHz/],
    [openRadio, { boards: ['driver=virtual'], frequencyHz: '1G' }, /frequencyHz/],
    [openRadio, { boards: ['driver=virtual'], tx: { gain: 3 } }, /gainDb/],
    [openRadio, { loopback: {}, txAntennas: 2.5 }, /txAntennas/],
    [openRadio, { loopback: {}, clockSource: 'external' }, /clockSource. is for a real radio/],
    [calibrateRadio, { loopback: {}, wiring: 'cable' }, /wiring/],
    [examineRadio, { boards: ['driver=virtual'], durationSeconds: -1 }, /durationSeconds/],
    [listRadios, { driver: 'uhd' }, /driver/],
  ])('names a wrong argument, and no flag: %# %o %j', async (call, settings, message) => {
    const error = await (call as (settings) => Promise<unknown>)(settings).catch((thrown) => thrown);
    expect(error).toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
    expect(error.message).not.toContain('--');
  });

  it('gives a simulated link to `for await`, to its end', async () => {
    const radio = await opened({ loopback: {}, txAntennas: 1, rxAntennas: 1 });
    await radio.write(pattern(1, 20_000));
    await radio.finish();
    expect(radio.backlog()).toBeGreaterThan(20_000);
    let samples = radio.backlog();
    for await (const block of radio) samples -= block.samples[0].length / 2;
    expect(samples).toBe(0);
  });
});
