import { InputError } from './errors.js';
import { quote } from './quote.js';
import { setting } from './settings.js';
import { didYouMean } from './suggest.js';
import { checkQuantity, type QuantityRule } from './units.js';

/** Throws an `InputError` unless a program's argument is fit for use. `name` is its path, such as `ofdm.prefix`. */
export type Check = (value: unknown, name: string) => void;

/** One check for each key of `Settings`, so that the compiler notices a setting that has none. */
export type Checks<Settings> = { readonly [Key in keyof Settings]-?: Check };

function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the text ${quote(value)}`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `the BigInt ${value}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  const kind = value.constructor?.name ?? 'Object';
  return kind === 'Object' ? 'an object' : `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`;
}

/** `expected` completes "... must be", such as `a Uint8Array`. */
export function wrongArgument(name: string, expected: string, value: unknown): InputError {
  const fault =
    value === undefined ? `is missing; it must be ${expected}` : `must be ${expected}, not ${describeValue(value)}`;
  return new InputError(`${setting(name)} ${fault}`);
}

export function satisfying(expected: string, accepts: (value: unknown) => boolean): Check {
  return (value, name) => {
    if (!accepts(value)) throw wrongArgument(name, expected, value);
  };
}

export const aString = satisfying('text', (value) => typeof value === 'string');
export const aBoolean = satisfying('true or false', (value) => typeof value === 'boolean');
export const aFunction = satisfying('a function', (value) => typeof value === 'function');

/** By its tag rather than `instanceof`, which fails for a value from another realm, such as a test runner's. */
export function builtIn(...kinds: string[]): Check {
  const expected = `${/^[AEIO]/.test(kinds[0]) ? 'an' : 'a'} ${kinds.join(' or ')}`;
  return satisfying(expected, (value) => kinds.includes(Object.prototype.toString.call(value).slice(8, -1)));
}

export const aSignal = satisfying('an AbortSignal', (value) => value instanceof AbortSignal);

export function aNumber(rule: QuantityRule = {}): Check {
  return (value, name) => {
    if (typeof value !== 'number') throw wrongArgument(name, 'a number', value);
    try {
      checkQuantity(value, rule);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${setting(name)}: ${error.message}`) : error;
    }
  };
}

export function anInteger(least: number, most: number): Check {
  return aNumber({ integer: true, least, most });
}

export function oneOf(choices: readonly (string | number)[]): Check {
  const names = choices.filter((choice) => typeof choice === 'string');
  return (value, name) => {
    if (choices.includes(value as string | number)) return;
    const error = wrongArgument(name, `one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`, value);
    if (typeof value === 'string') error.message += didYouMean(value, names);
    throw error;
  };
}

export function optional(check: Check): Check {
  return (value, name) => {
    if (value !== undefined) check(value, name);
  };
}

export function aList(check: Check, least = 0, most = Infinity): Check {
  const size = most === Infinity ? (least > 0 ? ` of ${least} or more` : '') : ` of ${least} to ${most}`;
  return (value, name) => {
    if (!Array.isArray(value) || value.length < least || value.length > most)
      throw wrongArgument(name, `a list${size}`, value);
    for (const [index, item] of value.entries()) check(item, `${name}[${index}]`);
  };
}

/** An object with these keys and no others: a misspelt key that was ignored would give a wrong result in silence. */
export function anObject<Settings>(checks: Checks<Settings>): Check {
  return (value, name) => checkKeys(value, name, `${name}.`, checks);
}

/** The same for a function's own settings, whose keys are named with no prefix. `owner` is the function or class. */
export function checkSettings<Settings>(
  owner: string,
  settings: Settings,
  checks: Checks<Settings>,
  ignored: readonly string[] = [],
): void {
  checkKeys(settings, `${owner}'s settings`, '', checks, ignored);
}

function checkKeys(
  value: unknown,
  name: string,
  prefix: string,
  checks: Readonly<Record<string, Check>>,
  ignored: readonly string[] = [],
): void {
  if (Object.prototype.toString.call(value) !== '[object Object]') throw wrongArgument(name, 'an object', value);
  const given = value as Record<string, unknown>;
  const known = Object.keys(checks);
  const stray = Object.keys(given).find(
    (key) => !Object.hasOwn(checks, key) && given[key] !== undefined && !ignored.includes(key),
  );
  if (stray !== undefined) {
    const hint = didYouMean(stray, known) || `; the keys are ${known.join(', ')}`;
    throw new InputError(`unknown key ${quote(stray)} in ${name}${hint}`);
  }
  for (const key of known) checks[key](given[key], prefix + key);
}
