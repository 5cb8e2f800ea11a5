import { InputError } from '../common/errors.js';

/** The version of what we store beside a recording's samples, and of the frames that it holds. */
export const RECORDING_VERSION = 1;

export function requireKnownVersion(name: string, version: unknown): void {
  if (typeof version !== 'number' || !(version > RECORDING_VERSION)) return;
  throw new InputError(
    `${name} is a version ${version} recording, but this phimodem reads up to version ${RECORDING_VERSION}; update phimodem`,
  );
}

/** What a SigMF file may hold. The writer keeps within these, so that the reader takes all that it writes. */
export const MAX_METADATA_BYTES = 1e9;
export const MAX_CAPTURES = 40_000;
