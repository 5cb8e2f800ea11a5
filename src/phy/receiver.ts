import { aBoolean, aFunction, optional, satisfying, type Checks } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { isInterrupted } from '../common/interruption.js';
import type { SampleBlock } from '../dsp/samples.js';
import { DECODING_CHECKS, SINGLE_PASS, decodingOf } from '../settings/decoding.js';
import { FORMAT_CHECKS, RX_ANTENNAS } from '../settings/format.js';
import { FrameDecoder, type FrameDecoderSettings, type FrameRequest } from './receive/frame-decoder.js';
import { FrameCallbacks } from './frame-callbacks.js';
import { OfdmLayout } from './frame/ofdm-layout.js';
import { bytesOf } from './frame/payload.js';
import type { DetailLevel, FrameHeader, FrameReport, ReceiverCounters } from './report.js';
import { checkSharedSettings } from './shared-settings.js';
import type { FoundFrame } from './sync/found-frame.js';
import { FrameFinder } from './sync/frame-finder.js';
import { Workspace } from './workspace.js';

/** What a receiver must be told. It learns the code, the QAM and the FEC from each frame. */
export interface ReceiverSettings extends FrameDecoderSettings {
  /**
   * Called once for each frame whose header was read, in order. What it throws reaches the caller of `push`, `skip` or
   * `flush`. No sample is lost by that: the next call reports the frames that followed, and `flush` all that are left.
   */
  readonly onFrame: (report: FrameReport) => void;
  /** Adds `detail` to reports. A function is asked once per frame. */
  readonly detail?: DetailLevel | (() => DetailLevel);
  /** For measurements with known data: lets `detail` count errors in a frame that fails. Decoding never sees it. */
  readonly knownPayload?: (header: FrameHeader) => Uint8Array | undefined;
  /**
   * For the `perfect` estimator, which is a reference: one antenna's samples as they were before any noise and carrier
   * offset. `sweep`, `loopback` and `measure` take them from their simulated channel.
   */
  readonly noiseless?: (antenna: number, startSample: number, count: number) => Float32Array;
}

/** The same with `rxAntennas` for `antennas`, as every other function names them. */
interface RegularReceiverSettings extends Omit<ReceiverSettings, 'antennas'> {
  /** The arrays in each block of samples. */
  readonly rxAntennas: number;
}

const DETAIL_LEVELS: readonly unknown[] = [false, true, 'errors', 'figures', 'soft', 'grid'] satisfies DetailLevel[];

export const DECODER_CHECKS: Checks<FrameDecoderSettings> = {
  antennas: RX_ANTENNAS.check,
  sampleRateHz: satisfying('a number above 0', (value) => Number.isFinite(value) && (value as number) > 0),
  ofdm: FORMAT_CHECKS.ofdm,
  ...DECODING_CHECKS,
  keepDamaged: optional(aBoolean),
};

export const RECEIVER_CHECKS: Checks<ReceiverSettings> = {
  ...DECODER_CHECKS,
  onFrame: aFunction,
  detail: optional(
    satisfying(
      'true, false, "errors", "figures", "soft", "grid" or a function that returns one of them',
      (value) => typeof value === 'function' || DETAIL_LEVELS.includes(value),
    ),
  ),
  knownPayload: optional(aFunction),
  noiseless: optional(aFunction),
};

export function requireNoiselessIfPerfect({
  estimator,
  noiseless,
}: Pick<ReceiverSettings, 'estimator' | 'noiseless'>): void {
  if (estimator !== 'perfect' || noiseless) return;
  throw new InputError(
    `${setting('estimator')} perfect must be told the channel, so it works only over the simulated one of loopback, sweep and measure`,
  );
}

function noiselessFrame(
  frame: FoundFrame,
  { antennas, estimator, noiseless }: ReceiverSettings,
): SampleBlock | undefined {
  if (estimator !== 'perfect' || !noiseless) return undefined;
  const { startSample, skewSamples, sampleCount } = frame;
  return Array.from({ length: antennas }, (_, rx) =>
    noiseless(rx, startSample + (skewSamples?.[rx] ?? 0), sampleCount),
  );
}

