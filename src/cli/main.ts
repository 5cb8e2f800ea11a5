#!/usr/bin/env node
import { readdirSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { restartIfAddressSpaceIsLimited } from '../common/address-space.js';
import { InputError, LinkError, messageOf } from '../common/errors.js';
import { fileError } from '../common/file-errors.js';
import { VERSION } from '../common/package-files.js';
import { quote } from '../common/quote.js';
import { withFlags } from './render/flag-names.js';
import { printJsonFailure } from './render/json-output.js';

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

function refuseStrayWords(command: Command): void {
  const expected = command.registeredArguments;
  const stray = expected.some(({ variadic }) => variadic) ? undefined : command.args.at(expected.length);
  if (stray === undefined) return;
  throw new InputError(
    `${quote(stray)} belongs to no flag; put one before it, join a list with commas, or see phimodem ${command.name()} --help`,
  );
}

let wantsJson = false;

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

await restartIfAddressSpaceIsLimited();

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.exitCode = exitCodeFor(fileError('write', '-', error));
});

const program = new Command('phimodem')
  .description('A MIMO software-radio modem with the Φ space-time codes')
  .version(VERSION)
  .exitOverride()
  .allowExcessArguments()
  .hook('preAction', (_program, command) => {
    refuseStrayWords(command);
    wantsJson = command.opts().json === true;
  })
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error: /, 'phimodem: ')) });
try {
  await loadCommands(program, process.argv[2]);
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
