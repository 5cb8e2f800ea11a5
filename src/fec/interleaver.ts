/** The inverse of `value` modulo `modulus`, or 0 if they share a factor (extended Euclid). */
export function modularInverse(value: number, modulus: number): number {
  let remainder = modulus;
  let nextRemainder = value;
  let factor = 0;
  let nextFactor = 1;
  while (nextRemainder !== 0) {
    const quotient = Math.floor(remainder / nextRemainder);
    const newRemainder = remainder - quotient * nextRemainder;
    const newFactor = factor - quotient * nextFactor;
    remainder = nextRemainder;
    nextRemainder = newRemainder;
    factor = nextFactor;
    nextFactor = newFactor;
  }
  return remainder === 1 ? (factor + modulus) % modulus : 0;
}

/**
 * Coded bit i is sent at position (i * stride) mod length. A stride coprime with the length visits every residue of
 * any period that divides the length in turn, and one near length / golden ratio spreads any run of bits evenly.
 */
export function interleaverStride(length: number): number {
  // A ratio of Fibonacci numbers keeps the format in exact arithmetic.
  let stride = Math.floor((length * 832040) / 1346269);
  while (modularInverse(stride, length) === 0) stride++;
  return stride;
}
