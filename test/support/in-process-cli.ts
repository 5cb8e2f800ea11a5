import { vi } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { withFlags } from '../../src/cli/render/flag-names.js';
import { InputError, LinkError } from '../../src/common/errors.js';
import { releaseAllLocks } from '../../src/common/file-lock.js';

/**
 * Like `runCli`, in this process, which saves the half second that a new one takes to start. It gives no standard
 * input and sees only what goes through `console`; calls must not overlap.
 */
export async function callCli(args, { cwd }) {
  const output = { stdout: '', stderr: '' };
  const program = await createProgram(args[0]);
  const spies = [
    vi.spyOn(console, 'log').mockImplementation((text) => (output.stdout += `${text}\n`)),
    vi.spyOn(console, 'error').mockImplementation((text) => (output.stderr += `${text}\n`)),
  ];
  const before = process.cwd();
  process.chdir(cwd);
  try {
    await program.parseAsync(args.map(String), { from: 'user' });
    return { code: 0, ...output };
  } catch (error) {
    if (!(error instanceof InputError || error instanceof LinkError)) throw error;
    console.error(`phimodem: ${withFlags(error.message)}`);
    return { code: error instanceof LinkError ? 1 : 2, ...output };
  } finally {
    releaseAllLocks();
    process.chdir(before);
    for (const spy of spies) spy.mockRestore();
  }
}
