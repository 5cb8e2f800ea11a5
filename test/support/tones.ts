import { Oscillator } from '../../src/dsp/oscillator.js';
import { Random } from '../../src/dsp/random.js';
import { createBlock } from '../../src/dsp/samples.js';
import { TX_RMS } from '../../src/phy/frame/limits.js';

/** One tone per antenna at the nominal transmit level, with frequencies in cycles per sample. */
export function toneBlock(frequencies, samples) {
  const block = createBlock(frequencies.length, samples);
  frequencies.forEach((frequency, antenna) => new Oscillator(frequency).addTo(block[antenna], TX_RMS));
  return block;
}

/** White noise at the nominal transmit level. */
export function whiteBlock(antennas, samples, seed = 1) {
  const random = new Random(seed);
  return createBlock(antennas, samples).map((values) => values.map(() => TX_RMS * Math.SQRT1_2 * random.gaussian()));
}

/** The complex amplitude at one frequency from sample `start` on, with its phase referred to sample 0. */
export function toneAt(samples, frequency, start = 0) {
  const count = samples.length / 2 - start;
  let [re, im] = [0, 0];
  for (let n = start; n < start + count; n++) {
    const weight = (1 - Math.cos((2 * Math.PI * (n - start + 0.5)) / count)) / count;
    const [cos, sin] = [Math.cos(2 * Math.PI * frequency * n), Math.sin(2 * Math.PI * frequency * n)];
    re += weight * (samples[2 * n] * cos + samples[2 * n + 1] * sin);
    im += weight * (samples[2 * n + 1] * cos - samples[2 * n] * sin);
  }
  return { re, im, db: 20 * Math.log10(Math.hypot(re, im) / TX_RMS), degrees: (Math.atan2(im, re) * 180) / Math.PI };
}

export function meanPower(samples) {
  return samples.reduce((sum, value) => sum + value * value, 0) / (samples.length / 2);
}

export function largestDifference(blockA, blockB) {
  let largest = 0;
  blockA.forEach((samples, antenna) => {
    samples.forEach((value, i) => (largest = Math.max(largest, Math.abs(value - blockB[antenna][i]))));
  });
  return largest;
}
