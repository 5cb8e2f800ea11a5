#!/usr/bin/env node
import { readdirSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { InputError, LinkError, messageOf } from '../common/errors.js';
import { VERSION } from '../common/package-files.js';

interface CommandFile {
  register(program: Command): void;
}

/** Each file in commands/ is a command. Only the one named is loaded, to start quickly. */
async function loadCommands(program: Command, named: string | undefined): Promise<void> {
  const folder = new URL('commands/', import.meta.url);
  const files = readdirSync(folder).filter((file) => file.endsWith('.js'));
  for (const file of files.includes(`${named}.js`) ? [`${named}.js`] : files) {
    ((await import(new URL(file, folder).href)) as CommandFile).register(program);
  }
}

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const expected =
    error instanceof InputError || error instanceof LinkError || (error instanceof Error && 'syscall' in error);
  if (process.env.PHIMODEM_DEBUG) console.error(error);
  const note = expected ? '' : ' (this is a bug; PHIMODEM_DEBUG=1 shows where)';
  console.error(`phimodem: ${messageOf(error)}${note}`);
  return error instanceof LinkError ? 1 : 2;
}

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.exitCode = exitCodeFor(error);
});

const program = new Command('phimodem')
  .description('A MIMO software-radio modem with the Φ space-time codes')
  .version(VERSION)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error: /, 'phimodem: ')) });
try {
  await loadCommands(program, process.argv[2]);
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
