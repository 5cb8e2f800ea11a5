import type { Radio } from '../hardware/radio.js';
import { LinkError } from '../src/common/errors.js';
import { setting } from '../src/common/settings.js';
import { blockLength, createBlock, fromDb, sliceBlock, type SampleBlock } from '../src/dsp/samples.js';
import { CAPTURE_SAMPLES } from './line-spectrum.js';
import { PERIOD, type Sounding } from './sounding.js';

/** Longer than any simulated channel's echoes. */
const LEAD_SAMPLES = 2 * PERIOD;
const STEADINESS_BLOCK = 2 * PERIOD;
/** The sounding has the same power in every period, so more than this is a gap, a fade or someone else's burst. */
const STEADINESS_DB = 1.5;
/** About one step of a 12-bit converter, squared. Changes of power below this are quantisation, not unsteadiness. */
const QUIET_POWER = 1e-7;
/** A capture with a gap or a change of level is repeated, up to this many times. */
const MAX_CAPTURE_ATTEMPTS = 40;
/** After this many reads in a row that time out, the radio counts as stopped. */
const MAX_EMPTY_READS = 25;
/** A peak this near to full scale has clipped in the converter. */
const FULL_SCALE = 0.98;
/**
 * Clipping at a lower level piles values up at the peak: more than `share` of them lie above `nearPeak` times it.
 * A signal only a few converter steps tall piles up too, so the test needs an RMS of `leastRms`.
 */
const PILE_UP = { nearPeak: 0.995, share: 0.002, leastRms: 0.02 };

export interface SignalLevel {
  /** The RMS of the complex samples, without their DC. */
  readonly rms: number;
  readonly clipped: boolean;
}

/** Sends the sounding as one burst, and returns an unbroken, steady stretch of what arrives. */
export async function capture(radio: Radio, sounding: Sounding, settleSeconds: number): Promise<SampleBlock> {
  // One write spans a whole capture, so even a simulated channel that changes at every write holds still.
  const block = sounding.block((CAPTURE_SAMPLES + 2 * LEAD_SAMPLES) / PERIOD);
  // Setting a gain discards what was received before.
  await radio.setGain('rx', 0, radio.channels('rx')[0].gainDb);
  let wanted = true;
  const send = async (): Promise<void> => {
    do await radio.write(block);
    while (wanted && radio.realTime);
  };
  const skipSamples = LEAD_SAMPLES + (radio.realTime ? Math.round(settleSeconds * radio.sampleRateHz) : 0);
  const [sent, recorded] = await Promise.allSettled([
    send(),
    record(radio, skipSamples).finally(() => (wanted = false)),
  ]);
  if (sent.status === 'rejected') throw sent.reason;
  await radio.endBurst();
  if (recorded.status === 'rejected') throw recorded.reason;
  return recorded.value;
}

async function record(radio: Radio, skipSamples: number): Promise<SampleBlock> {
  const block = createBlock(radio.rxAntennas, CAPTURE_SAMPLES);
  for (let left = skipSamples; left > 0; left -= CAPTURE_SAMPLES) {
    await fill(radio, sliceBlock(block, 0, Math.min(left, CAPTURE_SAMPLES)));
  }
  const breaks = (): number => radio.counters().underflows + radio.counters().lateBursts;
  let unbroken = false;
  for (let attempt = 0; attempt < (radio.realTime ? MAX_CAPTURE_ATTEMPTS : 1); attempt++) {
    const before = breaks();
    unbroken = (await fill(radio, block)) && breaks() === before;
    if (unbroken && block.every(isSteady)) return block;
  }
  throw new LinkError(
    unbroken
      ? 'the received level keeps changing; keep everything still, choose a quiet frequency, or use a cable'
      : `the radio keeps dropping samples; close other programs or lower ${setting('sampleRateHz')}`,
  );
}

/** Returns false if samples were lost on the way. */
async function fill(radio: Radio, block: SampleBlock): Promise<boolean> {
  let unbroken = true;
  for (let filled = 0, emptyReads = 0; filled < blockLength(block);) {
    const { count, lost, ended } = await radio.read(sliceBlock(block, filled));
    if (lost > 0 && filled > 0) unbroken = false;
    filled += count;
    emptyReads = count > 0 ? 0 : emptyReads + 1;
    if (ended || emptyReads > MAX_EMPTY_READS) throw new LinkError(`${radio.name} stopped giving samples`);
  }
  return unbroken;
}

function isSteady(samples: Float32Array): boolean {
  const powers = Array.from({ length: CAPTURE_SAMPLES / STEADINESS_BLOCK }, (_, i) =>
    variance(samples.subarray(2 * i * STEADINESS_BLOCK, 2 * (i + 1) * STEADINESS_BLOCK)),
  );
  return Math.max(...powers) <= Math.min(...powers) * fromDb(STEADINESS_DB) + QUIET_POWER;
}

function variance(samples: Float32Array): number {
  let [sumI, sumQ, squares] = [0, 0, 0];
  for (let i = 0; i < samples.length; i += 2) {
    sumI += samples[i];
    sumQ += samples[i + 1];
    squares += samples[i] ** 2 + samples[i + 1] ** 2;
  }
  const count = samples.length / 2;
  return Math.max(0, squares / count - (sumI ** 2 + sumQ ** 2) / count ** 2);
}

/** Clipping is reaching full scale, or piling up at some lower limit. */
export function levelOf(samples: Float32Array): SignalLevel {
  let peak = 0;
  for (const value of samples) peak = Math.max(peak, Math.abs(value));
  let atPeak = 0;
  for (const value of samples) if (Math.abs(value) > PILE_UP.nearPeak * peak) atPeak++;
  const rms = Math.sqrt(variance(samples));
  const pilesUp = rms > PILE_UP.leastRms && atPeak > PILE_UP.share * samples.length;
  return { rms, clipped: peak > FULL_SCALE || pilesUp };
}
