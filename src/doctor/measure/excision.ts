import { blockLength, createBlock, type SampleBlock } from '../../dsp/samples.js';
import { median, range } from '../../dsp/statistics.js';
import { fftOf } from './probe.js';

/** Window lengths that suit pulses, signals that sweep or hop, narrow ones, and those that repeat and so are lines. */
export const EXCISION_SIZES = [16, 64, 512, 16384];
/** A cell is weakened from so many times the median power. */
const CEILING = 2;

/**
 * Weakens whatever stands out in time and frequency. Each cell of a short-time FFT is multiplied by min(1, c / p), where
 * p is the power around it on all antennas, and c the ceiling. Sine windows overlap by half, so all else passes unchanged.
 */
export function excised(block: SampleBlock, size: number): SampleBlock {
  const length = blockLength(block);
  const fft = fftOf(size);
  const taper = Float64Array.from({ length: 2 * size }, (_, at) => Math.sin((Math.PI * ((at >> 1) + 0.5)) / size));
  const starts = range(-1, Math.ceil((2 * length) / size)).map((index) => (index * size) / 2);
  const segment = new Float64Array(2 * size);
  const spectrumAt = (own: Float32Array, first: number): Float32Array | Float64Array => {
    for (let at = 0; at < 2 * size; at++)
      segment[at] = first + at >= 0 && first + at < own.length ? taper[at] * own[first + at] : 0;
    return fft.forward(segment);
  };
  const spectra = starts.map((start) => block.map((own) => spectrumAt(own, 2 * start)));
  const powers = new Float32Array(starts.length * size);
  spectra.forEach((antennas, index) => {
    for (const bins of antennas) {
      for (let bin = 0; bin < size; bin++) {
        const power = bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2;
        for (let near = bin - 1; near <= bin + 1; near++) powers[index * size + (near & (size - 1))] += power;
      }
    }
  });
  const ceiling = CEILING * median(powers.filter((power, at) => power > 0 && at % 7 === 0));
  const cleaned = createBlock(block.length, length);
  spectra.forEach((antennas, index) => {
    antennas.forEach((bins, rx) => {
      for (let at = 0; at < 2 * size; at++) bins[at] *= Math.min(1, ceiling / powers[index * size + (at >> 1)]) || 0;
      const part = fft.inverse(bins, segment);
      const first = 2 * starts[index];
      for (let at = Math.max(0, -first); at < Math.min(2 * size, 2 * length - first); at++)
        cleaned[rx][first + at] += part[at] * taper[at];
    });
  });
  return cleaned;
}
