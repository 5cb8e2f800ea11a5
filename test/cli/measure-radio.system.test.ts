import { expect, it } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { eventually } from '../support/link-runs.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

describeWithVirtualRadio('measure on virtual radios', () => {
  it('measures between two processes, and the receiver ends when the sender does', async () => {
    const air = virtualAir();
    const common = 'measure --freq 2.45G --rate 250k --json --no-calibration';
    const flags = (words, board) => [...`${common} ${words}`.split(' '), '--radio', air.board(board)];
    const receiver = startCli(flags('--receive --rx-gain 40 --decoder zf,ml', { serial: 'R', ppm: 2 }));
    await eventually(() => expect(receiver.output.stderr).toContain('start the sender'));
    const plan = '--code alamouti,sm-1 --power -60,-10 --frames 8 --frame-bytes 60';
    expect(await runCli(flags(`--send --tx-gain 40 ${plan}`, { serial: 'T' }))).toMatchObject({ code: 0 });

    const { code, stdout, stderr } = await receiver.done;
    expect(code, stderr).toBe(0);
    const { points, framesCounted, framesSkipped, link, command } = JSON.parse(stdout);
    expect(command).toContain('--receive --rx-gain 40');
    expect(link).toMatchObject({
      description: expect.stringMatching(/^Virtual radio/),
      receiver: { driver: 'virtual', gainDb: [40, 40], calibration: [null, null] },
      sender: { radio: expect.stringMatching(/ T$/), gainDb: [40, 40], underflows: expect.any(Number) },
    });
    expect(framesCounted + framesSkipped).toBe(32);
    expect(points).toHaveLength(8);
    for (const { powerDb, blocks, missedFrames, bler } of points) {
      if (powerDb === -60) expect(missedFrames).toBe(blocks);
      else expect(bler).toBeLessThan(0.3);
    }
  });

  it('keeps what it has heard when the radio goes away', async () => {
    const board = virtualAir().board({ vanish: 'read', after_samples: 1_500_000 });
    const flags = '--freq 2.45G --rate 250k --tx-gain 40 --code alamouti --power 0 --duration 100 --json';
    const { code, stdout, stderr } = await runCli(['measure', ...flags.split(' '), '--radio', board]);
    expect(code, stderr).toBe(1);
    const { complete, points } = JSON.parse(stdout);
    expect(complete).toBe(false);
    expect(points[0].blocks).toBeGreaterThan(0);
    expect(points[0].bler).toBeLessThan(0.3);
  });
});
