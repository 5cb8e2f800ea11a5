import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import type { SimulateKernel } from '../../src/experiment/sweep/codeword-source.js';
import { Arena } from '../../src/kernels/arena.js';

const COUNT = 1 << 16;

function generator(seed: number) {
  const arena = new Arena(4 * COUNT);
  const kernel = arena.load<SimulateKernel>('simulate');
  const state = arena.allocate(Uint32Array, 16);
  const values = arena.allocate(Float32Array, COUNT);
  const random = new Random(seed);
  state.set(state.map(() => random.uint32()));
  const next = () => (kernel.fillGaussian(values.byteOffset, COUNT, state.byteOffset, 1), values);
  return { state, next };
}

/** One lane of xoshiro128++. */
function plainWords([a, b, c, d]: number[]) {
  const rotate = (x, bits) => (x << bits) | (x >>> (32 - bits));
  return () => {
    const word = (rotate((a + d) | 0, 7) + a) | 0;
    [a, b, c, d] = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 9), rotate(d ^ b, 11)];
    return word;
  };
}

function plainPair(radiusBits: number, bits: number) {
  const radius = Math.sqrt(-2 * Math.log(((radiusBits >>> 1) + ((bits & 255) + 0.5) / 256) / 2 ** 31));
  const angle = (((bits >> 10) + 0.5) * Math.PI) / 2 ** 23;
  const turned = (bits & 512 ? Math.PI / 2 - angle : angle) + (bits & 256 ? Math.PI : 0);
  return [radius * Math.cos(turned), radius * Math.sin(turned)];
}

describe('SIMD Gaussian numbers', () => {
  it('are the Box-Muller transform of xoshiro128++, out to the farthest tail', () => {
    const { state, next } = generator(1);
    // Lane 0 starts with the word 0, the rarest radius.
    state[0] = state[12] = 0;
    const lanes = [0, 1, 2, 3].map((lane) => plainWords([0, 4, 8, 12].map((word) => state[word + lane])));
    const values = next();
    let worst = 0;
    for (let at = 0; at < COUNT; at += 8) {
      lanes.forEach((word, lane) => {
        const [x, y] = plainPair(word(), word());
        worst = Math.max(worst, Math.hypot(values[at + lane] - x, values[at + 4 + lane] - y));
      });
    }
    expect(Math.hypot(values[0], values[4])).toBeGreaterThan(6.5);
    expect(worst).toBeLessThan(2e-5);
  });

  it('have Gaussian tails on both sides, and fade as deeply as Rayleigh', () => {
    const { next } = generator(2);
    const total = 512 * COUNT;
    const beyond = [0.5, 0.158655254, 0.022750132, 1.349898e-3, 3.167124e-5, 2.866516e-7];
    const counts = new Float64Array(16);
    let fades = 0;
    for (let done = 0; done < total; done += COUNT) {
      const values = next();
      for (let i = 0; i < COUNT; i++) {
        counts[Math.floor(values[i] + 8)]++;
        if (i & 4 && values[i] ** 2 + values[i - 4] ** 2 < 2e-5) fades++;
      }
    }
    const expectCount = (count, mean) => expect(Math.abs(count - mean)).toBeLessThan(4 * Math.sqrt(mean));
    const sum = (list) => list.reduce((a, b) => a + b);
    beyond.forEach((chance, deviations) => {
      expectCount(sum(counts.subarray(8 + deviations)), chance * total);
      expectCount(sum(counts.subarray(0, 8 - deviations)), chance * total);
    });
    expectCount(fades, (1e-5 * total) / 2);
  });

  it('are uncorrelated between lanes and along them, in value and in power', () => {
    const values = generator(3).next();
    for (let lag = 1; lag <= 16; lag++) {
      for (const shape of [(x) => x, (x) => (x * x - 1) / Math.SQRT2]) {
        const sum = values.subarray(lag).reduce((total, x, i) => total + shape(x) * shape(values[i]), 0);
        expect(Math.abs(sum) / Math.sqrt(COUNT)).toBeLessThan(4);
      }
    }
  });
});
