// The messages of docs/monitor.md. The page shares this file, so it uses nothing of Node's.
import type { DecoderName } from '../detect/detector.js';
import type { Finding } from '../diagnosis/finding.js';
import type { QamOrder } from '../dsp/qam.js';
import type { FecRate } from '../fec/rates.js';
import type { Rotation } from '../stbc/code.js';

/** Rises only if a key goes or changes its meaning. Keys and types of message may be added within a version. */
export const PROTOCOL_VERSION = 1;
export const STATUS_PERIOD_MS = 200;
export const HISTORY_SECONDS = 60;

export interface SourceInfo {
  /** Text from a device or a file name: show it as text. */
  readonly label: string;
  readonly rxAntennas: number;
  readonly sampleRateHz: number;
  readonly frequencyHz?: number;
  readonly fftSize: number;
  readonly prefix: number;
}

export interface Mode {
  readonly code: string;
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly decoder: DecoderName;
}

/** What a viewer may change in a simulated loopback. */
export interface Controls extends Mode {
  readonly snrDb: number;
  readonly channel: string;
  /** 0 draws a new channel for each frame. */
  readonly dopplerHz: number;
  readonly cfoHz: number;
  readonly clockOffsetPpm: number;
  readonly deadTx: readonly number[];
  readonly deadRx: readonly number[];
}

export type ListControl = 'code' | 'qam' | 'fec' | 'decoder' | 'channel';
export type RangeControl = 'snrDb' | 'dopplerHz' | 'cfoHz' | 'clockOffsetPpm';

export type Choices = { readonly [Key in ListControl]: readonly Controls[Key][] } & {
  readonly [Key in RangeControl]: readonly [least: number, most: number];
};

export type LinkState = 'waiting' | 'no-signal' | 'failing' | 'receiving' | 'busy';

/** Over one status period. What could not be measured in it is null. */
export interface Measurement {
  readonly timeSeconds: number;
  readonly snrDb: number | null;
  readonly evmDb: number | null;
  readonly cfoHz: number | null;
  /** From 0 to 1. */
  readonly frameLoss: number | null;
  /** Payload bits per second of signal, however fast the signal is simulated or replayed. */
  readonly goodputBps: number | null;
}

export interface Counters {
  readonly samples: number;
  readonly framesOk: number;
  readonly framesDamaged: number;
  /** Told by gaps in the sequence numbers. */
  readonly framesMissed: number;
  readonly overflows: number;
  readonly lostSamples: number;
  readonly underflows: number;
}

export interface Level {
  readonly rmsDbfs: number;
  readonly peakDbfs: number;
  readonly clippedShare: number;
}

export interface Hello {
  readonly type: 'hello';
  readonly protocol: number;
  readonly version: string;
  readonly source: SourceInfo;
  /** Null where nothing may be controlled. */
  readonly choices: Choices | null;
  readonly history: readonly Measurement[];
}

export interface Status {
  readonly type: 'status';
  readonly state: LinkState;
  readonly measurement: Measurement;
  readonly counters: Counters;
  readonly mode: Mode | null;
  readonly levels: readonly Level[];
  readonly hints: readonly Finding[];
  readonly controls: (Controls & { readonly txAntennas: number }) | null;
}

export type TextMessage =
  Hello | Status | { readonly type: 'refused'; readonly reason: string } | { readonly type: 'end' };

export interface FrameInfo extends Mode {
  readonly sequence: number;
  readonly decoded: boolean;
  readonly snrDb: number;
  readonly evmDb: number;
  readonly groupSnrDb: readonly number[];
  /** What a Φ code multiplies the real and the imaginary parts of each run of symbols by. */
  readonly rotation: { readonly real: Rotation; readonly imaginary: Rotation } | null;
}

export interface Tensor {
  readonly shape: readonly number[];
  readonly values: Float32Array;
}

export type FrameArray = 'subcarriers' | 'channel' | 'received' | 'rotated' | 'symbols';

/** A binary message. It has the frame's arrays if it has a frame. */
export interface Update {
  /** Counts up, so a gap is an update that this viewer skipped. */
  readonly index: number;
  readonly frame: FrameInfo | null;
  readonly arrays: Partial<Record<'spectrum' | FrameArray, Tensor>>;
}
