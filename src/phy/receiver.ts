import { aBoolean, aFunction, aList, anInteger, oneOf, optional } from '../common/arguments.js';
import { satisfying, type Checks } from '../common/arguments.js';
import { DECODER_NAMES } from '../detect/detector.js';
import type { SampleBlock } from '../dsp/samples.js';
import { aCode, aCustomRotation } from '../stbc/check-code.js';
import { FrameDecoder, type FrameDecoderSettings, type FrameRequest } from './receive/frame-decoder.js';
import { MAX_ITERATIONS } from './iterate/iterations.js';
import { MAX_RX_ANTENNAS } from './frame/limits.js';
import { OfdmLayout, anOfdmSize } from './frame/ofdm-layout.js';
import { bytesOf } from './frame/payload.js';
import type { DetailLevel, FrameHeader, FrameReport, ReceiverCounters } from './report.js';
import { checkSharedSettings } from './shared-settings.js';
import { FrameFinder } from './sync/frame-finder.js';
import { Workspace } from './workspace.js';

/** What a receiver must be told. It learns the code, the QAM and the FEC from each frame. */
export interface ReceiverSettings extends FrameDecoderSettings {
  /** Called once for each frame whose header was read, in order. */
  readonly onFrame: (report: FrameReport) => void;
  /** Adds `detail` to reports. A function is asked once per frame. */
  readonly detail?: DetailLevel | (() => DetailLevel);
  /** For measurements with known data: lets `detail` count errors in a frame that fails. Decoding never sees it. */
  readonly knownPayload?: (header: FrameHeader) => Uint8Array | undefined;
}

const DETAIL_LEVELS: readonly unknown[] = [false, true, 'figures', 'soft'] satisfies DetailLevel[];

export const DECODER_CHECKS: Checks<FrameDecoderSettings> = {
  antennas: anInteger(1, MAX_RX_ANTENNAS),
  sampleRateHz: satisfying('a number above 0', (value) => Number.isFinite(value) && (value as number) > 0),
  ofdm: optional(anOfdmSize),
  decoder: optional(oneOf(DECODER_NAMES)),
  iterations: optional(anInteger(1, MAX_ITERATIONS)),
  customRotation: optional(aCustomRotation),
  customCodes: optional(aList(aCode)),
  keepDamaged: optional(aBoolean),
};

export const RECEIVER_CHECKS: Checks<ReceiverSettings> = {
  ...DECODER_CHECKS,
  onFrame: aFunction,
  detail: optional(
    satisfying(
      'true, false, "figures", "soft" or a function that returns one of them',
      (value) => typeof value === 'function' || DETAIL_LEVELS.includes(value),
    ),
  ),
  knownPayload: optional(aFunction),
};

/** Asks the caller's functions about one frame. */
export function requestFor(header: FrameHeader, { detail, knownPayload }: ReceiverSettings): FrameRequest {
  const level = typeof detail === 'function' ? detail() : detail;
  const known = knownPayload?.(header) ?? undefined;
  return {
    detail: level === 'figures' || level === 'soft' ? level : Boolean(level),
    knownPayload: known === undefined ? undefined : bytesOf(known, 'knownPayload'),
  };
}

/**
 * A program that names a decoder and keeps its mistakes is measuring that decoder. Later passes cancel in the same way
 * for every decoder, so they would change what it measures without its asking.
 */
function withFairPasses(settings: ReceiverSettings): ReceiverSettings {
  const measuring = settings.keepDamaged && settings.decoder !== undefined;
  return measuring ? { ...settings, iterations: settings.iterations ?? 1 } : settings;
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

  constructor(settings: ReceiverSettings) {
    checkSharedSettings('Receiver', settings, RECEIVER_CHECKS);
    const counters = (this.counters = zeroCounters());
    const workspace = new Workspace(settings.antennas);
    const decoder = new FrameDecoder(withFairPasses(settings), workspace);
    this.finder = new FrameFinder(
      workspace,
      new OfdmLayout(settings.ofdm),
      counters,
      (frame, samples) => {
        const report = decoder.decode(frame, samples, requestFor(frame.header, settings));
        counters[report.payload ? 'framesOk' : 'framesFailed']++;
        settings.onFrame(report);
      },
      settings.customCodes,
    );
  }

  /** Takes the next samples, and calls `onFrame` for each frame that they complete. The block may then be reused. */
  push(block: SampleBlock): void {
    this.finder.push(block);
  }

  /** Says that samples are missing here. The frame that they fall in is reported as failed. */
  skip(lostSamples: number): void {
    this.finder.skip(lostSamples);
  }

  /** Ends the stream and reports what is left. Later samples count as a new stream that follows on. */
  flush(): void {
    this.finder.flush();
  }

  /** Forgets everything, without reporting. */
  reset(): void {
    this.finder.restart(0);
    Object.assign(this.counters, zeroCounters());
  }
}
