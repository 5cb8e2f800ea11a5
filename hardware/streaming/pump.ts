import type { StreamHandle } from '../soapy/stream.js';
import type { RingMemory } from './ring.js';

export interface BoardStream {
  readonly handle: StreamHandle;
  /** How many of the stream's channels are in use. The others are open only because the board insists. */
  readonly antennas: number;
  /** Whether to start at a time on the board's clock. */
  readonly timed: boolean;
  /**
   * Whether an idle transmit stream can put its channels out of step. LimeSuite waits 0.1 s for each channel in turn, and
   * if samples come while it waits for the second, that one leaves a packet early for the whole burst.
   */
  readonly slipsWhenIdle: boolean;
}

/** What a pump, the thread that moves one direction's samples between the boards and a ring, is given. */
export interface PumpSetup {
  readonly library: string;
  readonly streams: readonly BoardStream[];
  readonly sampleRateHz: number;
  readonly ring: RingMemory;
  readonly state: SharedArrayBuffer;
  readonly latencySeconds?: number;
}

/** The marks on transmit slots. A burst is interrupted only after `endOfWrite`, so never inside a frame. */
export const TX_MARKS = { partOfWrite: 0, endOfWrite: 1, endOfBurst: 2 } as const;

/** A call blocks for this long at most, so that a stop is noticed soon. */
export const CALL_TIMEOUT_US = 100_000;
/** The limit where a driver needs longer. */
export const LONG_CALL_TIMEOUT_US = 1_200_000;

/** How far ahead a timed start is set at first. It grows, up to the limit, whenever it proves too short. */
export const LEAD_SECONDS = 0.1;
export const MAX_LEAD_SECONDS = 3;

export function toNs(seconds: number): bigint {
  return BigInt(Math.round(seconds * 1e9));
}

export function toSeconds(ns: bigint): number {
  return Number(ns) / 1e9;
}

/** Runs a step of shutting down, whose failure must not keep the later steps from running. */
export function attempt(step: () => unknown): void {
  try {
    step();
  } catch {
    // The device is gone or broken, which has been reported already or no longer matters.
  }
}
