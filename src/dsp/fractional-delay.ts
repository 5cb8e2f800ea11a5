/** Twenty taps under this window keep the error below -55 dB up to 0.41 of the sample rate. */
const HALF_LENGTH = 10;
const KAISER_BETA = 5.6;

/** y[n] = sum of weights[k] x[n - first - k] */
export interface DelayFilter {
  /** Negative if the filter looks ahead. */
  readonly first: number;
  readonly weights: Float64Array;
}

/** A windowed sinc, or a single tap for a whole number of samples. */
export function delayFilter(delaySamples: number): DelayFilter {
  const nearest = Math.round(delaySamples);
  if (Math.abs(delaySamples - nearest) < 1e-9) return { first: nearest, weights: Float64Array.of(1) };
  const first = Math.floor(delaySamples) - HALF_LENGTH + 1;
  const weights = Float64Array.from({ length: 2 * HALF_LENGTH }, (_, tap) => {
    const time = first + tap - delaySamples;
    const window = besselI0(KAISER_BETA * Math.sqrt(1 - (time / HALF_LENGTH) ** 2)) / besselI0(KAISER_BETA);
    return (window * Math.sin(Math.PI * time)) / (Math.PI * time);
  });
  return { first, weights };
}

/** The modified Bessel function that shapes a Kaiser window. */
export function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}