/** Asks the caller's functions about one frame. */
export function requestFor(frame: FoundFrame, settings: ReceiverSettings): FrameRequest {
  const { detail, knownPayload } = settings;
  const level = typeof detail === 'function' ? detail() : detail;
  const known = knownPayload?.(frame.header) ?? undefined;
  return {
    detail: typeof level === 'string' && DETAIL_LEVELS.includes(level) ? level : Boolean(level),
    knownPayload: known === undefined ? undefined : bytesOf(known, 'knownPayload'),
    noiseless: noiselessFrame(frame, settings),
  };
}

/**
 * A program that names a decoder and keeps its mistakes is measuring that decoder. Later passes cancel in the same way
 * for every decoder, so they would change what it measures without its asking.
 */
function withFairPasses(settings: ReceiverSettings): ReceiverSettings {
  const measuring = settings.keepDamaged && settings.decoder !== undefined;
  return measuring ? { ...settings, ...SINGLE_PASS, ...decodingOf(settings) } : settings;
}

/** In an object that a program shares with a `ChannelSimulator`, `antennas` is the receiver's and so comes first. */
function withAntennas(given: ReceiverSettings | RegularReceiverSettings): ReceiverSettings {
  const { antennas, rxAntennas } = Object(given) as Partial<ReceiverSettings & RegularReceiverSettings>;
  if (antennas !== undefined || rxAntennas === undefined) return given as ReceiverSettings;
  DECODER_CHECKS.antennas(rxAntennas, 'rxAntennas');
  return { ...given, antennas: rxAntennas };
}

export function zeroCounters(): ReceiverCounters {
  return { samples: 0, preambles: 0, headersFailed: 0, framesOk: 0, framesFailed: 0 };
}

/**
 * Finds and decodes frames in a stream of samples, at any scale and cut in any way. A frame is reported within 34 FFT
 * sizes of its last sample (2,176 samples by default), or at `flush`.
 */
export class Receiver {
  /** Totals since the start or the last `reset`. They change as samples are pushed. */
  readonly counters: Readonly<ReceiverCounters>;
  private readonly finder: FrameFinder;
  private readonly callbacks: FrameCallbacks;

  constructor(given: ReceiverSettings | RegularReceiverSettings) {
    const settings = withAntennas(given);
    checkSharedSettings('Receiver', settings, RECEIVER_CHECKS);
    requireNoiselessIfPerfect(settings);
    const counters = (this.counters = zeroCounters());
    const workspace = new Workspace(settings.antennas);
    const decoder = new FrameDecoder(withFairPasses(settings), workspace);
    const callbacks = (this.callbacks = new FrameCallbacks((report) => {
      counters[report.payload ? 'framesOk' : 'framesFailed']++;
      settings.onFrame(report);
    }));
    this.finder = new FrameFinder(
      workspace,
      new OfdmLayout(settings.ofdm),
      counters,
      (frame, samples) => {
        const request = callbacks.attempt(() => requestFor(frame, settings)) ?? { detail: false };
        // A decoder or an estimator of the user's own may throw, as a callback may.
        const report = callbacks.attempt(() => decoder.decode(frame, samples, request));
        if (report) callbacks.report(report);
      },
      settings.customCodes,
    );
  }

  /** Takes the next samples, and calls `onFrame` for each frame that they complete. The block may then be reused. */
  push(block: SampleBlock): void {
    if (!isInterrupted()) this.callbacks.during(() => this.finder.push(block));
  }

  /** Says that samples are missing here. The frame that they fall in is reported as failed. */
  skip(lostSamples: number): void {
    this.callbacks.during(() => this.finder.skip(lostSamples));
  }

  /** Ends the stream and reports what is left. Later samples count as a new stream that follows on. */
  flush(): void {
    this.callbacks.during(() => this.finder.flush(), { last: true });
  }

  /** Forgets everything, without reporting. */
  reset(): void {
    this.finder.restart(0);
    this.callbacks.forget();
    Object.assign(this.counters, zeroCounters());
  }
}
