import { SEQUENCE_MODULUS } from '../phy/frame/header.js';
import type { FrameReport } from '../phy/report.js';

/** Of a frame's length: allows for error in timing when counting the frames that fit in a stretch of the stream. */
const TIMING_SLACK = 0.1;

/** Counts the frames of one sender that did not arrive, from the sequence numbers of those that did. */
export class SequenceGaps {
  lost = 0;
  private nextSequence: number | undefined;
  private endSample = 0;

  add({ header: { sequence }, startSample, sampleCount }: FrameReport): void {
    const skipped = (sequence - (this.nextSequence ?? NaN) + SEQUENCE_MODULUS) % SEQUENCE_MODULUS;
    if (skipped < SEQUENCE_MODULUS / 2) {
      this.lost += skipped;
    } else {
      // A sender that is new, or has started again. What it sent before we listened was not lost by the link.
      const room = Math.floor((startSample - this.endSample) / sampleCount + TIMING_SLACK);
      this.lost += Math.max(0, Math.min(sequence, room));
    }
    this.nextSequence = sequence + 1;
    this.endSample = startSample + sampleCount;
  }
}
