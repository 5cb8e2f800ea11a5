import { InputError } from './errors.js';
import { quote } from './quote.js';

export type Unit = 'Hz' | 'seconds' | 'dB' | 'ppm' | 'degrees' | 'bytes';

/** What a number stands for, and its limits. Without a unit it is a plain number, which may end in k, M, G or T. */
export interface QuantityRule {
  readonly unit?: Unit;
  readonly least?: number;
  readonly most?: number;
  readonly integer?: boolean;
}

const MAX_LIST_LENGTH = 1000;
const MAX_TEXT_LENGTH = 100;

/** A suffix multiplies by `factor` * 10^`exponent`. The power of ten is applied to the text, so 2.45G is exact. */
type Scale = readonly [exponent: number, factor?: number];

function prefixed(...names: string[]): [string, Scale][] {
  const prefixes = Object.entries({ '': 0, k: 3, m: 6, g: 9, t: 12 });
  return names.flatMap((name) => prefixes.map(([prefix, exponent]): [string, Scale] => [prefix + name, [exponent]]));
}

function spellings(names: string, scale: Scale): [string, Scale][] {
  return names.split('|').map((name) => [name, scale]);
}

// The keys are in lower case; `scaleOf` deals with the one letter whose case matters.
const SUFFIXES: Record<Unit | 'plain', Map<string, Scale>> = {
  plain: new Map(prefixed('')),
  Hz: new Map(prefixed('', 'hz', 'sps', 's/s', 'sa/s', 'sample/s', 'samples/s')),
  bytes: new Map([...prefixed('', 'b', 'byte', 'bytes'), ['kib', [0, 2 ** 10]], ['mib', [0, 2 ** 20]]]),
  seconds: new Map([
    ...spellings('|s|sec|secs|second|seconds', [0]),
    ...spellings('ms', [-3]),
    ...spellings('us|μs', [-6]),
    ...spellings('ns', [-9]),
    ...spellings('min|mins|minute|minutes', [0, 60]),
    ...spellings('h|hour|hours', [0, 3600]),
  ]),
  dB: new Map(spellings('|db', [0])),
  ppm: new Map([...spellings('|ppm', [0]), ['ppb', [-3]]]),
  degrees: new Map(spellings('|°|deg|degree|degrees', [0])),
};

const EXAMPLES: Record<Unit | 'plain', string> = {
  plain: '12, 0.5 or 1e6',
  Hz: '20e6, 20M or 2.45GHz',
  bytes: '1500 or 4KiB',
  seconds: '2.5, 100ns, 30s or 10min',
  dB: '12 or -3.5dB',
  ppm: '20 or 0.5ppm',
  degrees: '5 or 2.5deg',
};

const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,3}))? ?(\D*)$/i;

function scaleOf(text: string, suffix: string, unit: Unit | 'plain'): Scale | undefined {
  if (unit === 'seconds') {
    if (/^m$/i.test(suffix)) throw new InputError(`${quote(text)} could mean minutes or milliseconds; write min or ms`);
  } else if (/^m(Hz)?$/.test(suffix) && SUFFIXES[unit].has('m')) {
    throw new InputError(`${quote(text)} could mean milli or mega; write a capital M for mega, or e-3 for milli`);
  }
  return SUFFIXES[unit].get(suffix.toLowerCase());
}

/** A number as people type it: `20e6`, `20M`, `2.45 GHz`, `1_000`. Spellings with two readings are refused. */
export function parseQuantity(text: string, rule: QuantityRule = {}): number {
  if (text.length > MAX_TEXT_LENGTH) throw new InputError(`a number has at most ${MAX_TEXT_LENGTH} characters`);
  const unit = rule.unit ?? 'plain';
  // Compatibility forms cover full-width digits and no-break spaces, but would turn 10⁶ into 106.
  const plain = text
    .replace(/[^\p{No}]+/gu, (part) => part.normalize('NFKC'))
    .trim()
    .replace(/[−–]/g, '-')
    .replace(/(?<=\d)_(?=\d)/g, '');
  if (/\d,\d/.test(plain)) {
    throw new InputError(`${quote(text)} has a comma; give one number, with a point for decimals and no separators`);
  }
  const parts = NUMBER.exec(plain);
  const scale = parts && scaleOf(text, parts[3], unit);
  if (!parts || !scale) throw new InputError(`${quote(text)} is not a number such as ${EXAMPLES[unit]}`);
  const value = Number(`${parts[1]}e${Number(parts[2] ?? 0) + scale[0]}`) * (scale[1] ?? 1);
  return checkQuantity(value === 0 ? 0 : value, rule);
}

