/** Twenty taps under this window keep the error below -55 dB up to 0.41 of the sample rate. */
const INTERPOLATOR = { halfLength: 10, cutoff: 0.5, beta: 5.6 };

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
  const first = Math.floor(delaySamples) - INTERPOLATOR.halfLength + 1;
  const weights = Float64Array.from({ length: 2 * INTERPOLATOR.halfLength }, (_, tap) =>
    kaiserSinc(first + tap - delaySamples, INTERPOLATOR),
  );
  return { first, weights };
}

/** A low-pass filter's weight at a time in samples from its middle. The cutoff is in cycles per sample. */
export function kaiserSinc(time: number, { halfLength, cutoff, beta }: typeof INTERPOLATOR): number {
  if (time === 0) return 2 * cutoff;
  const window = besselI0(beta * Math.sqrt(1 - (time / halfLength) ** 2)) / besselI0(beta);
  return (window * Math.sin(2 * cutoff * Math.PI * time)) / (Math.PI * time);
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
