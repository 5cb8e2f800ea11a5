const TWO_TO_32 = 2 ** 32;

function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/** Seeded random numbers (xoshiro128**). Different lists of keys give independent streams. */
export class Random {
  private readonly state = new Int32Array([0x243f6a88, 0x13198a2e, 0x299f31d0, 0x082efa98]);
  private spareGaussian = NaN;

  /** @param keys whole numbers below 2^53: the seed, then whatever tells this stream from others */
  constructor(...keys: number[]) {
    const state = this.state;
    for (const word of keys.flatMap((key) => [key | 0, Math.floor(key / TWO_TO_32) | 0])) {
      for (let i = 0; i < 4; i++) state[i] = mix((state[i] ^ word) + state[(i + 3) & 3] + 0x9e3779b9);
    }
  }

  uint32(): number {
    const state = this.state;
    const scaled = Math.imul(state[1], 5);
    const result = Math.imul((scaled << 7) | (scaled >>> 25), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = (state[3] << 11) | (state[3] >>> 21);
    return result >>> 0;
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    return (this.uint32() + 0.5) / TWO_TO_32;
  }

  /** A whole number from 0 to `count` - 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Zero mean, unit variance. */
  gaussian(): number {
    const spare = this.spareGaussian;
    this.spareGaussian = NaN;
    if (!Number.isNaN(spare)) return spare;
    const radius = Math.sqrt(-2 * Math.log(this.uniform()));
    const angle = 2 * Math.PI * this.uniform();
    this.spareGaussian = radius * Math.sin(angle);
    return radius * Math.cos(angle);
  }

  bytes(count: number): Uint8Array {
    const bytes = new Uint8Array(count);
    for (let i = 0; i < count; i++) bytes[i] = this.uint32() >>> 24;
    return bytes;
  }
}
