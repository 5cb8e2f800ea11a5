/** True LLRs of bits sent as +1 and -1 through white noise of the given standard deviation. */
export function noisyLlrs(bits, deviation, random) {
  return new Float32Array(bits).map((bit) => (2 * (1 - 2 * bit + deviation * random.gaussian())) / deviation ** 2);
}

export function cleanLlrs(bits, magnitude = 8) {
  return new Float32Array(bits).map((bit) => (bit ? -magnitude : magnitude));
}
