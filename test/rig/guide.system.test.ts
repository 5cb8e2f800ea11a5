import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { BIN } from '../support/cli.js';
import { describeWithRig, rigBench } from '../support/rig.js';
import { IN_NAMESPACE } from './rig.js';

function commandsOf(page) {
  const blocks = readFileSync(packageFile(page), 'utf8').matchAll(/^```sh\n(.*?)^```/gms);
  return Array.from(blocks, ([, commands]) => commands).join('\n');
}

describeWithRig('the guide "Your first over-the-air experiment"', () => {
  it('runs on a B210 as it is written', { timeout: 400_000 }, async () => {
    const { cwd, path, read, write, environment } = rigBench();
    write('guide.sh', `phimodem() { "$NODE" "$BIN" "$@"; }\n${commandsOf('docs/first-experiment.md')}`);
    const env = {
      ...process.env,
      ...(await environment([{ model: 'b210', tx_iq_db: 1, rx_iq_deg: 5 }])),
      ...{ NODE: process.execPath, BIN, PHIMODEM_CALIBRATION: path('calibration.json') },
    };
    const [program, ...args] = [...IN_NAMESPACE, 'bash', '-eu', 'guide.sh'];
    const { stdout, stderr } = await promisify(execFile)(program, args, { cwd, env });
    expect(stdout).toMatch(/nothing lost.*Nothing wrong was found.*4 antennas sent through 2/s);
    // Once for the file, and once for the measurement.
    expect(stderr.match(/applied to 4 channels/g)).toHaveLength(2);

    const { points, link, framesCounted, framesSkipped } = JSON.parse(read('room.json').toString());
    expect(link).toMatchObject({ kind: 'radio', frequencyHz: 2.45e9, txGainDb: [40, 40] });
    expect(framesCounted + framesSkipped).toBe(640);
    expect(stderr).not.toContain('not on equal terms');
    expect(new Set(points.map(({ codeRate }) => codeRate))).toEqual(new Set([0.5]));
    const calibration = [0, 1].map(() => ({ measuredAt: expect.any(String), iqGainDb: expect.any(Number) }));
    for (const end of [link.sender, link.receiver]) expect(end).toMatchObject({ driver: 'uhd', calibration });
    const at = (code, decoder, powerDb) =>
      points.find((point) => point.code === code && point.decoder === decoder && point.powerDb === powerDb);
    for (const code of ['phi-4-3', 'alamouti']) {
      expect(at(code, 'pic-sic', -36).bler).toBe(1);
      expect(at(code, 'pic-sic', -8).bler).toBeLessThan(0.3);
      expect(Math.abs(at(code, 'zf', -8).snrDb - at(code, 'zf', -24).snrDb - 16)).toBeLessThan(1);
    }
    expect(at('phi-4-3', 'pic-sic', -20).rawBer).toBeLessThan(0.8 * at('phi-4-3', 'zf', -20).rawBer);
    for (const plot of ['raw-ber.svg', 'ber.svg']) expect(read(plot).toString()).toContain('phi-4-3');
    expect(read('room.csv').toString().trimEnd().split('\n')).toHaveLength(33);
  });
});
