import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_FLOATS, IM, laneOf } from '../workspace.js';
import { endOf, streamSamples, tailSamples, type CutShort, type FoundFrame } from './found-frame.js';
import type { SampleBuffer } from './sample-buffer.js';

/** An antenna heard one sighting of a frame, and not the other, if its share of noise there is below this much of the other's. */
const HEARD_BETTER = 0.7;

/** The frames whose headers have been read, in order, until their last samples come. */
export class WaitingFrames {
  private readonly frames: FoundFrame[] = [];

  constructor(
    private readonly layout: OfdmLayout,
    private readonly buffer: SampleBuffer,
    private readonly onFrame: (frame: FoundFrame, samples: Float32Array) => void,
  ) {}

  /** The first position that is still needed. */
  get start(): number {
    return this.frames.at(0)?.startSample ?? Infinity;
  }

  /** Where the next frame can begin without a collision. Timing follows the mean path, so it is judged to a symbol. */
  get busyUntil(): number {
    const last = this.frames.at(-1);
    return last ? endOf(last) - this.layout.symbolSamples : -Infinity;
  }

  clear(): void {
    this.frames.length = 0;
  }

  /** False if it is a frame that already waits, now heard on antennas whose samples come later. */
  add(frame: FoundFrame): boolean {
    const { frames } = this;
    if (frames.some((_, index) => this.joinSightings(index, frame))) return false;
    // A frame is tried beside one other, but not two: else a flood of headers could have every sample decoded many times.
    while (frames.length > 1 && this.reachesBeyond(frames[0], frame.startSample)) this.abandonFirst('overlapped');
    const last = frames.at(-1);
    if (last && this.reachesBeyond(last, frame.startSample)) {
      frames[frames.length - 1] = { ...last, overlappedAt: frame.startSample - last.startSample };
    }
    frames.push(frame);
    return true;
  }

  /** Hands on the frames whose samples are all there, and fails those that reach beyond the stream's `end`. */
  release(end = Infinity, reason: CutShort = 'truncated'): void {
    const { frames } = this;
    while (frames.length > 0) {
      const [first, second] = [frames[0], frames.at(1)];
      const overlapped = first.overlappedAt !== undefined;
      if (this.reachesBeyond(first, end)) this.abandonFirst(overlapped ? 'overlapped' : reason);
      else if (this.isWhole(first) || end + tailSamples(this.layout) <= this.buffer.end) this.deliverFirst();
      // A long frame that was cut short must not hold up the reports behind it.
      else if (overlapped && second && this.isWhole(second)) this.abandonFirst('overlapped');
      else return;
    }
  }

  private reachesBeyond(frame: FoundFrame, position: number): boolean {
    return endOf(frame) - this.layout.symbolSamples > position;
  }

  private isWhole(frame: FoundFrame): boolean {
    const skew = frame.skewSamples ? Math.max(...frame.skewSamples) : 0;
    return endOf(frame) + skew + tailSamples(this.layout) <= this.buffer.end;
  }

  /** Gives each antenna the sighting that it heard better, if the two are of one frame. */
  private joinSightings(index: number, later: FoundFrame): boolean {
    const earlier = this.frames[index];
    const skew = later.startSample - earlier.startSample;
    if (earlier.header.sequence !== later.header.sequence || earlier.sampleCount + skew > MAX_FRAME_SAMPLES)
      return false;
    if (JSON.stringify(earlier.header) !== JSON.stringify(later.header)) return false;
    const hears = (frame: FoundFrame, other: FoundFrame): boolean[] =>
      frame.noiseShares.map((share, rx) => share < HEARD_BETTER * other.noiseShares[rx]);
    const late = hears(later, earlier);
    // A frame that is sent twice reaches the same antennas both times.
    if (!late.includes(true) || !hears(earlier, later).includes(true)) return false;
    const clearer = Math.min(...later.noiseShares) < Math.min(...earlier.noiseShares) ? later : earlier;
    this.frames[index] = {
      ...earlier,
      carrierOffset: clearer.carrierOffset,
      noiseShares: late.map((isLate, rx) => (isLate ? later : earlier).noiseShares[rx]),
      skewSamples: late.map((isLate, rx) => (isLate ? skew : (earlier.skewSamples?.[rx] ?? 0))),
    };
    return true;
  }

  private deliverFirst(): void {
    const [frame] = this.frames.splice(0, 1);
    const count = Math.min(streamSamples(frame), MAX_FRAME_SAMPLES) + tailSamples(this.layout);
    const samples = this.buffer.view(frame.startSample, count);
    this.onFrame(frame, frame.skewSamples ? this.aligned(samples, frame.startSample, frame.skewSamples) : samples);
  }

  private aligned(samples: Float32Array, start: number, skewSamples: readonly number[]): Float32Array {
    const { buffer } = this;
    const row = Math.ceil(skewSamples.length / 4) * ELEMENT_FLOATS;
    const aligned = new Float32Array(samples.length);
    skewSamples.forEach((skew, antenna) => {
      const from = buffer.view(start + skew, Math.min(samples.length / row, buffer.end - start - skew));
      for (let at = laneOf(antenna); at < from.length; at += row) {
        aligned[at] = from[at];
        aligned[at + IM] = from[at + IM];
      }
    });
    return aligned;
  }

  private abandonFirst(cutShort: CutShort): void {
    const [frame] = this.frames.splice(0, 1);
    this.onFrame({ ...frame, cutShort }, new Float32Array(0));
  }
}
