import { satisfying } from '../common/arguments.js';
import { sliceBlock } from '../dsp/samples.js';
import { withRead, type SampleSource } from '../dsp/stream.js';
import { MAX_DOPPLER } from '../settings/channel.js';

/** Time lost beyond this is not made up, so that a stall is not followed by a rush. */
const CATCH_UP_MS = 20;
const READS_PER_SECOND = 100;
export const LEAST_PACE = 10e3;
/** A little more than one frame for each update. */
const USUAL_REPLAY_PACE = 250e3;
/** A replay is slowed down or sped up to last this long. */
const REPLAY_SECONDS = { least: 3, most: 60 };

/** About a hundred frames a second: enough for the statistics, and light on a laptop. */
const SIMULATION_PACE = 1e6;
/** At that pace the channel then changes over a few seconds, where a new one for each frame would be a blur. */
const SLOW_DOPPLER_HZ = 4;
export const WAIT_FOR_VIEWER_SECONDS = 10;

export const aPace = satisfying('a number above 0', (pace) => typeof pace === 'number' && pace > 0);

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Returns a function to await after each batch of samples, which holds them to this rate. */
export function pacer(samplesPerSecond: number): (samples: number) => Promise<void> {
  let dueAt: number | undefined;
  return async (samples) => {
    const now = performance.now();
    dueAt = Math.max(dueAt ?? now, now - CATCH_UP_MS) + (1000 * samples) / samplesPerSecond;
    if (dueAt - now >= 1) await sleep(dueAt - now);
  };
}

export function samplesPerRead(samplesPerSecond: number): number {
  return Math.ceil(samplesPerSecond / READS_PER_SECOND);
}

/** Samples a second at which a recording can be watched. It is never faster than the signal was. */
export function replayPace(totalSamples: number, sampleRateHz: number): number {
  const { least, most } = REPLAY_SECONDS;
  const pace = Math.max(Math.min(USUAL_REPLAY_PACE, totalSamples / least), totalSamples / most, LEAST_PACE);
  return Math.min(sampleRateHz, pace);
}

/** The pace and the fading at which a simulation that has no end is best watched. */
export function watchableLink(sampleRateHz: number): { samplesPerSecond: number; dopplerHz: number } {
  return {
    samplesPerSecond: SIMULATION_PACE,
    dopplerHz: Math.min(SLOW_DOPPLER_HZ, Math.floor(MAX_DOPPLER * sampleRateHz)),
  };
}

/** The same samples, in small reads at this many a second, so that a monitor has time to show them. */
export function pacedSource(source: SampleSource, samplesPerSecond: number): SampleSource {
  satisfying('a recording or a radio', (given) => given instanceof Object && 'read' in given)(source, 'source');
  aPace(samplesPerSecond, 'samplesPerSecond');
  const pace = pacer(samplesPerSecond);
  return withRead(source, async (into) => {
    const result = await source.read(sliceBlock(into, 0, samplesPerRead(samplesPerSecond)));
    await pace(result.count);
    return result;
  });
}
