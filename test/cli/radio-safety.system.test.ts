import { expect, it } from 'vitest';
import { expectRefusal } from '../support/link-runs.js';
import { radioBench, summaryOf } from '../support/radio-runs.js';
import { describeWithVirtualRadio } from '../support/virtual-radio.js';

const SAFE_END = ['tx burst ended in zero', 'tx stop', 'close'];

describeWithVirtualRadio('the transmitter', () => {
  it('touches no board without an explicit frequency and gain', async () => {
    const { start, air } = radioBench();
    const [noGain, noFrequency] = await Promise.all([
      start('tx --in in.bin --freq 2.45G', {}).done,
      start('loopback --tx-gain 10', {}).done,
    ]);
    expectRefusal(noGain, /nothing is transmitted without an explicit frequency and gain: give --tx-gain/);
    expectRefusal(noFrequency, /give --freq/);
    expect(air.log()).toEqual([]);
  });

  it.each(['SIGINT', 'SIGTERM'] as const)('ends its burst in zeros and closes the board on %s', async (signal) => {
    const { send, logged, air } = radioBench({ fileBytes: 5e6 });
    const tx = send({ personality: 'lime' }, '--code phi-2-2');
    await logged('A', 'tx burst now', tx);
    tx.child.kill(signal);
    expect(await tx.done).toMatchObject({ code: 1, stderr: expect.stringMatching(/interrupted after \d+ of/) });
    expect(air.log().slice(-3)).toEqual(SAFE_END);
    expect(air.log()).not.toContain('tx out of range');
  });

  it('closes the board on a Ctrl-C that comes while it is being set up', async () => {
    const { start, logged, air } = radioBench();
    const tx = start('tx TUNING --gain 40 --in in.bin --code phi-2-2 --clock-source external', { lock_seconds: 1.5 });
    await logged('A', 'clock source external', tx);
    tx.child.kill('SIGINT');
    expect((await tx.done).code).not.toBe(0);
    expect(air.log().at(-1)).toBe('close');
  });

  it.each([
    ['vanish', /board 1 .* failed: the device was unplugged/],
    ['hang', /board 1 .* hangs: writeStream has not returned in 4 s/],
  ])('stops the other board of an array when one is made to %s', async (fault, message) => {
    const { send, air } = radioBench();
    const boards = [{ serial: 'A' }, { serial: 'B', [fault]: 'write', after_samples: 100_000 }];
    expect(await send(boards, '--repeat forever').done).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
    expect(air.log('A')).toContain('tx stop');
    if (fault === 'vanish') expect(air.log('A').slice(-3)).toEqual(SAFE_END);
  });
});

describeWithVirtualRadio('a board that fails', () => {
  it.each([
    ['vanish', /readStream failed: the device was unplugged; the file is incomplete/],
    ['hang', /hangs: readStream has not returned in 4 s.*the file is incomplete/],
  ])('leaves what was received when it is made to %s', async (fault, message) => {
    const { send, logged, start, read, bytes } = radioBench({ fileBytes: 5e6 });
    const tx = send({ serial: 'T' }, '--code phi-2-2 --repeat forever');
    await logged('T', 'tx burst timed', tx);
    const board = { serial: 'R', [fault]: 'read', after_samples: 300_000 };
    const rx = await start('rx TUNING --gain 40 --out out.bin --threads 1 --json', board).done;

    expect(rx.stderr).toMatch(message);
    const { partial, missing, bytes: arrived } = summaryOf(rx, 1);
    const first = missing[0][0] === 0 ? missing[0][1] : 0;
    expect(arrived).toBeGreaterThan(10_000);
    expect(read(partial).subarray(first, first + 10_000)).toEqual(bytes.subarray(first, first + 10_000));
  });

  it('is given up on when it hangs as it opens', async () => {
    const rx = radioBench().start('rx TUNING --out out.bin --open-timeout 1', { hang: 'open' });
    expectRefusal(await rx.done, /hangs: make has not returned in 1 s.*--open-timeout/);
  });
});
