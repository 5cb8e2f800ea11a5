// A code of the user's own has no number, so a frame's header carries a fingerprint of its codewords instead.
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { crc32 } from '../../fec/crc.js';
import { findInCatalogue } from '../../stbc/catalogue.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { FrameHeader } from '../report.js';
import { MAX_SLOTS, MAX_TX_ANTENNAS } from './limits.js';

const FINGERPRINT_BITS = 20;
/** Entries count to the nearest step, so that rounding on another machine cannot change a fingerprint. */
const STEPS_PER_UNIT = 4096;
/** A code's mean energy per slot is 1. Further off than this, the antennas would not be at their stated level. */
const ENERGY_TOLERANCE = 0.01;

const fingerprints = new WeakMap<SpaceTimeCode, string>();

export function formatFingerprint(value: number): string {
  return value.toString(16).padStart(FINGERPRINT_BITS / 4, '0');
}

/** Five hexadecimal digits that stand for a code's codewords. Its name and its decoding groups do not count. */
export function fingerprintOf(code: SpaceTimeCode): string {
  let fingerprint = fingerprints.get(code);
  if (fingerprint === undefined) {
    const entries = code.dispersion.flatMap((matrix) => Array.from(matrix, (x) => Math.round(STEPS_PER_UNIT * x)));
    const text = [code.antennas, code.slots, code.symbols, entries].join(',');
    fingerprint = formatFingerprint(crc32(new TextEncoder().encode(text)) % 2 ** FINGERPRINT_BITS);
    fingerprints.set(code, fingerprint);
  }
  return fingerprint;
}

/** Refuses a code that is not built in, unless a frame can carry it. */
export function checkOwnCode({ name, antennas, slots, dispersion }: SpaceTimeCode): void {
  if (antennas > MAX_TX_ANTENNAS || slots > MAX_SLOTS) {
    throw new InputError(
      `${name} cannot go over the air: a frame takes up to ${MAX_TX_ANTENNAS} antennas and ${MAX_SLOTS} slots. An uncoded sweep takes any code`,
    );
  }
  if (findInCatalogue(name)) {
    throw new InputError(`${name} cannot go over the air: it differs from the built-in code of that name; rename it`);
  }
  // Each real symbol has energy 1/2.
  const energy = dispersion.reduce((sum, matrix) => sum + Math.hypot(...matrix) ** 2, 0) / 2 / slots;
  if (Math.abs(energy - 1) > ENERGY_TOLERANCE) {
    throw new InputError(`${name} has a mean energy per slot of ${energy.toPrecision(3)}; scale its matrices to 1`);
  }
}

export function findOwnCode(fingerprint: string, codes: readonly SpaceTimeCode[] = []): SpaceTimeCode | undefined {
  return codes.find((code) => fingerprintOf(code) === fingerprint);
}

/** The header with the name and shape of the code that its fingerprint stands for, if that is among `codes`. */
export function withOwnCode(header: FrameHeader, codes?: readonly SpaceTimeCode[]): FrameHeader {
  const code = header.fingerprint === undefined ? undefined : findOwnCode(header.fingerprint, codes);
  if (!code) return header;
  const { name, antennas, slots, symbols } = code;
  return { ...header, code: name, shape: { antennas, slots, symbols } };
}

/** Why a frame with this fingerprint cannot be decoded. */
export function describeMissingCode(fingerprint: string, codes: readonly SpaceTimeCode[] = []): string {
  const sent = `it uses the sender's own code (fingerprint ${fingerprint})`;
  const remedy = `give the receiver the sender's code file as ${setting('customCodes')}`;
  const held = codes.map((code) => `${code.name} (${fingerprintOf(code)})`).join(' and ');
  return held ? `${sent}, which differs from ${held}; ${remedy}` : `${sent}; ${remedy}`;
}
