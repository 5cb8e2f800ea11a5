import { availableParallelism } from 'node:os';
import { Option } from 'commander';
import { SAMPLE_RATE, chooseName, parseQuantity, parseQuantityList, type QuantityRule } from '../../entry/support.js';
import { commaList } from '../../settings/declare.js';
import { RUN } from '../../settings/run.js';
import { flagParser, optionFor, type Parser } from './declared.js';

export { flagParser, type Parser };
export { DEFAULT_RATE_HZ } from '../../entry/support.js';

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
  return flagParser(commaList(parse));
}

/** For a flag that may be given several times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function seedOption(): Option {
  return optionFor(RUN.seed).default(RUN.seed.default);
}

export function threadsOption(): Option {
  return optionFor(RUN.threads).default(Math.min(availableParallelism(), RUN.threads.rule.most), 'all cores');
}

export function jsonOption(): Option {
  return new Option('--json', 'print one JSON object on standard output and nothing else');
}

/** It has no default, so that a command can tell whether it was given; fall back on `DEFAULT_RATE_HZ`. */
export function rateOption(description = 'sample rate, such as 20e6 or 20M (default: 20M without a radio)'): Option {
  return new Option('--rate <hz>', description).argParser(quantity(SAMPLE_RATE));
}

/** The value is in seconds. */
export function durationOption(description?: string): Option {
  return optionFor(RUN.durationSeconds, description);
}
