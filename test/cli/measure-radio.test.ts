import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { BIN, runCli, scratchFolder, startCli } from '../support/cli.js';
import { eventually } from '../support/link-runs.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

function commandsOf(page) {
  const blocks = readFileSync(packageFile(page), 'utf8').matchAll(/^```sh\n(.*?)^```/gms);
  return Array.from(blocks, ([, commands]) => commands).join('\n');
}

describeWithVirtualRadio('measure on virtual radios', () => {
  it('runs the guide "Your first over-the-air experiment" as it is written', { timeout: 400_000 }, async () => {
    const cwd = scratchFolder();
    const board = virtualAir().board({ tx_iq_db: 1, rx_iq_deg: 5 });
    const guide = commandsOf('docs/first-experiment.md');
    expect(guide.match(/driver=/g)).toHaveLength(1);
    const script = `phimodem() { "$NODE" "$BIN" "$@"; }\n${guide.replace('driver=uhd', '$BOARD')}`;
    writeFileSync(join(cwd, 'guide.sh'), script);
    const env = { NODE: process.execPath, BIN, BOARD: board, PHIMODEM_CALIBRATION: join(cwd, 'calibration.json') };
    const { stderr } = await promisify(execFile)('bash', ['-eu', 'guide.sh'], { cwd, env: { ...process.env, ...env } });
    // Once for the file, and once for the measurement.
    expect(stderr.match(/applied to 4 channels/g)).toHaveLength(2);

    const read = (name) => readFileSync(join(cwd, name), 'utf8');
    const { points, link, framesCounted, framesSkipped } = JSON.parse(read('room.json'));
    expect(link).toMatchObject({ kind: 'radio', frequencyHz: 2.45e9, txGainDb: [40, 40] });
    expect(framesCounted + framesSkipped).toBe(1000);
    const at = (code, decoder, powerDb) =>
      points.find((point) => point.code === code && point.decoder === decoder && point.powerDb === powerDb);
    expect(at('alamouti', 'ml', -36).bler).toBe(1);
    expect(at('alamouti', 'ml', 0).bler).toBeLessThan(0.3);
    expect(Math.abs(at('golden', 'ml', -8).snrDb - at('golden', 'ml', -24).snrDb - 16)).toBeLessThan(1);
    expect(at('golden', 'ml', -24).rawBer).toBeLessThan(at('golden', 'zf', -24).rawBer);
    for (const plot of ['raw-ber.svg', 'goodput.svg', 'ber.svg']) expect(read(plot)).toContain('golden');
    expect(read('room.csv').trimEnd().split('\n')).toHaveLength(41);
  });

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
    const { points, framesCounted, framesSkipped } = JSON.parse(stdout);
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
