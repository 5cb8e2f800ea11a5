// The messages of docs/monitor-protocol.md. The page shares this file, so it uses nothing of Node's.
import type { DecoderName } from '../detect/decoders.js';
import type { Finding } from '../doctor/finding.js';
import type { QamOrder } from '../dsp/qam.js';
import type { FecRate } from '../fec/rates.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { FailureKind, FrameEvidence, Interference, Interferer, NoiseMap } from '../phy/report.js';
import type { TUNING, Tuning } from '../settings/decoding.js';
import type { Rotation } from '../stbc/code.js';

/** Rises only if a key goes or changes its meaning. Keys and types of message may be added within a version. */
export const PROTOCOL_VERSION = 1;
export const STATUS_PERIOD_MS = 200;
/** A search at a low SNR can hold the receiver's thread for seconds with one frame. From this long, it is called busy. */
export const BUSY_MS = 2000;
export const HISTORY_SECONDS = 60;
/** The share of lost frames from which a link is no longer called healthy. */
export const TROUBLING_LOSS = 0.1;
/** The level at which an interferer's control turns it off. */
export const INTERFERER_OFF_DB = -30;

export interface SourceInfo extends OfdmSize {
  /** Text from a device or a file name: show it as text. */
  readonly label: string;
  readonly rxAntennas: number;
  readonly sampleRateHz: number;
  readonly frequencyHz?: number;
}

export interface Mode {
  readonly code: string;
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly decoder: DecoderName;
}

/** Those of the receiver's settings that declare a control. */
export type SteeredTuning = {
  readonly [Key in keyof Tuning as (typeof TUNING)[Key] extends { control: object } ? Key : never]-?: Tuning[Key];
};

/** What a viewer may change in a simulated loopback. */
export interface Controls extends Mode, SteeredTuning {
  readonly snrDb: number;
  readonly channel: string;
  /** 0 draws a new channel for each frame. */
  readonly dopplerHz: number;
  readonly cfoHz: number;
  readonly clockOffsetPpm: number;
  /** The power of interference bursts over the signal's. At `INTERFERER_OFF_DB` there are none. */
  readonly burstDb: number;
  /** The same for a narrow signal inside the band. */
  readonly neighbourDb: number;
  /** How far the receiver's gain steps inside each frame. */
  readonly gainStepDb: number;
  readonly deadTx: readonly number[];
  readonly deadRx: readonly number[];
}

/** The values of each control: a range if it takes any number, or else a list of them. */
export type Choices = {
  readonly [Key in Exclude<keyof Controls, 'deadTx' | 'deadRx'>]: number extends Controls[Key]
    ? readonly [least: number, most: number]
    : readonly Controls[Key][];
};

export interface ReplayState {
  readonly positionSamples: number;
  readonly totalSamples: number;
  readonly playing: boolean;
  readonly looping: boolean;
  readonly ended: boolean;
  /** The `id` of the frame at which it is held, if there is one. */
  readonly frameId: number | null;
}

/** The ways from one frame to another. */
export const MOVES = ['previous-failure', 'previous', 'next', 'next-failure'] as const;
export type Move = (typeof MOVES)[number];

/** `move` holds the replay at another frame. `step` is the move `next`. */
export type ReplayCommand = Partial<
  Pick<ReplayState, 'positionSamples' | 'playing' | 'looping'> & { step: true; move: Move }
>;

/** Asks for the frame with this `id`, or for the one that `move` leads to from there. Without an `id` it starts from now. */
export interface FrameQuery {
  readonly id?: number;
  readonly move?: Move;
}

/** A viewer's message, once it has been read. */
export type Request =
  | { readonly type: 'set'; readonly changes: Partial<Controls> }
  | { readonly type: 'replay'; readonly command: ReplayCommand }
  | { readonly type: 'inspect'; readonly query: FrameQuery };

/** One station's view of a two-way link. */
export interface TwoWayState {
  /** Whether the other station is heard. */
  readonly connected: boolean;
  /** The mode that this station sends in. */
  readonly mode: Omit<Mode, 'decoder'>;
  /** Frames sent again, since the start. */
  readonly retries: number;
  readonly roundTripMs: number | null;
  /** Users' data that is delivered, lately, from and to this station. A simulated link counts seconds of air time. */
  readonly sentBps: number;
  readonly receivedBps: number;
  /** The same data since the start. From these the monitor takes the rates by the computer's clock. */
  readonly bytesDelivered?: number;
  readonly bytesReceived?: number;
}

export interface TwoWayStatus extends Omit<TwoWayState, 'bytesDelivered' | 'bytesReceived'> {
  readonly simulated: boolean;
  /** Per second of the computer's clock: what a program on the link gets. */
  readonly wallSentBps: number;
  readonly wallReceivedBps: number;
}

/** One of a measurement's transmit powers. */
export interface PowerStep {
  /** From 0, the strongest. */
  readonly index: number;
  readonly count: number;
  readonly powerDb: number;
}

