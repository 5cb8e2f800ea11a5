import { InputError, requireInteger } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { DECODER_NAMES } from '../detect/detector.js';
import type { SampleBlock } from '../dsp/samples.js';
import { FrameDecoder, type FrameDecoderSettings } from './receive/frame-decoder.js';
import { MAX_ITERATIONS } from './receive/iterations.js';
import { MAX_RX_ANTENNAS } from './frame/limits.js';
import { OfdmLayout } from './frame/ofdm-layout.js';
import type { DetailLevel, FrameHeader, FrameReport, ReceiverCounters } from './report.js';
import { FrameFinder } from './sync/frame-finder.js';
import { Workspace } from './workspace.js';

export interface ReceiverSettings extends FrameDecoderSettings {
  /** Called once for each frame whose header was read, in order. */
  readonly onFrame: (report: FrameReport) => void;
  /** Adds `detail` to reports. A function is asked once per frame. */
  readonly detail?: DetailLevel | (() => DetailLevel);
  /** For measurements with known data: lets `detail` count errors in a frame that fails. Decoding never sees it. */
  readonly knownPayload?: (header: FrameHeader) => Uint8Array | undefined;
}

export function checkReceiverSettings({ antennas, sampleRateHz, decoder, iterations }: FrameDecoderSettings): void {
  requireInteger('the number of receive antennas', antennas, 1, MAX_RX_ANTENNAS);
  if (iterations !== undefined) requireInteger(setting('iterations'), iterations, 1, MAX_ITERATIONS);
  if (!(sampleRateHz > 0 && sampleRateHz < Infinity))
    throw new InputError(`the sample rate must be above 0, not ${sampleRateHz}`);
  if (decoder !== undefined && !DECODER_NAMES.includes(decoder)) {
    throw new InputError(`the decoder must be one of ${DECODER_NAMES.join(', ')}, not ${decoder}`);
  }
}

export function wantsDetail({ detail }: ReceiverSettings): DetailLevel {
  return typeof detail === 'function' ? detail() : (detail ?? false);
}

export function zeroCounters(): ReceiverCounters {
  return { samples: 0, preambles: 0, headersFailed: 0, framesOk: 0, framesFailed: 0 };
}

/**
 * Finds and decodes frames in a stream of samples, at any scale and cut in any way. A frame is reported within 34 FFT
 * sizes of its last sample (2,176 samples by default), or at `flush`.
 */
export class Receiver {
  readonly counters: Readonly<ReceiverCounters>;
  private readonly finder: FrameFinder;

  constructor(settings: ReceiverSettings) {
    checkReceiverSettings(settings);
    const counters = (this.counters = zeroCounters());
    const workspace = new Workspace(settings.antennas);
    const decoder = new FrameDecoder(settings, workspace);
    this.finder = new FrameFinder(
      workspace,
      new OfdmLayout(settings.ofdm),
      counters,
      (frame, samples) => {
        const report = decoder.decode(frame, samples, {
          detail: wantsDetail(settings),
          knownPayload: settings.knownPayload?.(frame.header),
        });
        counters[report.payload ? 'framesOk' : 'framesFailed']++;
        settings.onFrame(report);
      },
      settings.customCodes,
    );
  }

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
