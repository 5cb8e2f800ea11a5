import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Random } from '../../src/dsp/random.js';
import { runCli, scratchFolder } from '../support/cli.js';

const limited = (command = 'exec "$@"') => ['bash', '-c', `ulimit -v ${8 * 2 ** 20} && ${command}`, 'bash'];

describe.runIf(process.platform === 'linux')('with 8 GiB of address space', () => {
  it("loopback carries a file from a shell's own descriptor", async () => {
    const cwd = scratchFolder();
    const bytes = Buffer.from(new Random(1).bytes(20_000));
    writeFileSync(join(cwd, 'in.bin'), bytes);
    const words = ['loopback', '--in', '/dev/fd/7', '--out', 'out.bin', '--json'];
    const { code, stdout } = await runCli(words, { cwd, through: limited('exec "$@" 7< in.bin') });
    expect({ code, complete: JSON.parse(stdout).complete }).toEqual({ code: 0, complete: true });
    expect(readFileSync(join(cwd, 'out.bin'))).toEqual(bytes);
  });

  it('a modem sweep gives the same counts, however many threads are asked for', async () => {
    const words = 'sweep --fec 1/2 --code phi-4-2,sm-2 --snr 2,4 --max-bits 3e4 --json --threads'.split(' ');
    const [free, held] = [await runCli([...words, 1]), await runCli([...words, 64], { through: limited() })];
    expect(held.code).toBe(0);
    expect(JSON.parse(held.stdout).points).toEqual(JSON.parse(free.stdout).points);
  });

  it('a program of your own either runs or is told the flag that it needs', async () => {
    const program = `import { Decoder, codeByName } from 'phimodem/codes';
      new Decoder({ code: codeByName('alamouti'), qam: 4, rxAntennas: 1 });`;
    const run = (...flags) =>
      new Promise((resolve) => {
        const [shell, ...words] = [...limited(), process.execPath, ...flags, '--input-type=module', '-e', program];
        execFile(shell, words, { cwd: packageFile('.') }, (error, _, stderr) => resolve(error ? stderr : 'ran'));
      });
    // Later versions of Node drop the guard by themselves.
    expect(await run()).toMatch(/^ran$|InputError: .*NODE_OPTIONS=--disable-wasm-trap-handler/);
    expect(await run('--disable-wasm-trap-handler')).toBe('ran');
  });
});
