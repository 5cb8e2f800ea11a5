import { J, conjugate, multiply, negate, scale, subtract, type Complex } from '../dsp/complex.js';
import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from './code.js';
import { realSymbolName } from './linear-code.js';

/** An entry of the codeword: its coefficient for each real symbol. */
export type Entry = readonly Complex[];

/** Coefficients that differ by less are the same, on a scale where the strongest entry has unit energy. */
const TOLERANCE = 1e-9;

const FORMS = [
  { sign: '', star: '', apply: (value: Complex): Complex => value },
  { sign: '-', star: '', apply: negate },
  { sign: '', star: '*', apply: conjugate },
  { sign: '-', star: '*', apply: (value: Complex): Complex => negate(conjugate(value)) },
];

export const isZero = ([re, im]: Complex): boolean => Math.abs(re) < TOLERANCE && Math.abs(im) < TOLERANCE;
const equal = (a: Complex, b: Complex): boolean => isZero(subtract(a, b));

/** How `entry` is written in terms of `known`, if it is that up to sign and conjugation. */
function formOf(entry: Entry, known: Entry): (typeof FORMS)[number] | undefined {
  return FORMS.find(({ apply }) => entry.every((value, k) => equal(value, apply(known[k]))));
}

/**
 * The codeword's entries, slot by slot, at the scale that papers print: the strongest has the energy of one symbol.
 * `energy` is then the mean energy per slot, and what is sent is this codeword over its square root.
 */
export function printedEntries({ slots, antennas, dispersion }: SpaceTimeCode): { entries: Entry[]; energy: number } {
  const sent = range(0, slots * antennas).map((at) =>
    dispersion.map((matrix): Complex => [matrix[2 * at], matrix[2 * at + 1]]),
  );
  const energy = 2 / Math.max(...sent.map((entry) => Math.hypot(...entry.flat()) ** 2));
  const factor = Math.sqrt(energy);
  return { entries: sent.map((entry) => entry.map((value) => scale(factor, value))), energy };
}

/** Without zeros, and without repeats up to sign and conjugation. */
export function distinctEntries(entries: readonly Entry[]): Entry[] {
  const distinct: Entry[] = [];
  for (const entry of entries) {
    if (!entry.every(isZero) && !distinct.some((known) => formOf(entry, known))) distinct.push(entry);
  }
  return distinct;
}

function formatTerm([re, im]: Complex, name: string): string {
  const size = (value: number): string => String(Number(Math.abs(value).toPrecision(4)));
  const sign = (value: number): string => (value < 0 ? '-' : '+');
  if (isZero([0, im])) return `${sign(re)} ${size(re) === '1' ? '' : `${size(re)} `}${name}`;
  if (isZero([re, 0])) return `${sign(im)} ${size(im) === '1' ? '' : size(im)}j ${name}`;
  return `+ (${re < 0 ? '-' : ''}${size(re)}${sign(im)}${size(im)}j) ${name}`;
}

function formatEntry(entry: Entry): string {
  const symbols = entry.length / 2;
  const terms = range(0, symbols).flatMap((k): [Complex, string][] => {
    const [ofReal, ofImaginary] = [entry[k], entry[symbols + k]];
    if (equal(ofImaginary, multiply(J, ofReal))) return [[ofReal, `s${k + 1}`]];
    if (equal(ofImaginary, multiply(negate(J), ofReal))) return [[ofReal, `s${k + 1}*`]];
    return [k, symbols + k].map((part) => [entry[part], realSymbolName(symbols, part)]);
  });
  const text = terms.filter(([value]) => !isZero(value)).map(([value, name]) => formatTerm(value, name));
  return text.join(' ').replace(/^\+ /, '').replace(/^- /, '-');
}

export interface PrintedCodeword {
  /** [slot][antenna], such as `-x3*`. */
  readonly rows: string[][];
  /** Such as `x1 = 0.5257 s1 + 0.8507 s2`. */
  readonly where: string[];
  /** The mean energy per slot. */
  readonly energy: number;
}

/** The codeword as a paper would write it, worked out from the dispersion matrices alone. */
export function printCodeword(code: SpaceTimeCode): PrintedCodeword {
  const { symbols, slots, antennas } = code;
  const { entries, energy } = printedEntries(code);
  const plain = range(0, symbols).map((symbol) =>
    range(0, 2 * symbols).map((k): Complex => [Number(k === symbol), Number(k === symbols + symbol)]),
  );
  const firstSymbol = (entry: Entry): number => entry.findIndex((value) => !isZero(value)) % symbols;
  const mixed = distinctEntries([...plain, ...entries])
    .slice(symbols)
    .sort((a, b) => firstSymbol(a) - firstSymbol(b));
  const known = [...plain, ...mixed];
  const cells = entries.map((entry) => {
    for (const [index, candidate] of known.entries()) {
      const form = formOf(entry, candidate);
      if (form) return `${form.sign}${index < symbols ? `s${index + 1}` : `x${index - symbols + 1}`}${form.star}`;
    }
    return '0';
  });
  return {
    rows: range(0, slots).map((slot) => cells.slice(slot * antennas, (slot + 1) * antennas)),
    where: mixed.map((entry, index) => `x${index + 1} = ${formatEntry(entry)}`),
    energy,
  };
}
