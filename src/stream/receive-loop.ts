import { withRead, type SampleSource } from '../dsp/stream.js';
import type { ReceiverCounters } from '../phy/report.js';
import { eventLoopSharer } from './event-loop.js';
import { ReceiverPipeline, type PipelineSettings } from './pipeline.js';
import { ReceiveStep, type ReceiveObserver, type StepSettings } from './receive-step.js';
import { noiselessFor } from './source.js';

export type { ReceiveObserver };

/** What the receiver must be told; it learns the rest from the source and from each frame. */
export type DecodeSettings = Omit<PipelineSettings, keyof StepSettings>;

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
  const { observers, signal, threads = 1, ...decoding } = settings;
  const noiseless = noiselessFor(source, [decoding]);
  const step = new ReceiveStep(
    source,
    (given) => new ReceiverPipeline({ noiseless, ...decoding, ...given }, threads),
    observers,
  );
  const { receiver } = step;
  let bufferSeconds = 0;
  const watched = withRead(source, async (into) => {
    const result = await source.read(into).catch(async (error: unknown) => {
      await step.flush();
      throw error;
    });
    if (result.spareSeconds !== undefined) {
      bufferSeconds = Math.max(bufferSeconds, result.spareSeconds);
      receiver.liveBuffer = { fullAt: Date.now() + 1e3 * result.spareSeconds, lengthMs: 1e3 * bufferSeconds };
    }
    return result;
  });

  const shareEventLoop = eventLoopSharer();
  try {
    let ended = false;
    while (!ended && !signal?.aborted) {
      ({ ended } = await step.read(watched));
      await shareEventLoop();
    }
    if (!ended) await step.flush();
  } finally {
    await receiver.close();
  }
  return { ...receiver.counters };
}
