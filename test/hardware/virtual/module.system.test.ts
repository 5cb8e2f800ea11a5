import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { buildVirtualDriver } from '../../../hardware/virtual/build.js';
import { packageFile } from '../../../src/common/package-files.js';
import { describeWithVirtualRadio, succeeds, virtualAir } from '../../support/virtual-radio.js';

const PYTHON = '/usr/bin/python3';

async function runWithModule(command, ...args) {
  const env = { ...process.env, SOAPY_SDR_PLUGIN_PATH: await buildVirtualDriver() };
  const { status, stdout, stderr } = spawnSync(command, args, { env, encoding: 'utf8', timeout: 100_000 });
  expect(status, stderr).toBe(0);
  return stdout + stderr;
}

describeWithVirtualRadio(
  "the virtual driver, seen by SoapySDR's own tools",
  () => {
    it('is probed by SoapySDRUtil', async () => {
      const probe = await runWithModule('SoapySDRUtil', `--probe=${virtualAir().board({ personality: 'n310' })}`);
      expect(probe).toMatch(/hardware=virtual N310[^]*Channels: 4 Rx, 4 Tx[^]*Timestamps: YES[^]*ref_locked/);
    });

    it('behaves as specified under the Python binding', async () => {
      expect(await runWithModule(PYTHON, packageFile('test/hardware/virtual/check_module.py'))).toMatch(/Ran 10 tests/);
    });
  },
  {
    'soapysdr-tools': succeeds('SoapySDRUtil', '--help'),
    'python3-soapysdr': succeeds(PYTHON, '-c', 'import SoapySDR'),
    'python3-numpy': succeeds(PYTHON, '-c', 'import numpy'),
  },
);
