import { aFunction, checkSettings, optional, type Checks } from '../common/arguments.js';
import { requireInteger } from '../common/errors.js';
import { modulesOf, staysOnThisThread } from '../common/own/classes.js';
import { fromWorker } from '../common/workers.js';
import type { DecoderName } from '../detect/decoders.js';
import type { SampleBlock } from '../dsp/samples.js';
import { FrameDecoder, type FrameDecoderSettings } from '../phy/receive/frame-decoder.js';
import { OfdmLayout } from '../phy/frame/ofdm-layout.js';
import type { LiveBuffer } from '../phy/iterate/pass-budget.js';
import {
  DECODER_CHECKS,
  RECEIVER_CHECKS,
  requestFor,
  requireNoiselessIfPerfect,
  zeroCounters,
  type ReceiverSettings,
} from '../phy/receiver.js';
import type { FrameHeader } from '../phy/report.js';
import type { FoundFrame } from '../phy/sync/found-frame.js';
import { FrameFinder } from '../phy/sync/frame-finder.js';
import { Workspace } from '../phy/workspace.js';
import { algorithmsOf, decodingOf, type Tuning } from '../settings/decoding.js';
import { FrameRationing } from './frame-rationing.js';
import { DecodingThread, type Slot } from './pipeline-thread.js';

/** Finding frames is about a quarter of the work and stays on one thread, so more than this would only cost memory. */
export const MAX_USEFUL_THREADS = 4;
/** Starting a worker costs about as much as decoding this many frames. */
const FRAMES_BEFORE_THREADS = 100;
/** Reports held back behind a slow frame, before `push` waits. */
const MAX_PENDING = 64;

export interface PipelineSettings extends ReceiverSettings {
  /** Asked once per frame, in place of `decoder`. */
  readonly currentDecoder?: () => DecoderName;
  /** Asked with it, for the receiver's other settings that can change as it runs. */
  readonly currentTuning?: () => Tuning;
  /** Saves the work on a frame of which only the header is wanted. It is reported as failed. */
  readonly skipPayload?: (header: FrameHeader) => boolean;
}

const PIPELINE_CHECKS: Checks<PipelineSettings> = {
  ...RECEIVER_CHECKS,
  currentDecoder: optional(aFunction),
  currentTuning: optional(aFunction),
  skipPayload: optional(aFunction),
};

/**
 * A `Receiver` that spreads frames over threads, and gives the same reports in the same order. This thread finds the
 * frames, and decodes one itself whenever the workers are busy. Await each call before the next, and `close` it.
 */
export class ReceiverPipeline {
  readonly counters = zeroCounters();
  /** For a live stream: its buffer as it stands. Later passes are skipped as it fills. */
  liveBuffer: LiveBuffer | undefined;
  private readonly finder: FrameFinder;
  private readonly decoder: FrameDecoder;
  private readonly threads: DecodingThread[] = [];
  private readonly pending: Slot[] = [];
  private framesFound = 0;
  private readonly rationing = new FrameRationing();
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly settings: PipelineSettings,
    private readonly threadCount: number,
  ) {
    checkSettings('the receiver', settings, PIPELINE_CHECKS);
    requireNoiselessIfPerfect(settings);
    requireInteger('the number of threads', threadCount, 1, Number.MAX_SAFE_INTEGER);
    const workspace = new Workspace(settings.antennas);
    this.decoder = new FrameDecoder(settings, workspace);
    this.finder = new FrameFinder(
      workspace,
      new OfdmLayout(settings.ofdm),
      this.counters,
      (frame, samples) => this.dispatch(frame, samples),
      settings.customCodes,
    );
    this.addThreads(DecodingThread.spare);
  }

  async push(block: SampleBlock): Promise<void> {
    this.finder.push(block);
    await this.drainTo(MAX_PENDING);
  }

  skip(lostSamples: number): void {
    this.finder.skip(lostSamples);
  }

  async flush(): Promise<void> {
    this.finder.flush();
    await this.drainTo(0);
  }

  /** After a `flush`, leaves the workers to the next pipeline, which need not start and warm its own. */
  leaveThreads(): void {
    for (const thread of this.threads.splice(0)) thread.leave();
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.splice(0).map((thread) => thread.close()));
  }

  private dispatch(frame: FoundFrame, samples: Float32Array): void {
    if (++this.framesFound === FRAMES_BEFORE_THREADS) this.addThreads(Infinity);
    if (this.settings.skipPayload?.(frame.header)) frame = { ...frame, cutShort: 'skipped' };
    const { currentDecoder, currentTuning } = this.settings;
    const changes = currentDecoder && { ...currentTuning?.(), decoder: currentDecoder() };
    const { detail, knownPayload, noiseless } = requestFor(frame, this.settings);
    const { liveBuffer } = this;
    const noTime = !frame.cutShort && this.rationing.leavesOut(liveBuffer);
    const job = { frame, changes, detail, knownPayload, noiseless, liveBuffer, noTime };
    const slot: Slot = {};
    this.pending.push(slot);
    for (const thread of this.threads) thread.poll();
    if (frame.cutShort || noTime || !this.threads.some((thread) => thread.offer(slot, samples, job))) {
      slot.report = this.decoder.decode(frame, samples, job);
    }
    this.release();
  }

  private addThreads(most: number): void {
    // Functions cannot be posted to a worker.
    const plain = Object.entries(this.settings).filter(([key]) => key in DECODER_CHECKS);
    const decoding = decodingOf(this.settings);
    const settings = { ...(Object.fromEntries(plain) as FrameDecoderSettings), ...decoding };
    const algorithms = [...algorithmsOf(decoding), this.settings.currentDecoder?.()];
    if (staysOnThisThread(algorithms)) return;
    const modules = modulesOf(algorithms);
    const onError = (error: Error): void => {
      this.failure = fromWorker(error);
      this.wake?.();
    };
    while (this.threads.length < Math.min(most, this.threadCount - 1, MAX_USEFUL_THREADS - 1)) {
      this.threads.push(DecodingThread.hire({ settings, modules }, { onReport: () => this.wake?.(), onError }));
    }
  }

  /** Reports go out only inside the caller's own calls, so that an error in `onFrame` reaches the caller. */
  private release(): void {
    for (let report = this.pending.at(0)?.report; report; report = this.pending.at(0)?.report) {
      this.pending.shift();
      this.counters[report.payload ? 'framesOk' : 'framesFailed']++;
      this.rationing.note(report);
      this.settings.onFrame(report);
    }
  }

  private async drainTo(pending: number): Promise<void> {
    for (;;) {
      if (this.failure) throw this.failure;
      for (const thread of this.threads) thread.poll();
      this.release();
      if (this.pending.length <= pending) return;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }
}
