import type { RadioCounters } from '../../hardware/radio.js';
import type { DecoderName } from '../detect/decoders.js';
import type { Finding } from '../doctor/finding.js';
import type { QamOrder } from '../dsp/qam.js';
import type { FecRate } from '../fec/rates.js';
import type { EstimatorName } from '../phy/receive/estimators.js';
import type { Mixed } from './format.js';
import type { StopCause } from './run.js';

/** What a receiver got. It is plain data; a value that is not known is `null`. */
export interface ReceiveResult {
  /** Frames that passed their CRC. */
  readonly framesOk: number;
  /** Frames that did not, or that were never seen. */
  readonly framesFailed: number;
  /** Bytes delivered, each counted once. */
  readonly bytes: number;
  /** The file is whole. If none was expected: frames came, and nothing failed or was dropped. */
  readonly complete: boolean;
  /** This and the offsets are means over the frames whose header was read. */
  readonly snrDb: number | null;
  readonly cfoHz: number | null;
  readonly clockOffsetPpm: number | null;
  /** Present if some frames met a wideband interferer: how many, its mean level, and its usual number of directions. */
  readonly interferer?: { readonly frames: number; readonly overSignalDb: number; readonly directions: number };
  /** Known in a loopback. */
  readonly framesSent?: number;
  /** The failed frames that are known only from gaps. */
  readonly framesMissed: number;
  /** For a live source: the failed frames that would have had more passes on a faster host. */
  readonly passesSkipped?: number;
  /** The good frames that are no part of the file. */
  readonly framesIgnored: number;
  /** The format of the latest good frame, or failing that of the latest frame. */
  readonly code: string | null;
  readonly qam: QamOrder | null;
  readonly fec: FecRate | null;
  readonly decoder: DecoderName | null;
  /** Present if one was named. `perfect` is a reference, which was told the channel. */
  readonly estimator?: EstimatorName;
  /** The most passes that a frame could get. */
  readonly iterations: number;
  /** Known in a loopback. */
  readonly mixed?: Mixed;
  /** Samples read, per antenna. */
  readonly samples: number;
  /** Air time from the first frame until the file was whole, or else to the last frame. */
  readonly airSeconds: number;
  /** If a file was expected, its size. */
  readonly fileBytes?: number | null;
  /** Its first 100 gaps, each as its first byte and the byte after its last. */
  readonly missing?: readonly (readonly [number, number])[];
  /** Where an incomplete file was kept, with zeros in its gaps. */
  readonly partial?: string | null;
  /** For datagrams that go on to a UDP port. `lastError` is why the system last refused one. */
  readonly datagrams?: { readonly forwarded: number; readonly dropped: number; readonly lastError?: string };
  /** For a real radio. */
  readonly radio?: RadioCounters;
  /** A few words on each export: what it holds and where it is. */
  readonly saved: readonly string[];
  readonly stopped?: StopCause;
  /** Why the run did not do its job: the file is incomplete, or nothing decoded. */
  readonly failure?: string;
  /** What is wrong with the signal, if the run failed for want of good frames; and `slow-host` if passes were skipped. */
  readonly findings: readonly Finding[];
}

/** How far a reception has come. */
export interface ReceiveProgress {
  /** Read so far, per antenna. */
  readonly samples: number;
  /** Frames whose header was read. */
  readonly framesSeen: number;
  readonly framesOk: number;
  /** Once a part of a file has arrived. */
  readonly file?: { readonly bytes: number; readonly fileBytes: number };
  /** Why a file on the air was last turned away. */
  readonly refusal?: string;
}

const brokenRuns = new WeakMap<object, ReceiveResult>();

export function keepResultWith(error: unknown, result: ReceiveResult): void {
  if (error instanceof Object) brokenRuns.set(error, result);
}

/** What a reception had got when it threw this error, because its radio vanished or the disk filled, say. */
export function partialResultOf(error: unknown): ReceiveResult | undefined {
  return error instanceof Object ? brokenRuns.get(error) : undefined;
}

/** @deprecated Use `partialResultOf`. */
export const resultBefore = partialResultOf;
