// Flags made from the declarations in `src/settings`.
import { Option, type Command } from 'commander';
import type { Setting, Table } from '../../settings/declare.js';
import { flagParser } from './values.js';

/** A flag that knows its heading in the help. */
export class DeclaredOption extends Option {
  group: string | undefined;
}

/** The flag of a setting. It has no default, so that the library's applies, until a command gives it one. */
export function optionFor({ flag = '', help, group, parse }: Setting, description = help): Option {
  const option = Object.assign(new DeclaredOption(flag, description), { group });
  return parse ? option.argParser(flagParser(parse)) : option;
}

/** Adds the flag of each setting in the table that has one. */
export function addFlags(command: Command, table: Table): Command {
  for (const setting of Object.values(table)) if (setting.flag) command.addOption(optionFor(setting));
  return command;
}

/** The values of the table's flags that were given, under the names of their settings. */
export function settingsFrom<Settings>(table: Readonly<Record<keyof Settings, Setting>>, options: object): Settings {
  const values = Object.entries<Setting>(table).map(([key, { flag }]): [string, unknown] => [
    key,
    flag && Reflect.get(options, new Option(flag).attributeName()),
  ]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined)) as Settings;
}
