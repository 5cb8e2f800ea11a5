// These look at the state of each stand-in as its samples begin to move. What a driver reads back may be only an echo.
import { expect, it } from 'vitest';
import { expectRefusal } from '../support/link-runs.js';
import { summaryOf } from '../support/radio-runs.js';
import { describeWithRig, rigBench, TUNING } from '../support/rig.js';

const LOOPBACK = `loopback ${TUNING} --tx-gain 40 --rx-gain 38 --in in.bin --threads 1 --json`;
const SHORT = { fileBytes: 3000 };
const near = (hz) => expect.closeTo(hz, -2);

function expectStates({ states }, common) {
  for (const [direction, gainDb] of Object.entries({ tx: 40, rx: 38 })) {
    const wanted = { rateHz: near(1e6), carrierHz: near(915e6), gainDb: expect.closeTo(gainDb, -0.2), ...common };
    expect(states(direction)).toMatchObject([wanted, wanted]);
  }
}

describeWithRig('the settings in force on the real drivers', () => {
  it("are those asked for, though a B210's second channel resets its filters", async () => {
    const bench = rigBench(SHORT);
    const result = await (await bench.start(`${LOOPBACK} --bandwidth 1.5M --rx-antenna TX/RX`, { model: 'b210' })).done;
    expect(summaryOf(result)).toMatchObject({ complete: true });
    expectStates(bench, { bandwidthHz: 1.5e6, oscillatorHz: near(915e6) });
    expect(bench.states('rx')).toMatchObject([{ antenna: 'RX2' }, { antenna: 'RX2' }]);
    expect(result.stderr).toMatch(/cannot receive on TX\/RX while it transmits there, and then listens on RX2/);
  });

  it.each([
    ['b210', 2e6, { bandwidthHz: 5e6 }],
    ['limesdr', -750e3, {}],
  ])('put the oscillator of a %s %i Hz aside, and the carrier where it was', async (model, offsetHz, more) => {
    const bench = rigBench(SHORT);
    expect(await bench.json(`${LOOPBACK} --lo-offset ${offsetHz}`, { model })).toMatchObject({ complete: true });
    expectStates(bench, { oscillatorHz: near(915e6 + offsetHz), ...more });
  });

  it("refuse an offset that a B210's mixer makes only until its second channel halves the clock", async () => {
    const { done } = await rigBench(SHORT).start(`${LOOPBACK} --lo-offset 10M`, { model: 'b210' });
    expectRefusal(await done, /cannot keep its oscillator 10 MHz from 915 MHz/);
  });

  it.each([
    ['--rx 1 --lo-offset 2M', /has no digital mixer, so --lo-offset is not applied/],
    ['--code sm-1', /^$/],
  ])('let a bladeRF under module 0.4.2 run %s', async (flags, warning) => {
    const { start, states } = rigBench({ ...SHORT, preferNewer: true });
    const result = await (await start(`${LOOPBACK} ${flags}`, { model: 'bladerf' })).done;
    expect(summaryOf(result)).toMatchObject({ complete: true });
    expect(result.stderr).toMatch(warning);
    expect([...states('tx'), ...states('rx')]).toMatchObject(Array(3).fill({ oscillatorHz: 915e6, bandwidthHz: 1e6 }));
  });

  it("keep a bladeRF's receive gain when it is tuned to another band", async () => {
    expect(await rigBench().runProgram('retune.js', { model: 'bladerf' })).toEqual([30, 30]);
  });

  it("fit the USB buffers of four sending B210s into Linux's limit, or name it", async () => {
    const boards = [...'ABCD'].map((serial) => ({ model: 'b210', serial }));
    const { attached, json } = rigBench({ fileBytes: 100 });
    const tx = `tx ${TUNING} --gain 10 --in in.bin --code phi-8-2`;
    const greedy = 'driver=uhd,num_recv_frames=1024,num_send_frames=1024';
    const [sent, refused] = await Promise.all([
      json(tx, boards),
      (await attached([{ model: 'b210', serial: 'E' }], `tx ${TUNING} --gain 10 --in in.bin --radio ${greedy}`)).done,
    ]);
    expect(sent).toMatchObject({ frames: 1, shaped: true });
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringMatching(/submit failed.*usbfs_memory_mb/) });
  });
});
