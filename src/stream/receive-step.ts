// One step of receiving, for Node and for the page: observers see a block, it is decoded, and they hear of its frames.
import { isInterrupted } from '../common/interruption.js';
import { createBlock, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import type { ReadResult, SampleSource } from '../dsp/stream.js';
import { Receiver, type ReceiverSettings } from '../phy/receiver.js';
import type { DetailLevel, FrameReport, ReceiverCounters } from '../phy/report.js';
import type { PlacedSource } from './kernel-block.js';

/** Per antenna. Large enough to hide the cost of a read, small enough to stay in the cache. */
const BLOCK_SAMPLES = 16384;

/** Whatever consumes or watches a stream. The loop waits for a hook that returns a promise. */
export interface ReceiveObserver {
  /**
   * Called before the block is decoded. The block is reused after the call.
   * @param lost samples known to be missing just before it
   */
  onBlock?(block: SampleBlock, lost: number, counters: Readonly<ReceiverCounters>): void | Promise<void>;
  /** Called in the order of the stream, for failed frames too. */
  onFrame?(report: FrameReport): void | Promise<void>;
  /** Asked for each frame. A report has `detail` at the highest level that any observer wanted. */
  wantsDetail?(): DetailLevel;
}

/** The highest level that any of them wants for the next frame. */
function detailWantedBy(observers: readonly ReceiveObserver[]): DetailLevel {
  const levels = observers.map((observer) => observer.wantsDetail?.());
  return (['grid', 'soft', true, 'figures', 'errors'] as const).find((level) => levels.includes(level)) ?? false;
}

type Stream = Pick<PlacedSource, 'rxAntennas' | 'sampleRateHz' | 'createBlock'>;

/** The settings of a receiver that the step gives it. */
export type StepSettings = Pick<ReceiverSettings, 'antennas' | 'sampleRateHz' | 'onFrame' | 'detail'>;

/** A `Receiver`, or a `ReceiverPipeline` on several threads. */
interface AnyReceiver {
  readonly counters: Readonly<ReceiverCounters>;
  push(block: SampleBlock): void | Promise<void>;
  skip(lostSamples: number): void;
  flush(): void | Promise<void>;
}

/** A receiver joined to its observers. Await each call before the next. */
export class ReceiveStep<Kind extends AnyReceiver = Receiver> {
  readonly receiver: Kind;
  private readonly reports: FrameReport[] = [];
  private buffer: SampleBlock | undefined;

  /** With a receiver that decodes on the calling thread. */
  static create(
    stream: Stream,
    settings: Omit<ReceiverSettings, keyof StepSettings>,
    observers: readonly ReceiveObserver[],
  ): ReceiveStep {
    return new ReceiveStep(stream, (given) => new Receiver({ ...settings, ...given }), observers);
  }

  constructor(
    private readonly stream: Stream,
    createReceiver: (settings: StepSettings) => Kind,
    private readonly observers: readonly ReceiveObserver[],
  ) {
    this.receiver = createReceiver({
      antennas: stream.rxAntennas,
      sampleRateHz: stream.sampleRateHz,
      detail: () => detailWantedBy(observers),
      onFrame: (report) => void this.reports.push(report),
    });
  }

  /** Reads one block, of at most so many samples, and pushes it. At the end of the source it flushes too. */
  async read(source: SampleSource, mostSamples = BLOCK_SAMPLES): Promise<ReadResult> {
    const buffer = (this.buffer ??= (this.stream.createBlock ?? createBlock)(source.rxAntennas, BLOCK_SAMPLES));
    const firstOf = (count: number): SampleBlock =>
      count < BLOCK_SAMPLES ? sliceBlock(buffer, 0, count) : [...buffer];
    const result = await source.read(firstOf(mostSamples));
    if (result.count > 0 || result.lost > 0) await this.push(firstOf(result.count), result.lost);
    if (result.ended) await this.flush();
    return result;
  }

  /** @param lost samples known to be missing just before the block */
  async push(block: SampleBlock, lost = 0): Promise<void> {
    for (const observer of this.observers) {
      const pending = observer.onBlock?.(block, lost, this.receiver.counters);
      if (pending) await pending;
    }
    if (lost > 0) this.receiver.skip(lost);
    await this.receiver.push(block);
    await this.deliver();
  }

  /** Decodes what is left, since no more samples will come. */
  async flush(): Promise<void> {
    await this.receiver.flush();
    await this.deliver();
  }

  private async deliver(): Promise<void> {
    for (const report of this.reports.splice(0)) {
      // Its frame may have failed only because the detector gave up.
      if (isInterrupted()) return;
      for (const observer of this.observers) {
        const pending = observer.onFrame?.(report);
        if (pending) await pending;
      }
    }
  }
}
