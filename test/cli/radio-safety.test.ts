import { describe, expect, it } from 'vitest';
import { expectRefusal, linkFolder } from '../support/link-runs.js';

describe('without SoapySDR', () => {
  // Stands in for a machine where the loader finds the library under none of its names.
  const hook = `
    import koffi from ${JSON.stringify(import.meta.resolve('koffi'))};
    koffi.load = () => { throw new Error('No such file'); };`;

  it('--radio says what to install, and the rest works', async () => {
    const { run, write, path } = linkFolder();
    write('no-library.mjs', hook);
    const env = { NODE_OPTIONS: `--import ${path('no-library.mjs')}` };
    const [rx, doctor, loopback] = await Promise.all(
      ['rx --radio driver=uhd --freq 1G --out out.bin', 'doctor', 'loopback --in in.bin --threads 1'].map((command) =>
        run(command, { env }),
      ),
    );
    expectRefusal(rx, /radios need SoapySDR, which was not found; .*install/);
    expect(doctor).toMatchObject({ code: 0, stdout: expect.stringMatching(/SoapySDR +not found.*install/) });
    expect(loopback.code).toBe(0);
  });
});