/** A code, and how the decoder takes it apart. */
export interface Scheme extends Omit<Mode, 'fec'> {
  /** [slot][antenna]: the entry as a paper would write it, and the groups that it carries, counted from 0. */
  readonly codeword: readonly (readonly { readonly text: string; readonly groups: readonly number[] }[])[];
  /** The groups of each stage of successive cancellation. */
  readonly stages: readonly (readonly number[])[];
  /** True for a Φ code, whose stages are its layers. */
  readonly layered: boolean;
  /** For each codeword: the separate searches, and the candidates in them all if each were tried. Null if not known. */
  readonly searches: number | null;
  readonly candidates: number | null;
  readonly mlCandidates: number;
}

export type LinkState = 'waiting' | 'no-signal' | 'failing' | 'receiving' | 'busy';

/** What could not be measured is null. */
export interface Figures {
  /** Over the receive antennas that hear the signal, which `snrAntennas` counts. */
  readonly snrDb: number | null;
  readonly snrAntennas: number | null;
  readonly evmDb: number | null;
  /** The share of bits that were wrong before FEC. It needs to know what each frame held. */
  readonly rawBer: number | null;
  readonly cfoHz: number | null;
  /** From 0 to 1. */
  readonly frameLoss: number | null;
  /**
   * Payload bits per second of signal, however fast the signal is simulated or replayed. On a two-way link it is the
   * greater of `wallSentBps` and `wallReceivedBps`.
   */
  readonly goodputBps: number | null;
}

/** Over one status period. */
export interface Measurement extends Figures {
  readonly timeSeconds: number;
}

/** The last minute, up to this measurement. A replay that is held repeats the time, and so adds nothing. */
export function extendHistory(history: readonly Measurement[], latest: Measurement): Measurement[] {
  const now = latest.timeSeconds;
  if (history.at(-1)?.timeSeconds === now) return [...history];
  return [...history.filter(({ timeSeconds }) => timeSeconds < now && timeSeconds >= now - HISTORY_SECONDS), latest];
}

export interface Counters {
  readonly samples: number;
  readonly framesOk: number;
  /** Those of `framesOk` that needed more than one pass. */
  readonly framesRescued: number;
  readonly framesDamaged: number;
  /** Told by gaps in the sequence numbers. */
  readonly framesMissed: number;
  readonly overflows: number;
  readonly lostSamples: number;
  readonly underflows: number;
}

/** One antenna's level meter, in dB relative to full scale. */
export interface MeterReading {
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
  /** Over the last few periods, to be steady enough to read. */
  readonly recent: Figures;
  /** That of `recent`, or 0. */
  readonly recentLoss: number;
  readonly counters: Counters;
  readonly mode: Mode | null;
  readonly scheme: Scheme | null;
  readonly levels: readonly MeterReading[];
  readonly hints: readonly Finding[];
  readonly controls: (Controls & { readonly txAntennas: number }) | null;
  readonly replay: ReplayState | null;
  readonly twoWay: TwoWayStatus | null;
  /** In a measurement, the step that the figures and the updates are of. */
  readonly step: PowerStep | null;
  readonly strip: Strip;
}

/** A frame was good at its first pass, was rescued by a later one, failed, or was missed altogether. */
export const FATE_LETTERS = { good: 'g', rescued: 'r', failed: 'f', missed: 'm' } as const;

export const STRIP_FRAMES = 240;

/** Neighbouring frames, the oldest first. */
export interface Strip {
  /** Null for a frame that was missed. */
  readonly ids: readonly (number | null)[];
  /** One of `FATE_LETTERS` for each. */
  readonly fates: string;
}

/** `FrameEvidence`, with the levels of its map left to the array `noiseMap`. */
export interface EvidenceNote extends Omit<FrameEvidence, 'interference'> {
  readonly interference?: Omit<Interference, 'map'> & { readonly map: Pick<NoiseMap, 'fromSample' | 'rowSamples'> };
}

/** One frame's own figures. */
export interface FrameNote extends Mode, Omit<Figures, 'cfoHz' | 'frameLoss' | 'goodputBps'> {
  /** The samples that arrived before it. */
  readonly id: number;
  readonly sequence: number;
  readonly fate: Exclude<keyof typeof FATE_LETTERS, 'missed'>;
  readonly failure: string | null;
  readonly failureKind: FailureKind | null;
  /** 0 if its payload was not looked at. */
  readonly passes: number;
  readonly sampleCount: number;
  readonly payloadBytes: number;
  readonly cfoHz: number;
  readonly clockOffsetPpm: number | null;
  /** Where `rawBer` is not known: what the decoder's own confidence implies, if nothing but noise was found. */
  readonly estimatedRawBer: number | null;
  readonly step: PowerStep | null;
  readonly interferer: Interferer | null;
  readonly evidence: EvidenceNote | null;
}

/** The answer to a `FrameQuery`. */
export interface Inspection {
  readonly note: FrameNote;
  /** The frames around it. */
  readonly strip: Strip;
  readonly scheme: Scheme | null;
  /** The edges of the subcarriers in use, which the columns of `noiseMap` divide evenly. */
  readonly bandHz: readonly [low: number, high: number];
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
  /** False if the decoder goes straight to the symbols, so that `rotated` only repeats them. */
  readonly hasRotated: boolean;
  /** The layers that have lost entries to interference. `rotated` has the others, and `symbols` means nothing. */
  readonly swampedLayers: readonly number[];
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
  readonly arrays: Partial<Record<'spectrum' | 'noiseMap' | FrameArray, Tensor>>;
  /** Only in the answer to a viewer's own query. */
  readonly inspection?: Inspection;
}
