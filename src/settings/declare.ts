// A setting is declared once, in a table beside the interface that documents it. The library's checks, the command
// line's flags and the page's controls are all made from such tables.
import { aBoolean, aList, aNumber, oneOf, optional, type Check, type Checks } from '../common/arguments.js';
import { chooseName } from '../common/suggest.js';
import { parseQuantity, type QuantityRule } from '../common/units.js';

/** How the monitor's page offers a setting: as a list if the setting has `choices`, and otherwise as a slider. */
export interface Control {
  readonly title: string;
  /** Shown when the pointer rests on it. */
  readonly hint?: string;
}

/** What people see of a setting. One without a `flag` or a `control` is for programs alone. */
export interface Presentation<Value> {
  /** What applies where none is given. A command may have another. */
  readonly default?: Value;
  /** With its placeholder, such as `--cfo <hz>`. Messages that name the setting show this flag. */
  readonly flag?: string;
  /** The flag's line in `--help`. */
  readonly help?: string;
  /** The flag's heading in `--help`, under which it follows those that `cli/help/layout.ts` lists. */
  readonly group?: string;
  /** Reads the flag's text, or throws an `InputError`. */
  readonly parse?: (text: string) => Value;
  readonly control?: Control;
}

export interface Setting<Value = unknown> extends Presentation<Value> {
  /** Checks a value that a program gave. */
  readonly check: Check;
  /** A number's unit and range. */
  readonly rule?: QuantityRule;
  readonly choices?: readonly Value[];
}

/** One declaration for each key of `Settings`, so that the compiler notices a setting that has none. */
export type Declared<Settings> = { readonly [Key in keyof Settings]-?: Setting<Exclude<Settings[Key], undefined>> };

export type Table = Readonly<Record<string, Setting>>;

/** A number with a unit and a range. Spread it to add the rest: `{ ...quantity(rule), flag, help }`. */
export function quantity<const Rule extends QuantityRule>(rule: Rule): Parsed<number> & { readonly rule: Rule } {
  return { rule, check: aNumber(rule), parse: (text) => parseQuantity(text, rule) };
}

export function integer(least: number, most: number): Parsed<number> & { rule: { least: number; most: number } } {
  return quantity({ integer: true, least, most });
}

/** One of some names. `what` is a noun for messages, such as `decoder`. */
export function choice<Name extends string>(what: string, choices: readonly Name[]): Listed<Name> {
  return { choices, check: oneOf(choices), parse: (text) => chooseName(what, text, choices) };
}

/** On or off. Its flag takes no text. */
export const toggle: Setting<boolean> = { check: aBoolean, choices: [false, true] };

/** Accepts one value, or a list of at least `least` of them. */
export function oneOrList(check: Check, least = 0): Check {
  return (value, name) => (Array.isArray(value) ? aList(check, least) : check)(value, name);
}

/** Reads values that are separated by commas. */
export function commaList<Value>(parse: (text: string) => Value): (text: string) => Value[] {
  return (text) => text.split(',').map((item) => parse(item.trim()));
}

export type Parsed<Value> = Required<Pick<Setting<Value>, 'check' | 'parse'>>;
export type Listed<Value> = Parsed<Value> & { readonly choices: readonly Value[] };

/** The checks of a table, for `checkSettings` or `anObject`. Each lets its setting be left out. */
export function checksOf<Key extends string>(table: Readonly<Record<Key, Setting>>): Checks<Record<Key, unknown>> {
  const checks = Object.entries<Setting>(table).map(([key, { check }]) => [key, optional(check)]);
  return Object.fromEntries(checks) as Checks<Record<Key, unknown>>;
}

/** Those of `settings` that the table declares. What was left out stays out, so that a spread keeps earlier values. */
export function pick<Key extends string, Settings extends Partial<Record<Key, unknown>>>(
  table: Readonly<Record<Key, unknown>>,
  settings: Settings,
): Pick<Settings, Key> {
  const given = (Object.keys(table) as Key[]).filter((key) => settings[key] !== undefined);
  return Object.fromEntries(given.map((key) => [key, settings[key]])) as Pick<Settings, Key>;
}

export function omit<Whole extends object, Key extends keyof Whole>(whole: Whole, ...keys: Key[]): Omit<Whole, Key> {
  return Object.fromEntries(Object.entries(whole).filter(([key]) => !keys.includes(key as Key))) as Omit<Whole, Key>;
}
