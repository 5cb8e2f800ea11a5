import { toDb } from '../../src/dsp/samples.js';

/** From gains, [link][path][re, im], to the response at each subcarrier, [link][subcarrier][re, im]. */
export function responseOf(gains, delays, subcarriers, fftSize) {
  const links = gains.length / (2 * delays.length);
  const response = new Float32Array(2 * links * subcarriers.length);
  for (let link = 0, to = 0; link < links; link++) {
    for (const subcarrier of subcarriers) {
      delays.forEach((delay, path) => {
        const angle = (-2 * Math.PI * subcarrier * delay) / fftSize;
        const [re, im] = gains.subarray(2 * (link * delays.length + path));
        response[to] += re * Math.cos(angle) - im * Math.sin(angle);
        response[to + 1] += re * Math.sin(angle) + im * Math.cos(angle);
      });
      to += 2;
    }
  }
  return response;
}

/** The share of `b` that `a` does not explain, allowing one gain, phase and whole-sample delay for all links. */
export function mismatchDb(a, b, subcarriers, fftSize) {
  const energy = (values) => values.reduce((sum, value) => sum + value ** 2, 0);
  let best = 0;
  for (let delay = 0; delay < fftSize; delay++) {
    let [re, im] = [0, 0];
    for (let at = 0; at < a.length; at += 2) {
      const angle = (2 * Math.PI * subcarriers[(at / 2) % subcarriers.length] * delay) / fftSize;
      const [x, y] = [a[at] * b[at] + a[at + 1] * b[at + 1], a[at + 1] * b[at] - a[at] * b[at + 1]];
      re += x * Math.cos(angle) - y * Math.sin(angle);
      im += x * Math.sin(angle) + y * Math.cos(angle);
    }
    best = Math.max(best, re ** 2 + im ** 2);
  }
  return toDb(Math.max(1e-12, 1 - best / (energy(a) * energy(b))));
}
