import { expect, it } from 'vitest';
import { radioBench, summaryOf } from '../support/radio-runs.js';
import { describeWithVirtualRadio } from '../support/virtual-radio.js';

const FRONT_END = { rx_dc_i: 0.01, rx_iq_deg: 1, tx_iq_db: 0.1 };

describeWithVirtualRadio('a file from a tx process to an rx process', () => {
  // The rig has these pairs on their real drivers, but no Pluto and no bladeRF without timestamps.
  it('goes from a bladeRF without timestamps to a Pluto', async () => {
    const { cfoHz } = await radioBench().carryFile(
      { serial: 'T', personality: 'bladerf', ppm: 4, ...FRONT_END },
      { serial: 'R', personality: 'pluto', ppm: -6, ...FRONT_END },
      '--code alamouti',
    );
    expect(cfoHz).toBeCloseTo(10e-6 * 2.45e9, -2);
  });
});

describeWithVirtualRadio('loopback --radio', () => {
  it('sends and receives on the boards of a station file', async () => {
    const { air, write, run, read, bytes } = radioBench();
    const boards = [
      { args: air.board({ serial: 'T', personality: 'n310' }), role: 'tx' },
      { args: air.board({ serial: 'R', personality: 'lime' }), role: 'rx' },
    ];
    const station = { version: 1, frequency: '915 MHz', rate: '500k', tx: { gain: 40 }, rx: { gain: 40 }, boards };
    write('lab.json', JSON.stringify(station));
    const summary = summaryOf(await run('loopback --station lab.json --in in.bin --out out.bin --threads 1 --json'));
    expect(summary).toMatchObject({ complete: true, framesFailed: 0, code: 'phi-4-2' });
    expect(read('out.bin').equals(bytes)).toBe(true);
  });
});
