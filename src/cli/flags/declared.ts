// Flags made from the declarations in `src/settings`.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { InputError } from '../../index.js';
import type { Setting, Table } from '../../settings/declare.js';
import { withFlags } from '../render/flag-names.js';

export type Parser<Value> = (text: string) => Value;

/** Makes a flag's parser from a function that throws `InputError`, so that the message names the flag. */
export function flagParser<Value>(parse: Parser<Value>): Parser<Value> {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InvalidArgumentError(
        withFlags(error.message).replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)),
      );
    }
  };
}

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
