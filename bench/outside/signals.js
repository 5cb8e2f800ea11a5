// Plain signal processing for the outside faults. It shares no code with the simulator, so that the two err differently.
// A signal is a Float64Array of I, Q pairs. Times are in samples, and frequencies in cycles per sample.

export const amplitude = (db) => 10 ** (db / 20);
export const length = (x) => x.length / 2;
const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const polar = (radians, size = 1) => [size * Math.cos(radians), size * Math.sin(radians)];

/** Park and Miller's generator, with Box and Muller's Gaussian. */
export function generator(seed) {
  let state = 1 + ((seed * 7919) % 2147483646);
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  for (let i = 0; i < 8; i++) uniform();
  const complex = (size = 1) => polar(2 * Math.PI * uniform(), size * Math.sqrt(-Math.log(uniform())));
  return { uniform, complex, gaussian: () => Math.SQRT2 * complex()[0] };
}

export function build(samples, valueAt) {
  const x = new Float64Array(2 * samples);
  for (let n = 0; n < samples; n++) {
    const value = valueAt(n);
    x[2 * n] = value[0];
    x[2 * n + 1] = value[1];
  }
  return x;
}

export const at = (x, n) => [x[2 * n] ?? 0, x[2 * n + 1] ?? 0];
export const mapSamples = (x, change) => build(length(x), (n) => change(at(x, n), n));
export const multiplied = (x, factorAt) => mapSamples(x, (value, n) => times(value, factorAt(n)));
export const scaled = (x, gainAt) => x.map((value, i) => value * gainAt(i >> 1));
export const shifted = (x, frequency) => multiplied(x, (n) => polar(2 * Math.PI * frequency * n));
export const delayed = (x, samples) => build(length(x), (n) => at(x, n - samples));
export const added = (x, y) => x.map((value, i) => value + (y[i] ?? 0));
export const power = (x) => x.reduce((sum, value) => sum + value * value, 0) / length(x);
export const noise = (samples, random, rms = 1) => build(samples, () => random.complex(rms));

/** `paths` holds [delay, gain] pairs. */
export function filtered(x, paths) {
  const y = new Float64Array(x.length);
  for (const [delay, [re, im]] of paths) {
    for (let i = 2 * delay; i < x.length; i += 2) {
      y[i] += re * x[i - 2 * delay] - im * x[i + 1 - 2 * delay];
      y[i + 1] += re * x[i + 1 - 2 * delay] + im * x[i - 2 * delay];
    }
  }
  return y;
}

const sinc = (t) => (t === 0 ? 1 : Math.sin(Math.PI * t) / (Math.PI * t));
const hann = (t, reach) => 0.5 + 0.5 * Math.cos((Math.PI * t) / reach);

export function lowPassed(x, width, reach = 32) {
  const taps = Array.from({ length: 2 * reach }, (_, k) => width * sinc(width * (k - reach)) * hann(k - reach, reach));
  return filtered(
    x,
    taps.map((tap, k) => [k, [tap, 0]]),
  );
}

/** `ratio` output samples for each input sample, through a windowed sinc. */
export function resampled(x, ratio) {
  const width = Math.min(1, ratio);
  const reach = Math.ceil(12 / width);
  return build(Math.floor(length(x) * ratio), (n) => {
    const time = n / ratio;
    let re = 0;
    let im = 0;
    for (let k = Math.max(0, Math.ceil(time - reach)); k < Math.min(length(x), time + reach); k++) {
      const weight = width * sinc(width * (k - time)) * hann(k - time, reach);
      re += weight * x[2 * k];
      im += weight * x[2 * k + 1];
    }
    return [re, im];
  });
}

/** Of every `period` samples, the last `count` give way to what `replace` makes of them. */
export function spliced(x, period, count, replace = () => []) {
  const parts = [];
  for (let start = 0; start < length(x); start += period) {
    const [cut, end] = [2 * (start + period - count), 2 * (start + period)];
    parts.push([...x.subarray(2 * start, cut)], [...replace(x.subarray(cut, end))]);
  }
  return Float64Array.from(parts.flat());
}

/** Unit power, with the phase that `stepAt` adds in each sample, in cycles. */
export function modulated(samples, stepAt) {
  let cycles = 0;
  return build(samples, (n) => polar(2 * Math.PI * (cycles += stepAt(n))));
}

/** A Gauss-Markov process of this RMS, which forgets itself over `memory` samples. */
export function wander(random, rms, memory) {
  const kept = Math.exp(-1 / memory);
  let value = rms * random.gaussian();
  return () => (value = kept * value + rms * Math.sqrt(1 - kept * kept) * random.gaussian());
}
