import { wrongArgument } from './arguments.js';
import { InputError } from './errors.js';
import { setting } from './settings.js';

/** A flat list of numbers: an ordinary array or any typed array. */
export type Numbers = ArrayLike<number>;

/** What each value must be; `expected` completes "... must be". */
interface ValueRule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

const FINITE: ValueRule = { expected: 'a finite number', accepts: Number.isFinite };
export const BIT: ValueRule = { expected: '0 or 1', accepts: (value) => value === 0 || value === 1 };
export const NOT_NAN: ValueRule = {
  expected: 'a number',
  accepts: (value) => typeof value === 'number' && !Number.isNaN(value),
};

/**
 * Checks a flat array that holds any number of items, and returns how many.
 * @param item its size in values, its name, and its layout for messages, such as `[slot][rx][re, im]`
 */
export function countItems(
  values: Numbers,
  name: string,
  item: { readonly size: number; readonly name: string; readonly layout: string },
  rule = FINITE,
): number {
  const isTyped = ArrayBuffer.isView(values) && 'length' in values;
  if (!isTyped && !Array.isArray(values))
    throw wrongArgument(name, `a flat array of numbers, as ${item.layout}`, values);
  for (let i = 0; i < values.length; i++) {
    if (rule.accepts(values[i])) continue;
    const hint = Array.isArray(values[i]) ? ` (the array is flat, as ${item.layout})` : '';
    throw wrongArgument(`${name}[${i}]`, rule.expected + hint, values[i]);
  }
  if (values.length % item.size === 0) return values.length / item.size;
  throw new InputError(
    `${setting(name)} must hold ${item.size} values for each ${item.name}, as ${item.layout}, but its length is ${values.length}`,
  );
}
