import { setTimeout as sleep } from 'node:timers/promises';
import { sliceBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';

/** Time lost beyond this is not made up, so that a stall is not followed by a rush. */
const CATCH_UP_MS = 20;
const READS_PER_SECOND = 100;

/** Returns a function to await after each batch of samples, which holds them to this rate. */
export function pacer(samplesPerSecond: number): (samples: number) => Promise<void> {
  let dueAt: number | undefined;
  return async (samples) => {
    const now = performance.now();
    dueAt = Math.max(dueAt ?? now, now - CATCH_UP_MS) + (1000 * samples) / samplesPerSecond;
    if (dueAt - now >= 1) await sleep(dueAt - now);
  };
}

/** The same samples, in small reads at this rate. */
export function pacedSource(source: SampleSource, samplesPerSecond: number): SampleSource {
  const pace = pacer(samplesPerSecond);
  const samplesPerRead = Math.ceil(samplesPerSecond / READS_PER_SECOND);
  return {
    rxAntennas: source.rxAntennas,
    sampleRateHz: source.sampleRateHz,
    async read(into) {
      const result = await source.read(sliceBlock(into, 0, samplesPerRead));
      await pace(result.count);
      return result;
    },
    close: () => source.close(),
  };
}
