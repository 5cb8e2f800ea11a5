/** A real n x n matrix, by rows. */
export type Rotation = readonly (readonly number[])[];

/** What the row-by-row decoder needs to know about a Φ code. */
export interface PhiStructure {
  readonly layers: number;
  readonly thetaA: Rotation;
  readonly thetaB: Rotation;
  /** The codeword is divided by sqrt(mu). */
  readonly mu: number;
  readonly rotation: 'best' | 'paper' | 'custom';
}

/**
 * A linear space-time code, as plain data that can be posted to a worker.
 * Its L complex symbols are 2L real ones: the real parts of s1..sL, then the imaginary parts.
 */
export interface SpaceTimeCode {
  readonly name: string;
  /** M */
  readonly antennas: number;
  /** T */
  readonly slots: number;
  /** L */
  readonly symbols: number;
  /**
   * The codeword is the sum of real symbol k times `dispersion[k]`, shaped [slot][antenna][re, im].
   * For unit-energy QAM the mean energy per slot, summed over the antennas, is 1.
   */
  readonly dispersion: readonly Float64Array[];
  /** The real symbols in each decoding group. */
  readonly groups: readonly (readonly number[])[];
  /** The order of successive cancellation: the groups that are decoded together at each stage. */
  readonly stages: readonly (readonly number[])[];
  readonly phi?: PhiStructure;
  /** For a code other than Φ that has a choice of rotation. */
  readonly rotation?: PhiStructure['rotation'];
}
