import { createBlock, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { DetailLevel, FrameReport, ReceiverCounters } from '../phy/report.js';
import { eventLoopSharer } from './event-loop.js';
import { ReceiverPipeline, type PipelineSettings } from './pipeline.js';

/** Per antenna. Large enough to hide the cost of a read, small enough to stay in the cache. */
const BLOCK_SAMPLES = 16384;

/** Extra passes over failed frames may fill this share of a live source's buffer. The rest is kept for the first passes. */
const BUFFER_FOR_EXTRA_PASSES = 0.25;

/** The highest level that any of them wants for the next frame. */
export function detailWantedBy(observers: readonly ReceiveObserver[]): DetailLevel {
  const levels = observers.map((observer) => observer.wantsDetail?.());
  return (['soft', true, 'figures'] as const).find((level) => levels.includes(level)) ?? false;
}

/** What the receiver must be told; it learns the rest from the source and from each frame. */
export type DecodeSettings = Omit<PipelineSettings, 'antennas' | 'sampleRateHz' | 'onFrame' | 'detail'>;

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

export interface ReceiveSettings extends DecodeSettings {
  readonly observers: readonly ReceiveObserver[];
  /** Ends the run as the end of the source does: what has been read is still decoded. */
  readonly signal?: AbortSignal;
  /** The most threads to decode on, this one included. The default is 1; the reports do not depend on it. */
  readonly threads?: number;
}

/**
 * Decodes a source until it ends, and returns the receiver's counters. The caller closes the source.
 * If the source fails, the observers get every frame that came before the error is thrown. If an observer fails,
 * none is called again.
 */
export async function receiveFrames(source: SampleSource, settings: ReceiveSettings): Promise<ReceiverCounters> {
  const { observers, signal, threads = 1, ...decodeSettings } = settings;
  const reports: FrameReport[] = [];
  const receiver = new ReceiverPipeline(
    {
      ...decodeSettings,
      antennas: source.rxAntennas,
      sampleRateHz: source.sampleRateHz,
      detail: () => detailWantedBy(observers),
      onFrame: (report) => void reports.push(report),
    },
    threads,
  );
  const deliver = async (): Promise<void> => {
    for (const report of reports.splice(0)) {
      for (const observer of observers) await observer.onFrame?.(report);
    }
  };
  const flush = async (): Promise<void> => {
    await receiver.flush();
    await deliver();
  };

  const buffer = createBlock(source.rxAntennas, BLOCK_SAMPLES);
  const shareEventLoop = eventLoopSharer();
  let bufferSeconds = 0;
  try {
    for (let ended = false; !ended && !signal?.aborted;) {
      const result = await source.read(buffer).catch(async (error: unknown) => {
        await flush();
        throw error;
      });
      ended = result.ended;
      if (result.spareSeconds !== undefined) {
        bufferSeconds = Math.max(bufferSeconds, result.spareSeconds);
        receiver.deadline = Date.now() + 1e3 * (result.spareSeconds - (1 - BUFFER_FOR_EXTRA_PASSES) * bufferSeconds);
      }
      if (result.count > 0 || result.lost > 0) {
        const block = sliceBlock(buffer, 0, result.count);
        for (const observer of observers) await observer.onBlock?.(block, result.lost, receiver.counters);
        if (result.lost > 0) receiver.skip(result.lost);
        await receiver.push(block);
      }
      await deliver();
      await shareEventLoop();
    }
    await flush();
  } finally {
    await receiver.close();
  }
  return { ...receiver.counters };
}
