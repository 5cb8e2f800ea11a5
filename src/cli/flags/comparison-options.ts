// The flags that `sweep` and `measure` share. None has a default here: what is not typed is left to the library.
import type { Command, Option } from 'commander';
import { splitVariable } from '../../entry/support.js';
import type { Table } from '../../settings/declare.js';
import { flagParser, optionFor, type Parser } from './declared.js';
import type { NamedPath } from './output-paths.js';

export interface ComparisonOptions {
  readonly code?: readonly string[];
  readonly channel?: string;
}

/** A flag that takes a list may be repeated, and then adds to its list. Any other keeps its last value. */
export function parseRepeatedly(option: Option, parse: Parser<unknown>): Option {
  return option.argParser((text, earlier: unknown) => {
    const value = parse(text);
    return Array.isArray(earlier) ? earlier.concat(value) : value;
  });
}

export function addComparisonFlags(command: Command, table: Table): Command {
  for (const [key, setting] of Object.entries(table)) {
    if (!setting.flag) continue;
    const option = optionFor(setting);
    if (setting.parse) parseRepeatedly(option, flagParser(setting.parse));
    command.addOption(key === 'bitsPerUse' ? option.conflicts('qam') : option);
  }
  return command;
}

/** The files that `--code` and `--channel` may name. */
export function comparisonInputs({ code = [], channel }: ComparisonOptions): NamedPath[] {
  return [...code.map((name): NamedPath => ['--code', name]), ['--channel', channel && splitVariable(channel).path]];
}
