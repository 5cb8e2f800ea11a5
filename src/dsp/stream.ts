import type { SampleBlock } from './samples.js';

export interface ReadResult {
  /** Samples per antenna written to the start of the block. 0 means that none came in time. */
  readonly count: number;
  /** Samples per antenna known to be missing just before these. */
  readonly lost: number;
  /** True once nothing more will come. */
  readonly ended: boolean;
  /** Only from a source that cannot wait, such as a radio: how long its buffer can go unread before it overflows. */
  readonly spareSeconds?: number;
}

export type SourceKind = 'recording' | 'simulation' | 'radio';

/** What a source knows about itself. A run ends by it, and the doctor fits its advice to it. */
export interface SourceDescription {
  readonly kind: SourceKind;
  /** True if it may never end, like a radio or a ZeroMQ stream, so that a reader stops once it has what it wants. */
  readonly live: boolean;
  /** Present if reading can give nothing more. */
  readonly spent?: 'closed' | 'ended';
  /** The settings that are switched on, such as `burstDb`, `swapIq` or an external `clockSource`, if that is known. */
  readonly inUse?: readonly string[];
  /** The `Recording` or `Radio` itself, beneath any wrappers. It tells the files, the OFDM size or the counters. */
  readonly origin?: SampleSource;
}

/** The names of those that are neither absent nor false, for `inUse`. */
export function switchedOn(settings: object): string[] {
  return Object.entries(settings).flatMap(([name, value]) => (value === undefined || value === false ? [] : [name]));
}

/** Where samples come from: a radio or a recording. */
export interface SampleSource {
  readonly rxAntennas: number;
  readonly sampleRateHz: number;
  /** Fills as much of the block as it can. It returns within about 0.2 s, with a count of 0 if need be. */
  read(into: SampleBlock): Promise<ReadResult>;
  /** Releases the file or the radio. */
  close(): Promise<void>;
  /** A source that wraps another passes this on. */
  describeSource?(): SourceDescription;
}

/** The same source, read in another way. */
export function withRead(source: SampleSource, read: SampleSource['read']): SampleSource {
  const { rxAntennas, sampleRateHz } = source;
  const describe = source.describeSource?.bind(source);
  return { rxAntennas, sampleRateHz, read, close: () => source.close(), describeSource: describe };
}

/** Where samples go: a radio or a recording. */
export interface SampleSink {
  readonly txAntennas: number;
  readonly sampleRateHz: number;
  /**
   * Queues the block straight after the one before, waiting while the queue is full; the caller may then reuse it.
   * Write one frame per call: a simulated block-fading channel changes between calls.
   */
  write(block: SampleBlock): Promise<void>;
  /** Throws if so many more samples per antenna could not be stored, so that a run fails before its work. */
  requireRoom?(samples: number): void;
  /** Ends the burst and waits until it has left. A later write starts a new one. */
  endBurst(): Promise<void>;
  /** Releases the file or the radio. A recording is complete only after this. */
  close(): Promise<void>;
}
