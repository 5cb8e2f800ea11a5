import { expect, it } from 'vitest';
import { summaryOf, TWO_TO_TWO } from '../support/radio-runs.js';
import { describeWithRig, rigBench, TUNING } from '../support/rig.js';

const b210s = (boards) => boards.map((board) => ({ model: 'b210', ...board }));

describeWithRig('arrays on the real UHD driver', () => {
  it('carry a file from two B210s to two, though opening a stream upsets the time of each', async () => {
    const { broadcast, log } = rigBench();
    const { received } = await broadcast(b210s(TWO_TO_TWO.senders), [b210s(TWO_TO_TWO.receivers)]);
    expect(received).toMatchObject([{ code: 'phi-4-2', cfoHz: expect.closeTo(3e-6 * 915e6, -2) }]);
    for (const serial of ['T1', 'T2', 'R1', 'R2']) expect(log(serial)).toContain('time disturbed');
    // The profile's larger USB buffers have reached UHD.
    expect([...log('T2'), ...log('R2')]).toEqual(expect.arrayContaining(['send frames 256', 'recv frames 256']));
  });

  it('send and receive on the four antennas of two motherboards in one device', async () => {
    const boards = [
      { model: 'x310', serial: 'A', addr: '127.0.0.2', ppm: 9 },
      { model: 'x310', serial: 'B', addr: '127.0.0.3', ppm: -7 },
    ];
    const radio = 'driver=uhd,type=x300,addr0=127.0.0.2,addr1=127.0.0.3';
    const command = `loopback --radio ${radio} ${TUNING} --tx-gain 20 --rx-gain 30 --in in.bin --threads 1 --json`;
    const { done } = await rigBench({ common: { loss_db: 56 } }).attached(boards, command);
    expect(summaryOf(await done)).toMatchObject({ code: 'phi-4-2', complete: true, framesFailed: 0 });
  });
});
