import { aString } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { aRotationChoice } from './check-code.js';
import type { SpaceTimeCode } from './code.js';
import { bCode, cCode, dastCode, goldenCode, guoXiaCode, tastCode } from './layered-codes.js';
import { phiCode, type RotationChoice } from './phi.js';
import {
  MAX_LENGTH,
  MAX_STREAMS,
  ciodCode,
  orthogonalCode,
  overlappedAlamoutiCode,
  quasiOrthogonalCode,
  spatialMultiplexingCode,
  toeplitzCode,
} from './symbolwise-codes.js';

/** A built-in code, or a family of them. The sizes are those of `example`. */
export interface CodeListing {
  /** A capital letter stands for a number, as in `phi-M-P`. */
  readonly name: string;
  /** A name that `codeByName` takes: a member of the family, or else `name` itself. */
  readonly example: string;
  readonly antennas: number;
  readonly slots: number;
  readonly symbols: number;
  /** Rebuilt from its published properties rather than copied from print: labels, signs or rotation may differ. */
  readonly reconstructed: boolean;
  readonly summary: string;
}

export interface CatalogueEntry extends Pick<CodeListing, 'name' | 'reconstructed' | 'summary'> {
  /** Only a family has one. */
  readonly example?: string;
  build(rotation: RotationChoice, ...numbers: number[]): SpaceTimeCode;
}

export const CATALOGUE: readonly CatalogueEntry[] = [
  {
    name: 'phi-M-P',
    example: 'phi-4-2',
    summary: 'Φ of Shi, Zhang and Xia: M antennas, P layers',
    reconstructed: false,
    build: (rotation, antennas, layers) => phiCode(antennas, layers, rotation),
  },
  {
    name: 'alamouti',
    summary: 'Alamouti, which is phi-2-1',
    reconstructed: false,
    build: () => ({ ...phiCode(2, 1), name: 'alamouti' }),
  },
  { name: 'ostbc-3-4', summary: 'orthogonal design of rate 3/4', reconstructed: false, build: orthogonalCode },
  { name: 'guo-xia', summary: 'Guo and Xia', reconstructed: true, build: guoXiaCode },
  { name: 'c-4-5-2', summary: 'C(4,5,2) of Zhang, Xu and Xia', reconstructed: true, build: () => cCode(5) },
  { name: 'c-4-6-2', summary: 'C(4,6,2) of Zhang, Xu and Xia', reconstructed: true, build: () => cCode(6) },
  { name: 'b-4-6-2', summary: 'B(4,6,2) of Zhang, Shi and Xia', reconstructed: true, build: (r) => bCode(2, r) },
  { name: 'b-4-6-3', summary: 'B(4,6,3) of Zhang, Shi and Xia', reconstructed: true, build: (r) => bCode(3, r) },
  { name: 'ciod', summary: 'coordinate-interleaved orthogonal design', reconstructed: true, build: ciodCode },
  {
    name: 'mdc-qostbc',
    summary: 'quasi-orthogonal code of minimum complexity',
    reconstructed: true,
    build: quasiOrthogonalCode,
  },
  {
    name: 'toeplitz-L',
    example: 'toeplitz-8',
    summary: `Toeplitz code of L symbols, up to ${MAX_LENGTH}`,
    reconstructed: true,
    build: (_, length) => toeplitzCode(length),
  },
  {
    name: 'oac-L',
    example: 'oac-8',
    summary: `overlapped Alamouti of L symbols, even and up to ${MAX_LENGTH}`,
    reconstructed: true,
    build: (_, length) => overlappedAlamoutiCode(length),
  },
  { name: 'dast', summary: 'diagonal algebraic code', reconstructed: true, build: dastCode },
  { name: 'tast-2', summary: 'threaded algebraic code, two threads', reconstructed: true, build: () => tastCode(2) },
  { name: 'tast-4', summary: 'threaded algebraic code, four threads', reconstructed: true, build: () => tastCode(4) },
  { name: 'golden', summary: 'Golden code', reconstructed: false, build: goldenCode },
  {
    name: 'sm-M',
    example: 'sm-4',
    summary: `spatial multiplexing on M antennas, up to ${MAX_STREAMS}`,
    reconstructed: false,
    build: (_, antennas) => spatialMultiplexingCode(antennas),
  },
];

/** The codes that `codeByName` knows. Each item's `example` is a name that it takes. */
export function listCodes(): CodeListing[] {
  return CATALOGUE.map(({ name, example = name, reconstructed, summary }) => {
    const { antennas, slots, symbols } = codeByName(example);
    return { name, example, antennas, slots, symbols, reconstructed, summary };
  });
}

/** The names that have no number to choose. */
export const FIXED_CODE_NAMES: readonly string[] = CATALOGUE.filter(({ example }) => !example).map(({ name }) => name);

/** The entry that a name belongs to, in any case, and the numbers in the name. */
export function findInCatalogue(name: string): { entry: CatalogueEntry; numbers: number[] } | undefined {
  const typed = name.trim().toLowerCase().replace(/^φ/, 'phi').replaceAll('_', '-');
  for (const entry of CATALOGUE) {
    const match = new RegExp(`^${entry.name.replace(/[A-Z]/g, '(\\d+)')}$`).exec(typed);
    if (match) return { entry, numbers: match.slice(1).map(Number) };
  }
  return undefined;
}

/** Each family's name with the numbers that were typed, so that `toplitz-12` suggests `toeplitz-12`. */
function suggestion(typed: string): string {
  // The paper names Φ by antennas, slots and layers.
  const asInPaper = /^(?:phi|φ)\W?(\d+)\W(\d+)\W(\d+)\W?$/i.exec(typed) ?? /^(?:phi|φ)\W?(\d)(\d)(\d)$/i.exec(typed);
  if (asInPaper) return `; Φ is named by antennas and layers: did you mean "phi-${asInPaper[1]}-${asInPaper[3]}"?`;
  const names = CATALOGUE.map(({ name, example = name }) => {
    const numbers = typed.match(/\d+/g) ?? [];
    return numbers.length === name.match(/[A-Z]/g)?.length
      ? name.replace(/[A-Z]/g, () => numbers.shift() ?? '')
      : example;
  });
  return didYouMean(typed, names);
}

/**
 * A built-in code, such as `phi-4-2` (Φ for 4 antennas, with 2 layers), `alamouti` or `sm-2`.
 * @param rotation `best`, `paper` (as printed there) or your own; a code that has no choice of rotation ignores it
 */
export function codeByName(name: string, rotation: RotationChoice = 'best'): SpaceTimeCode {
  aString(name, 'name');
  aRotationChoice(rotation, 'rotation');
  const found = findInCatalogue(name);
  if (found) return found.entry.build(rotation, ...found.numbers);
  throw new InputError(`unknown code "${name}" (\`phimodem code\` lists them)${suggestion(name)}`);
}
