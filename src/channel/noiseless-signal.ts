import { blockLength, type SampleBlock } from '../dsp/samples.js';
import { MAX_FRAME_SAMPLES } from '../phy/frame/limits.js';

/** The longest frame, another that waits behind it, and a loopback radio's queue. */
const KEPT_SAMPLES = 4 * MAX_FRAME_SAMPLES;

/**
 * The latest of what a simulated channel delivered, before its noise, interference and receive faults. Only the
 * `perfect` estimator, a labelled reference, may see it. Positions count as in the receiver's stream.
 */
export class NoiselessSignal {
  private readonly rings: Float32Array[] = [];
  private end = 0;

  readonly push = (block: SampleBlock): void => {
    block.forEach((samples, antenna) => {
      const ring = (this.rings[antenna] ??= new Float32Array(2 * KEPT_SAMPLES));
      const at = (2 * this.end) % ring.length;
      ring.set(samples.subarray(0, ring.length - at), at);
      ring.set(samples.subarray(ring.length - at));
    });
    this.end += blockLength(block);
  };

  /** For samples that the receiver gets and this does not, or, if negative, the other way round. */
  skip(samples: number): void {
    this.end += samples;
  }

  /** The next sample is the first of a new stream. */
  reset(): void {
    this.end = 0;
  }

  /** A copy of one antenna's samples, with zeros before the stream's start and beyond its end. */
  readonly slice = (antenna: number, start: number, count: number): Float32Array => {
    const samples = new Float32Array(2 * count);
    const ring = this.rings.at(antenna);
    const [first, last] = [Math.max(0, -2 * start), 2 * Math.min(count, this.end - start)];
    for (let i = first; ring && i < last; i++) samples[i] = ring[(2 * start + i) % ring.length];
    return samples;
  };
}
