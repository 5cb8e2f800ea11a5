import type { Random } from '../dsp/random.js';
import { Arena } from '../kernels/arena.js';

interface Kernel {
  fillGaussian(out: number, floats: number, state: number, deviation: number): void;
}

const POOL_FLOATS = 1024;
const STATE_WORDS = 16;

/** White Gaussian noise. Each antenna draws from a pool of its own, so any split of the stream gives the same noise. */
export class Noise {
  private readonly kernel: Kernel;
  private readonly streams: readonly { state: Uint32Array; pool: Float32Array; used: number }[];

  constructor(antennas: number, random: Random) {
    const arena = new Arena(4 * antennas * (POOL_FLOATS + STATE_WORDS));
    this.kernel = arena.load<Kernel>('channel');
    this.streams = Array.from({ length: antennas }, () => {
      const state = arena.allocate(Uint32Array, STATE_WORDS);
      for (let i = 0; i < STATE_WORDS; i++) state[i] = random.uint32();
      return { state, pool: arena.allocate(Float32Array, POOL_FLOATS), used: POOL_FLOATS };
    });
  }

  /** @param variance per complex sample */
  addTo(samples: Float32Array, antenna: number, variance: number): void {
    if (variance === 0) return;
    const stream = this.streams[antenna];
    const { pool, state } = stream;
    const deviation = Math.sqrt(variance / 2);
    for (let done = 0; done < samples.length;) {
      if (stream.used === POOL_FLOATS) {
        this.kernel.fillGaussian(pool.byteOffset, POOL_FLOATS, state.byteOffset, 1);
        stream.used = 0;
      }
      let from = stream.used;
      const end = Math.min(samples.length, done + POOL_FLOATS - from);
      while (done < end) samples[done++] += deviation * pool[from++];
      stream.used = from;
    }
  }
}
