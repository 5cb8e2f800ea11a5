import { expect, it } from 'vitest';
import { describeWithRig, rigBench } from '../support/rig.js';

/** Long enough to span several of the 131,072-sample transfers of an RTL-SDR or a HackRF. */
const LONG = { fileBytes: 40_000 };

describeWithRig('a file from tx to rx on the real drivers', () => {
  it('goes from a B210 to every other make at once, through an amplifier that is slow to come up', async () => {
    const receivers = ['limesdr', 'bladerf', 'rtlsdr', 'hackrf'].map((model, index) => ({
      model,
      serial: `${index}`,
      ppm: -index,
    }));
    const { received } = await rigBench(LONG).broadcast(
      { model: 'b210', ppm: 4, settle_samples: 200 },
      receivers,
      '--code alamouti',
    );
    expect(received.map(({ cfoHz }) => Math.round(cfoHz / 915))).toEqual([4, 5, 6, 7]);
  });

  it.each([
    ['limesdr', 'b210', 'phi-2-2'],
    ['bladerf', 'limemini', 'alamouti'],
    ['limemini', 'hackrf', 'sm-1'],
    ['hackrf', 'rtlsdr', 'sm-1'],
  ])('goes from a %s to a %s in %s, to its last frame', async (sender, receiver, code) => {
    await rigBench(LONG).broadcast(
      { model: sender, ppm: 3 },
      [{ model: receiver, serial: 'B', ppm: -2 }],
      `--code ${code}`,
    );
  });
});
