import { expect, it } from 'vitest';
import { readCalibration } from '../../calibration/store.js';
import { remainder } from '../support/calibration.js';
import { summaryOf } from '../support/radio-runs.js';
import { describeWithRig, rigBench, TUNING } from '../support/rig.js';

const LOOPBACK = 'loopback --tx-gain 40 --rx-gain 40 --in in.bin --out out.bin --threads 1';
const FAULTS = { tx_iq_db: [1, -1], tx_iq_deg: [4, 2], rx_iq_db: [0.5, 1], rx_iq_deg: [-3, 5] };

async function expectCalibration(model) {
  const { json, path } = rigBench();
  const command = `calibrate ${TUNING} --tx-gain 40 --rx-gain 40 --wiring splitter --calibration found.json`;
  await json(command, { model, channel: 'splitter', ...FAULTS });
  const entries = readCalibration(path('found.json'));
  expect(entries, model).toHaveLength(4);
  for (const found of entries) {
    const [iqGainDb, iqPhaseDeg] = ['db', 'deg'].map((unit) => FAULTS[`${found.direction}_iq_${unit}`][found.channel]);
    expect(remainder({ iqGainDb, iqPhaseDeg }, found).imageDb, model).toBeLessThan(-50);
  }
}

describeWithRig('one board on its real driver', () => {
  it.each([
    ['n310', TUNING, 'phi-4-2'],
    ['x410', '--freq 915M --rate 960k --rx-antenna RX2', 'phi-4-2'],
    ['limesdr', TUNING, 'phi-4-2'],
    ['limemini', `${TUNING} --code sm-1`, 'sm-1'],
    ['bladerf', `${TUNING} --code phi-2-2 --stream-format CS16`, 'phi-2-2'],
  ])('hears itself: a %s with %s', async (model, flags, code) => {
    const { json, read, bytes } = rigBench();
    expect(await json(`${LOOPBACK} ${flags}`, { model })).toMatchObject({ code, complete: true, framesFailed: 0 });
    expect(read('out.bin').equals(bytes)).toBe(true);
  });

  it("keeps a LimeSDR's two transmit channels in step after a pause of any length", async () => {
    const pauses = [0, 40, 80, 120, 160, 200];
    const snrsDb = await rigBench().runProgram('pauses.js', { model: 'limesdr' }, pauses);
    expect(snrsDb.map((snrDb) => snrDb > 20)).toEqual(pauses.map(() => true));
  });

  it.each([
    ['hackrf', /cannot receive while it transmits; add a board with another --radio/],
    ['rtlsdr', /can only receive: it has no transmitter/],
  ])('cannot hear itself: a %s', async (model, message) => {
    const { code, stderr } = await (await rigBench().start(`${LOOPBACK} ${TUNING}`, { model })).done;
    expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(message) });
  });

  it.each([
    [20e6, 2],
    [40e6, 1],
  ])('takes %i samples a second, beyond its stated range: a B210 on %i channels', async (sampleRateHz, antennas) => {
    const { start } = rigBench({ fileBytes: 100 });
    const tx = await start(`tx --freq 2.45G --rate ${sampleRateHz} --gain 0 --tx ${antennas} --in in.bin --json`, {
      model: 'b210',
    });
    const result = await tx.done;
    expect(summaryOf(result)).toMatchObject({ frames: 1 });
    expect(result.stderr).not.toMatch(/instead of|must be/);
  });

  // All at once, since a calibration mostly waits for its bursts.
  it('is calibrated: a B210, a LimeSDR and a bladeRF', async () => {
    await Promise.all(['b210', 'limesdr', 'bladerf'].map(expectCalibration));
  });
});
