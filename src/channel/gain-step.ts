import type { Random } from '../dsp/random.js';
import { blockLength, fromDb, type SampleBlock } from '../dsp/samples.js';
import { valueAt, type Impairments, type PerAntenna } from './settings.js';

/** A receiver whose gain control acts inside a frame, and lets go when the frame ends. */
export class GainStep {
  /** Stretches at another gain, counted from the next sample. A frame's end can spill into the following call. */
  private stretches: { start: number; end: number; gainDb: PerAntenna }[] = [];

  constructor(private readonly random: Random) {}

  /** @param lateSamples how much later the frame comes out of the channel */
  startFrame({ gainStepDb, gainStepAt }: Impairments, frameSamples: number, lateSamples: number): void {
    if (gainStepDb === undefined) return;
    const start = lateSamples + Math.round((gainStepAt ?? this.random.uniform()) * frameSamples);
    this.stretches.push({ start, end: lateSamples + frameSamples, gainDb: gainStepDb });
  }

  apply(block: SampleBlock): void {
    const length = blockLength(block);
    for (const stretch of this.stretches) {
      block.forEach((samples, rx) => {
        const gain = Math.sqrt(fromDb(valueAt(stretch.gainDb, rx)));
        const end = 2 * Math.min(stretch.end, length);
        for (let i = 2 * Math.max(stretch.start, 0); i < end; i++) samples[i] *= gain;
      });
      stretch.start -= length;
      stretch.end -= length;
    }
    this.stretches = this.stretches.filter(({ end }) => end > 0);
  }
}
