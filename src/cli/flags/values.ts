import { availableParallelism } from 'node:os';
import { InvalidArgumentError, Option } from 'commander';
import { SAMPLE_RATE, chooseName, parseQuantity, parseQuantityList, type QuantityRule } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { withFlags } from '../render/flag-names.js';

export type Parser<Value> = (text: string) => Value;

export { DEFAULT_RATE_HZ } from '../../entry/support.js';
const MAX_THREADS = 256;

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

export function quantity(rule: QuantityRule = {}): Parser<number> {
  return flagParser((text) => parseQuantity(text, rule));
}

export function quantityList(rule: QuantityRule = {}, mostValues?: number): Parser<number[]> {
  return flagParser((text) => parseQuantityList(text, rule, mostValues));
}

export function integer(least: number, most: number): Parser<number> {
  return quantity({ integer: true, least, most });
}

/** One of `names`, with a suggestion for a typo. `what` is a noun such as `decoder`. */
export function choice<Name extends string>(what: string, names: readonly Name[]): Parser<Name> {
  return flagParser((text) => chooseName(what, text, names));
}

/** Values separated by commas. */
export function listOf<Value>(parse: Parser<Value>): Parser<Value[]> {
  return flagParser((text) => text.split(',').map((item) => parse(item.trim())));
}

/** For a flag that may be given several times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function seedOption(): Option {
  return new Option('--seed <n>', 'seed of the random numbers').argParser(integer(0, 2 ** 32 - 1)).default(1);
}

export function threadsOption(): Option {
  return new Option('--threads <n>', 'threads to work on')
    .argParser(integer(1, MAX_THREADS))
    .default(Math.min(availableParallelism(), MAX_THREADS), 'all cores');
}

export function jsonOption(): Option {
  return new Option('--json', 'print one JSON object on standard output and nothing else');
}

/** It has no default, so that a command can tell whether it was given; fall back on `DEFAULT_RATE_HZ`. */
export function rateOption(description = 'sample rate, such as 20e6 or 20M (default: 20M without a radio)'): Option {
  return new Option('--rate <hz>', description).argParser(quantity(SAMPLE_RATE));
}

/** The value is in seconds. */
export function durationOption(description = 'how long to run, such as 30, 500ms or 10min'): Option {
  return new Option('--duration <seconds>', description).argParser(
    quantity({ unit: 'seconds', least: 1e-6, most: 2e6 }),
  );
}
