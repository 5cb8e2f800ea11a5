import type { Random } from '../dsp/random.js';
import type { Arena } from '../kernels/arena.js';
import type { ChannelKernels } from './kernels.js';

const POOL_SAMPLES = 512;
const STATE_WORDS = 16;

/** White Gaussian noise. Each antenna draws from a pool of its own, so any split of the stream gives the same noise. */
export class Noise {
  static readonly BYTES_PER_ANTENNA = 4 * (2 * POOL_SAMPLES + STATE_WORDS);
  private readonly streams: readonly { state: Uint32Array; pool: Float32Array; used: number }[];

  constructor(
    arena: Arena,
    private readonly kernels: ChannelKernels,
    antennas: number,
    random: Random,
  ) {
    this.streams = Array.from({ length: antennas }, () => {
      const state = arena.allocate(Uint32Array, STATE_WORDS);
      for (let i = 0; i < STATE_WORDS; i++) state[i] = random.uint32();
      return { state, pool: arena.allocate(Float32Array, 2 * POOL_SAMPLES), used: POOL_SAMPLES };
    });
  }

  /**
   * @param samples in the same arena
   * @param variance per complex sample
   */
  addTo(samples: Float32Array, antenna: number, variance: number): void {
    if (variance === 0) return;
    const stream = this.streams[antenna];
    const deviation = Math.sqrt(variance / 2);
    for (let done = 0; done < samples.length / 2;) {
      if (stream.used === POOL_SAMPLES) {
        this.kernels.fillGaussian(stream.pool, stream.state);
        stream.used = 0;
      }
      const count = Math.min(samples.length / 2 - done, POOL_SAMPLES - stream.used);
      this.kernels.addScaled(
        { row: samples, sample: done },
        { row: stream.pool, sample: stream.used },
        deviation,
        count,
      );
      stream.used += count;
      done += count;
    }
  }
}
