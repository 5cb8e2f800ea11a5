import { Command } from 'commander';
import { loadAlgorithms, quote, VERSION } from '../entry/support.js';
import { InputError } from '../index.js';
import { layOutHelp } from './help/layout.js';

/** In the order of the help. */
const COMMANDS: Readonly<Record<string, () => Promise<{ register(program: Command): void }>>> = {
  loopback: () => import('./commands/loopback.js'),
  tx: () => import('./commands/tx.js'),
  rx: () => import('./commands/rx.js'),
  link: () => import('./commands/link.js'),
  doctor: () => import('./commands/doctor.js'),
  calibrate: () => import('./commands/calibrate.js'),
  measure: () => import('./commands/measure.js'),
  sweep: () => import('./commands/sweep.js'),
  merge: () => import('./commands/merge.js'),
  plot: () => import('./commands/plot.js'),
  paper: () => import('./commands/paper.js'),
  code: () => import('./commands/code.js'),
};

const FIRST_STEPS = `A MIMO software-radio modem with the Φ space-time codes.

Examples:
  # Send test data over a simulated link, and watch it in a browser
  phimodem loopback --monitor
  # Show a command's examples and common flags
  phimodem rx --help`;

function refuseStrayWords(command: Command): void {
  const expected = command.registeredArguments;
  const stray = expected.some(({ variadic }) => variadic) ? undefined : command.args.at(expected.length);
  if (stray === undefined) return;
  throw new InputError(
    `${quote(stray)} belongs to no flag; put one before it, join a list with commas, or see phimodem ${command.name()} --help`,
  );
}

/** From here on, a flag that named a module of the user's own holds the name under which it was loaded. */
async function loadOwnModules(command: Command): Promise<void> {
  Object.assign(command.opts(), await loadAlgorithms(command.opts()));
}

/** If `named` is a command, only that one is loaded, to start quickly. */
export async function createProgram(named = ''): Promise<Command> {
  const program = new Command('phimodem')
    .description(FIRST_STEPS)
    .version(VERSION)
    .exitOverride()
    .allowExcessArguments()
    .hook('preAction', (_program, command) => refuseStrayWords(command))
    .hook('preAction', (_program, command) => loadOwnModules(command))
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error: /, 'phimodem: ')) });
  for (const load of Object.hasOwn(COMMANDS, named) ? [COMMANDS[named]] : Object.values(COMMANDS)) {
    (await load()).register(program);
  }
  program.commands.forEach(layOutHelp);
  return program;
}