/** Returns the value if it keeps to the rule. */
export function checkQuantity(value: number, rule: QuantityRule): number {
  const { least = -Infinity, most = Infinity, integer = false, unit } = rule;
  if ((integer ? Number.isSafeInteger(value) : Number.isFinite(value)) && value >= least && value <= most) return value;
  const show = (limit: number): string => (unit === 'Hz' ? formatHz(limit) : `${limit}${unit ? ` ${unit}` : ''}`);
  let range = '';
  if (least > -Infinity)
    range = most < Infinity ? ` from ${show(least)} to ${show(most)}` : ` of ${show(least)} or more`;
  else if (most < Infinity) range = ` of at most ${show(most)}`;
  throw new InputError(`expected a ${integer ? 'whole ' : range ? '' : 'finite '}number${range}, not ${show(value)}`);
}

function expandRange(text: string, rule: QuantityRule, mostValues: number): number[] {
  const parts = text.split(':');
  if (parts.length > 3) throw new InputError(`${quote(text)} is not a range; write first:step:last, such as 10:2:24`);
  const first = parseQuantity(parts[0], rule);
  const last = parseQuantity(parts[parts.length - 1], rule);
  const step = parts.length === 3 ? parseQuantity(parts[1], { unit: rule.unit, integer: rule.integer }) : 1;
  const steps = (last - first) / step;
  // A step longer than the range is nearly always Python's first:last:step.
  if (!(steps >= 1 - 1e-9 && steps < Infinity) && !(steps === 0)) {
    throw new InputError(`the step in ${quote(text)} does not lead from ${first} to ${last}; write first:step:last`);
  }
  const count = Math.floor(steps + 1e-9) + 1;
  if (count > mostValues) throw new InputError(`${quote(text)} has more than ${mostValues} values`);
  // Rounding at the scale of the range keeps -0.3:0.1:0.3 from giving 5e-17 for 0.
  const decimals = 14 - Math.ceil(Math.log10(Math.max(Math.abs(first), Math.abs(last), 1)));
  return Array.from({ length: count }, (_, index) => {
    const value = first + index * step;
    return (decimals > 0 ? Number(value.toFixed(decimals)) : value) + 0;
  });
}

/** A value, a list `10,12`, a range `10:2:24` (first:step:last, or first:last in steps of 1), or a mix of them. */
export function parseQuantityList(text: string, rule: QuantityRule = {}, mostValues = MAX_LIST_LENGTH): number[] {
  if (/\d,0\d/.test(text)) {
    throw new InputError(`${quote(text)} is ambiguous: commas separate values, so write 1000 or 1.05 without one`);
  }
  const values: number[] = [];
  for (const item of text.split(',')) {
    values.push(...(item.includes(':') ? expandRange(item, rule, mostValues) : [parseQuantity(item, rule)]));
    if (values.length > mostValues) throw new InputError(`a list has at most ${mostValues} values`);
  }
  return values;
}

/** `formatSi(2.45e9, 'Hz')` is `2.45 GHz`. */
export function formatSi(value: number, unit: string, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  const power = Number.isFinite(rounded) ? [4, 3, 2, 1].find((n) => Math.abs(rounded) >= 1000 ** n) : undefined;
  const prefix = power ? ' kMGT'[power] : '';
  return `${Number((rounded / 1000 ** (power ?? 0)).toPrecision(digits))} ${prefix}${unit}`.trimEnd();
}

export function formatHz(hz: number, digits = 6): string {
  return formatSi(hz, 'Hz', digits);
}

export function formatBytes(bytes: number): string {
  return bytes < 1000 ? `${bytes} byte${bytes === 1 ? '' : 's'}` : formatSi(bytes, 'B', 3);
}
