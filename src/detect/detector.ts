import { bitsPerAxis, type QamOrder } from '../dsp/qam.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { realSymbolAt } from '../stbc/encode.js';
import type { DecoderName } from './decoders.js';

/** Codewords alone can be simulated with far more antennas than the modem's frames are received on. */
export const MAX_DETECTOR_RX_ANTENNAS = 64;

/** Codewords travel in batches of four, one in each SIMD lane; the lane is always an array's last axis. */
export const LANES = 4;

/** Where a codeword's values start in an array shaped [batch][`count`][lane]. */
export function firstInLanes(codeword: number, count: number): number {
  return (codeword - (codeword % LANES)) * count + (codeword % LANES);
}

/** Copies an array shaped [batch][value][lane] into `out` as [codeword][value], from index `at` on. */
export function outOfLanes<Out extends Float32Array | Float64Array>(
  lanes: Float32Array,
  codewords: number,
  out: Out,
  at = 0,
): Out {
  const count = lanes.length / codewords;
  for (let codeword = 0; codeword < codewords; codeword++) {
    const origin = firstInLanes(codeword, count);
    for (let i = 0; i < count; i++) out[at++] = lanes[origin + LANES * i];
  }
  return out;
}

/** Where each bit of the first codeword, in the order of `mapBits`, lies among a detector's LLRs. */
export function bitPlaces(code: SpaceTimeCode, qam: QamOrder): Int32Array {
  const perAxis = bitsPerAxis(qam);
  return new Int32Array(2 * code.symbols * perAxis).map(
    (_, bit) => LANES * (realSymbolAt(code, Math.floor(bit / perAxis)) * perAxis + (bit % perAxis)),
  );
}

export interface DetectorSettings {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  readonly rxAntennas: number;
  readonly decoder: DecoderName;
  /** Batches per call. Each codeword has its own channel. */
  readonly batches: number;
  /** The caller has no use for larger LLRs, so a tree search may save time by saturating here. At most 32. */
  readonly usefulLlr?: number;
}

/**
 * Decodes Y = X H + W for `batches` x 4 codewords at a time, without allocating.
 * `received` is shaped [batch][slot][rx][re, im][lane]. A dead channel gives zero confidence, never NaN.
 */
export interface Detector {
  /**
   * Holds for every later call.
   * @param channel [batch][tx][rx][re, im][lane]
   * @param noiseVariance per complex entry of W
   */
  setChannel(channel: Float32Array, noiseVariance: number): void;
  /** @param levels level indices, [batch][real symbol][lane] */
  detectHard(received: Float32Array, levels: Int32Array): void;
  /**
   * With `priors`, every decoder keeps its groups but removes the others by soft cancellation and MMSE filtering.
   * The result is then extrinsic, which means that a bit's own prior is left out of it, and saturates at 16.
   * @param llrs max-log, positive for 0, [batch][real symbol][bit of the Gray label][lane]
   * @param priors what is known of each bit from elsewhere, in the same shape; NaN counts as no knowledge
   * @param posteriors the priors plus the last round's result, which cancels better; by default the priors
   */
  detectSoft(received: Float32Array, llrs: Float32Array, priors?: Float32Array, posteriors?: Float32Array): void;
  /**
   * The decoder's unbiased values before any decision, for display and EVM; both [batch][real symbol][lane].
   * @param rotated after interference cancellation; for a code other than Φ, the same as `symbols`
   * @param symbols after de-rotation, on the scale of the QAM levels
   */
  estimate(received: Float32Array, rotated: Float32Array, symbols: Float32Array): void;
  /** @param snr each group's signal over noise and leftover interference, as a power ratio, [batch][group][lane] */
  groupSnr(snr: Float32Array): void;
  /** How many searches have been cut short so far, for decoders that bound them. Those results are not exact. */
  readonly truncatedSearches?: number;
}

export function requireLength(what: string, array: ArrayLike<number>, length: number): void {
  if (array.length !== length) throw new RangeError(`${what} must hold ${length} values, not ${array.length}`);
}
