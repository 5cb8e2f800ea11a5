import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { fileError, messageOf, restartIfAddressSpaceIsLimited } from '../entry/support.js';
import { InputError, LinkError } from '../index.js';
import { createProgram } from './program.js';
import { withFlags } from './render/flag-names.js';
import { printJsonFailure } from './render/json-output.js';

// For the build, which runs it to gather the bytecode of a command's start.
export { createProgram };

let wantsJson = false;

/** A library has no business setting V8's flags, so only the command does. */
function tuneEngine(command: string): void {
  // The receiver's JavaScript mostly joins kernels. Inlining gains it nothing, and makes V8 compile for longer.
  if (['rx', 'link', 'loopback'].includes(command)) setFlagsFromString('--max-inlined-bytecode-size=60');
  // These go through many receivers, and their workers can then give back each WebAssembly memory before the next.
  if (['sweep', 'paper'].includes(command)) setFlagsFromString('--expose-gc');
}

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const expected =
    error instanceof InputError || error instanceof LinkError || (error instanceof Error && 'syscall' in error);
  if (process.env.PHIMODEM_DEBUG) console.error(error);
  if (wantsJson && error instanceof LinkError) printJsonFailure(error.message);
  const note = expected ? '' : ' (this is a bug; PHIMODEM_DEBUG=1 shows where)';
  console.error(`phimodem: ${withFlags(messageOf(error))}${note}`);
  return error instanceof LinkError ? 1 : 2;
}

/** Runs the process's command line, and sets its exit code. */
export async function run(): Promise<void> {
  await restartIfAddressSpaceIsLimited();

  // A reader such as `head` may close the pipe early.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.exitCode = exitCodeFor(fileError('write', '-', error));
  });

  try {
    const program = await createProgram(process.argv[2]);
    await program
      .hook('preAction', (_program, command) => {
        wantsJson = command.opts().json === true;
        tuneEngine(command.name());
      })
      .parseAsync();
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}
