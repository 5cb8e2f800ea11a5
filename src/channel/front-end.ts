// The faults of a radio's analogue chain and converter. Each acts in place on interleaved I and Q.
import type { Random } from '../dsp/random.js';
import { blockLength, fromDb, type SampleBlock } from '../dsp/samples.js';
import { valueAt, type Impairments, type PerAntenna } from '../settings/impairments.js';

/** I is the reference; Q becomes g (Q cos(phase) + I sin(phase)). */
export function imbalanceIq(samples: Float32Array, gainDb: number, phaseDeg: number): void {
  if (gainDb === 0 && phaseDeg === 0) return;
  const gain = Math.sqrt(fromDb(gainDb));
  const fromQ = gain * Math.cos((phaseDeg * Math.PI) / 180);
  const fromI = gain * Math.sin((phaseDeg * Math.PI) / 180);
  for (let i = 0; i < samples.length; i += 2) samples[i + 1] = fromQ * samples[i + 1] + fromI * samples[i];
}

export function addDc(samples: Float32Array, amplitude: number, turns: number): void {
  if (amplitude === 0) return;
  const re = amplitude * Math.cos(2 * Math.PI * turns);
  const im = amplitude * Math.sin(2 * Math.PI * turns);
  for (let i = 0; i < samples.length; i += 2) {
    samples[i] += re;
    samples[i + 1] += im;
  }
}

export function clip(samples: Float32Array, level: number): void {
  for (let i = 0; i < samples.length; i++) {
    if (Math.abs(samples[i]) > level) samples[i] = Math.sign(samples[i]) * level;
  }
}

/** A two's-complement converter: 2^bits levels from -fullScale to one step below fullScale. */
export function quantise(samples: Float32Array, bits: number, fullScale: number): void {
  const half = 2 ** (bits - 1);
  const step = fullScale / half;
  const perStep = 1 / step;
  for (let i = 0; i < samples.length; i++) {
    const code = Math.floor(samples[i] * perStep + 0.5);
    samples[i] = step * (code < -half ? -half : code < half ? code : half - 1);
  }
}

/** A free-running oscillator that all antennas share: its phase is a random walk, and its spectrum a Lorentzian. */
export class PhaseNoise {
  private radians = 0;

  constructor(private readonly random: Random) {}

  /** @param linewidth the full width at half power, as a share of the sample rate */
  process(block: SampleBlock, linewidth: number): void {
    if (linewidth === 0) return;
    const deviation = Math.sqrt(2 * Math.PI * linewidth);
    for (let i = 0; i < block[0].length; i += 2) {
      this.radians += deviation * this.random.gaussian();
      if (Math.abs(this.radians) > Math.PI) this.radians -= Math.sign(this.radians) * 2 * Math.PI;
      const re = Math.cos(this.radians);
      const im = Math.sin(this.radians);
      for (const samples of block) {
        const inPhase = samples[i];
        samples[i] = inPhase * re - samples[i + 1] * im;
        samples[i + 1] = inPhase * im + samples[i + 1] * re;
      }
    }
  }
}

/** A receiver whose automatic gain control (AGC) changes the gain inside a frame, and restores it at the frame's end. */
export class GainStep {
  /** Spans at another gain, in samples from the next one. A frame's end can fall in the following call. */
  private spans: { start: number; end: number; gainDb: PerAntenna }[] = [];

  constructor(private readonly random: Random) {}

  /** @param latencySamples the delay of the channel, from a frame's input to its output */
  startFrame({ gainStepDb, gainStepAt }: Impairments, frameSamples: number, latencySamples: number): void {
    if (gainStepDb === undefined) return;
    const start = latencySamples + Math.round((gainStepAt ?? this.random.uniform()) * frameSamples);
    this.spans.push({ start, end: latencySamples + frameSamples, gainDb: gainStepDb });
  }

  apply(block: SampleBlock): void {
    const length = blockLength(block);
    for (const span of this.spans) {
      block.forEach((samples, rx) => {
        const gain = Math.sqrt(fromDb(valueAt(span.gainDb, rx)));
        const end = 2 * Math.min(span.end, length);
        for (let i = 2 * Math.max(span.start, 0); i < end; i++) samples[i] *= gain;
      });
      span.start -= length;
      span.end -= length;
    }
    this.spans = this.spans.filter(({ end }) => end > 0);
  }
}
