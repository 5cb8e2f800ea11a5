import { blockLength, createBlock, type SampleBlock } from '../dsp/samples.js';

/** Eight periodograms, and short enough to fit inside most frames. */
export const PICKED_SAMPLES = 2048;
const PROBES = 8;
/** A stretch replaces the kept one only if it has this many times its power, so a steady signal is copied just once. */
const STRONGER = 3;
/** Stretches lie in shared memory, so that posting one to the server's thread copies nothing. */
const SLOTS = 4;

function sharedBlock(antennas: number): SampleBlock {
  // A page that is opened from disk has no shared memory, and no need of it.
  const Memory = globalThis.SharedArrayBuffer ?? ArrayBuffer;
  const floats = new Float32Array(new Memory(8 * antennas * PICKED_SAMPLES));
  const length = 2 * PICKED_SAMPLES;
  return Array.from({ length: antennas }, (_, rx) => floats.subarray(rx * length, (rx + 1) * length));
}

/**
 * Keeps one short stretch of all that passes between two updates: the strongest, so that the spectrum shows bursts
 * that fill only a small share of the time. It looks at one sample in 256.
 */
export class SamplePicker {
  private readonly slots: readonly SampleBlock[];
  private taken = 0;
  /** Gathers blocks that are shorter than a stretch. */
  private readonly gathered: SampleBlock;
  private gatheredSamples = 0;
  private power = -1;

  constructor(antennas: number) {
    this.slots = Array.from({ length: SLOTS }, () => sharedBlock(antennas));
    this.gathered = createBlock(antennas, PICKED_SAMPLES);
  }

  push(block: SampleBlock): void {
    const length = blockLength(block);
    if (length < PICKED_SAMPLES) return this.gather(block);
    this.gatheredSamples = 0;
    for (let start = 0; start < length; start += PICKED_SAMPLES) {
      this.consider(block, Math.min(start, length - PICKED_SAMPLES));
    }
  }

  /** The stretch, which lasts for a few more calls; undefined if too few samples came since the last one. */
  take(): SampleBlock | undefined {
    if (this.power < 0) return undefined;
    this.power = -1;
    return this.slots[this.taken++ % SLOTS];
  }

  private gather(block: SampleBlock): void {
    const count = Math.min(blockLength(block), PICKED_SAMPLES - this.gatheredSamples);
    block.forEach((samples, rx) => this.gathered[rx].set(samples.subarray(0, 2 * count), 2 * this.gatheredSamples));
    this.gatheredSamples = (this.gatheredSamples + count) % PICKED_SAMPLES;
    if (count > 0 && this.gatheredSamples === 0) this.consider(this.gathered, 0);
  }

  private consider(block: SampleBlock, start: number): void {
    const [from, to] = [2 * start, 2 * (start + PICKED_SAMPLES)];
    let power = 0;
    for (const samples of block) {
      for (let at = from; at < to; at += (2 * PICKED_SAMPLES) / PROBES)
        power += samples[at] * samples[at] + samples[at + 1] * samples[at + 1];
    }
    if (!(power > STRONGER * this.power)) return;
    this.power = power;
    block.forEach((samples, rx) => this.slots[this.taken % SLOTS][rx].set(samples.subarray(from, to)));
  }
}
