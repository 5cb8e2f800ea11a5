// How a frame's header names its space-time code.
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { codeByName } from '../../stbc/catalogue.js';
import type { PhiStructure, SpaceTimeCode } from '../../stbc/code.js';
import type { CodeShape } from './frame-size.js';
import { MAX_TX_ANTENNAS } from './limits.js';
import { checkOwnCode, describeMissingCode, findOwnCode, fingerprintOf } from './own-codes.js';
import type { FrameHeader } from '../report.js';

export const ROTATION_KINDS = ['best', 'paper', 'custom'] as const;
export type CodeIdentity = Pick<FrameHeader, 'code' | 'rotation' | 'fingerprint'>;
/** A rotation of the user's own: `thetaA` for the real parts of the symbols, and `thetaB` for the imaginary parts. */
export type CustomRotation = Pick<PhiStructure, 'thetaA' | 'thetaB'>;

// These numbers are in users' recordings: add to the end only. A code's number is 256 times its family plus a parameter.
const FIXED_CODES = [
  'alamouti',
  'ostbc-3-4',
  'guo-xia',
  'c-4-5-2',
  'c-4-6-2',
  'b-4-6-2',
  'b-4-6-3',
  'ciod',
  'mdc-qostbc',
  'dast',
  'tast-2',
  'tast-4',
  'golden',
];

const NAMES = new Map<number, string>(FIXED_CODES.map((name, index) => [256 + index, name]));
for (let antennas = 2; antennas <= MAX_TX_ANTENNAS; antennas++) {
  for (let layers = 1; layers <= 8; layers++) NAMES.set(2 * 256 + 16 * antennas + layers, `phi-${antennas}-${layers}`);
}
for (let length = 1; length <= 32; length++) NAMES.set(3 * 256 + length, `toeplitz-${length}`);
for (let length = 2; length <= 32; length += 2) NAMES.set(4 * 256 + length, `oac-${length}`);
for (let antennas = 1; antennas <= 8; antennas++) NAMES.set(5 * 256 + antennas, `sm-${antennas}`);
const NUMBERS = new Map([...NAMES].map(([number, name]) => [name, number]));

export function airName(number: number): string | undefined {
  return NAMES.get(number);
}

export function airNumber(name: string): number | undefined {
  return NUMBERS.get(name);
}

const shapes = new Map<string, CodeShape>();

export function shapeOf(name: string): CodeShape {
  let shape = shapes.get(name);
  if (!shape) {
    const { antennas, slots, symbols } = codeByName(name);
    shapes.set(name, (shape = { antennas, slots, symbols }));
  }
  return shape;
}

/** Undefined only if the frame uses a code of the sender's own that the receiver was not given. */
export function shapeOfFrame({ code, fingerprint, shape }: FrameHeader): CodeShape | undefined {
  return fingerprint === undefined ? shapeOf(code) : shape;
}

/** The code that a header names. */
export function codeOf(
  { code, rotation, fingerprint }: CodeIdentity,
  customRotation?: CustomRotation,
  customCodes?: readonly SpaceTimeCode[],
): SpaceTimeCode {
  if (fingerprint !== undefined) {
    const own = findOwnCode(fingerprint, customCodes);
    if (own) return own;
    throw new InputError(describeMissingCode(fingerprint, customCodes));
  }
  if (rotation !== 'custom') return codeByName(code, rotation);
  if (customRotation) return codeByName(code, customRotation);
  throw new InputError(
    `it uses the sender's own rotation; give the receiver the same ${setting('customRotation')} file`,
  );
}

function sameCodewords(a: SpaceTimeCode, b: SpaceTimeCode): boolean {
  return (
    a.dispersion.length === b.dispersion.length &&
    a.dispersion.every((matrix, k) => matrix.every((entry, i) => entry === b.dispersion[k][i]))
  );
}

/** What a header says so that the receiver can find this code. Refuses a code that a frame cannot carry. */
export function airIdentity(code: SpaceTimeCode): CodeIdentity {
  const rotation = code.phi?.rotation ?? code.rotation ?? 'best';
  if (NUMBERS.has(code.name) && (rotation === 'custom' || sameCodewords(code, codeByName(code.name, rotation)))) {
    return { code: code.name, rotation };
  }
  checkOwnCode(code);
  return { code: code.name, rotation: 'best', fingerprint: fingerprintOf(code) };
}
