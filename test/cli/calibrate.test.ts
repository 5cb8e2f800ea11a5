import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readCalibration } from '../../calibration/store.js';
import { remainder } from '../support/calibration.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { describeWithVirtualRadio, RADIO_FLAGS, virtualAir } from '../support/virtual-radio.js';

const LOOPBACK = ['calibrate', '--radio', 'loopback', '--tx', 1, '--rx', 1];

describe('phimodem calibrate', () => {
  it('prints before and after, and stores where the environment says', async () => {
    const path = join(scratchFolder(), 'config', 'calibration.json');
    const flags = ['--tx-iq-gain', 1, '--tx-iq-phase', 5];
    const { code, stdout } = await runCli([...LOOPBACK, ...flags], { env: { PHIMODEM_CALIBRATION: path } });
    expect(code).toBe(0);
    expect(stdout).toMatch(/tx 0 \(loopback:0\) +0 +1\.00 +5\.00 +22\.8 > +[67]\d\.\d/);
    expect(readCalibration(path)).toHaveLength(2);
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

  it('does not overwrite a file of another kind', async () => {
    const path = join(scratchFolder(), 'notes.json');
    writeFileSync(path, '{"notes": 1}');
    const result = await runCli([...LOOPBACK, '--calibration', path]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('not a valid calibration file') });
    expect(readFileSync(path, 'utf8')).toBe('{"notes": 1}');
  });
});

describeWithVirtualRadio('calibration of the virtual radio', () => {
  const TRUTH = [
    { iqGainDb: 1, iqPhaseDeg: 5, dc: [0.02, 0.01], delay: 0, gain: 0 },
    { iqGainDb: -1, iqPhaseDeg: 5, dc: [-0.01, 0.02], delay: 0.4, gain: 1.5 },
    { iqGainDb: 1, iqPhaseDeg: 5, dc: [-0.03, 0.01], delay: 0, gain: 0 },
    { iqGainDb: 1, iqPhaseDeg: -5, dc: [0.02, 0], delay: 2.75, gain: -1 },
  ];

  function faultArguments(side, chains) {
    const values = {
      iq_db: chains.map(({ iqGainDb }) => iqGainDb),
      iq_deg: chains.map(({ iqPhaseDeg }) => iqPhaseDeg),
      dc_i: chains.map(({ dc }) => dc[0]),
      dc_q: chains.map(({ dc }) => dc[1]),
      delay: chains.map(({ delay }) => delay),
      gain_db: chains.map(({ gain }) => gain),
    };
    return Object.fromEntries(Object.entries(values).map(([key, list]) => [`${side}_${key}`, list]));
  }

  it('finds the faults that were injected', async () => {
    const air = virtualAir({ channel: 'splitter' });
    const sender = air.board({ serial: 'A', role: 'tx', ppm: -3, ...faultArguments('tx', TRUTH.slice(0, 2)) });
    const receiver = air.board({ serial: 'B', role: 'rx', ppm: 5, ...faultArguments('rx', TRUTH.slice(2)) });
    const path = join(scratchFolder(), 'calibration.json');
    const boards = ['--radio', sender, '--radio', receiver, '--calibration', path];

    const run = await runCli(['calibrate', ...boards, ...RADIO_FLAGS.tx, '--wiring', 'splitter', '--json']);
    expect(run).toMatchObject({ code: 0, stderr: expect.stringContaining('30 dB of attenuation') });
    const { chains, suggestedRxGainDb } = JSON.parse(run.stdout);
    readCalibration(path).forEach((found, index) => {
      const { imageDb, dcDbc } = remainder(TRUTH[index], found);
      expect(imageDb).toBeLessThan(-50);
      expect(dcDbc).toBeLessThan(-50);
      expect(Math.abs(found.delaySamples - TRUTH[index].delay)).toBeLessThan(0.05);
      expect(found.relativeGainDb).toBeCloseTo(TRUTH[index].gain, 1);
      expect(chains[index].after.imageRejectionDb).toBeGreaterThan(50);
      expect(Math.abs(chains[index].after.alignment.delaySamples)).toBeLessThan(0.05);
    });
    expect(readCalibration(path)).toHaveLength(4);
    expect(chains[3]).toMatchObject({ gainDb: suggestedRxGainDb, frequencyErrorPpm: expect.closeTo(8, 1) });
  });
});
