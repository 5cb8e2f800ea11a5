import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readCalibration } from '../../calibration/store.js';
import { frontEndOf, remainder } from '../support/calibration.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { expectRefusal, linkFolder, quickFolder } from '../support/link-runs.js';

const LOOPBACK = ['calibrate', '--radio', 'loopback', '--tx', 1, '--rx', 1];

describe('phimodem calibrate', () => {
  it('prints before and after, and stores where the environment says', async () => {
    const path = join(scratchFolder(), 'config', 'calibration.json');
    const flags = ['--tx-iq-gain', 1, '--tx-iq-phase', 5];
    const { code, stdout } = await runCli([...LOOPBACK, ...flags], { env: { PHIMODEM_CALIBRATION: path } });
    expect(code).toBe(0);
    expect(stdout).toMatch(/tx 0 \(loopback:0\) +0 +1\.00 +5\.00 +22\.8 > +[67]\d\.\d/);
    expect(stdout).toContain('applies with: --freq 2450M --rate 20M --tx-gain 0 --rx-gain -3');
    expect(readCalibration(path)).toHaveLength(2);
  });

  it('covers lists of frequencies and gains in one run, and names what it could not', async () => {
    const { json, path } = quickFolder();
    const lists = '--freq 2.4G,2.5G --tx-gains -6:6:0 --rx-gains 9,60';
    const report = await json(`${LOOPBACK.join(' ')} --snr 60 --tx-iq-gain 1 --calibration c.json ${lists}`, 1);
    expect(report.missed).toEqual(['2.4', '2.5'].map((ghz) => expect.stringMatching(`^${ghz} GHz, --rx-gain 60: `)));
    const entries = readCalibration(path('c.json'));
    for (const frequencyHz of [2.4e9, 2.5e9]) {
      const wanted = [-6, 0].map((gainDb) => ({ direction: 'tx', gainDb, iqGainDb: expect.closeTo(1, 1) }));
      for (const one of [...wanted, { direction: 'rx', gainDb: 9 }])
        expect(entries).toContainEqual(expect.objectContaining({ ...one, frequencyHz }));
    }
  });

  it('stores nothing from a weak signal', async () => {
    const path = join(scratchFolder(), 'calibration.json');
    const result = await runCli([...LOOPBACK, '--snr', 5, '--calibration', path]);
    expect(result).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/too weak.*Nothing was stored/),
    });
    expect(existsSync(path)).toBe(false);
  });

  it.each([
    ['--radio loopback --tx-channels 0', /--tx-channels is for a real radio/],
    ['--radio loopback --freq 1G:1M:2G', /more than 1000 values/],
    ['--radio loopback --freq 1G:10M:2G --tx-gains 0,1', /202 measurements, and the limit for one run is 200/],
    ['--radio driver=virtual --cfo 1k', /--cfo describes a simulated channel/],
  ])('refuses %s', async (flags, message) => {
    expectRefusal(await linkFolder().run(`calibrate ${flags}`), message);
  });

  it('does not overwrite a file of another kind', async () => {
    const path = join(scratchFolder(), 'notes.json');
    writeFileSync(path, '{"notes": 1}');
    const result = await runCli([...LOOPBACK, '--calibration', path]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('not a valid calibration file') });
    expect(readFileSync(path, 'utf8')).toBe('{"notes": 1}');
  });
});

describe('with no calibration', () => {
  it.each(['--cfo 0', '--cfo 96k --clock-offset 20'])(
    'rx decodes 256-QAM 5/6 at 38 dB through 2 dB and 10 degrees of imbalance, with %s',
    async (offsets) => {
      const folder = linkFolder(60_000);
      const faults = `--snr 38 --rx-iq-gain 2 --rx-iq-phase 10 --rx-dc -15 ${offsets}`;
      await folder.json(`loopback --in in.bin --qam 256 --fec 5/6 --record air ${faults}`);
      const recorded = await frontEndOf(folder.path('air'), 0);
      expect(remainder({ iqGainDb: 2, iqPhaseDeg: 10 }, recorded).imageDb).toBeLessThan(-30);

      const result = await folder.json('rx --in air --out copy');
      expect(result).toMatchObject({ framesOk: 40, framesFailed: 0, qam: 256, fec: '5/6' });
      expect(folder.read('copy').equals(folder.bytes)).toBe(true);
    },
  );
});
