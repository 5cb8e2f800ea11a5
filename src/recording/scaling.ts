import { median, quantile } from '../dsp/statistics.js';
import type { Dataset } from './dataset.js';
import { readRegion } from './region.js';
import { nominalScaling, storedValues, type Scaling } from './sample-format.js';

const PROBES = 64;
const PROBE_VALUES = 256;
/** Floats are rescaled only if their median magnitude is above the first, or 99% of them are below the second. */
const LOUDEST = 4;
const FAINTEST = 2 ** -24;

/** Finite values from all over the dataset. A pipe gives none. */
function probe({ region, format, channels, segments }: Dataset): number[] {
  const values: number[] = [];
  for (let index = 0; index < PROBES && segments.length > 0 && region.bytes < Infinity; index++) {
    const place = (index * segments.length) / PROBES;
    const { offset, samples } = segments[Math.floor(place)];
    const first = Math.floor((place % 1) * samples);
    const count = Math.min(PROBE_VALUES, 2 * channels * (samples - first));
    const bytes = readRegion(region, offset + 2 * channels * first * format.bytes, count * format.bytes);
    if (bytes.length === count * format.bytes) values.push(...Array.from(storedValues(bytes, format)));
  }
  return values.filter(Number.isFinite);
}

/** A converter with fewer bits than its unsigned container has its zero at a lower power of two. */
function unsignedScaling(dataset: Dataset): Scaling {
  const nominal = nominalScaling(dataset.format);
  const values = probe(dataset);
  const half = 2 ** Math.round(Math.log2(median(values)));
  const narrower = half >= 128 && half < nominal.zero && values.every((value) => value < 2 * half);
  return narrower ? { zero: half - 0.5, scale: 1 / half } : nominal;
}

/** A power of two, which loses nothing. Quantiles keep damaged samples and silence from deciding it. */
function floatScale(datasets: readonly Dataset[]): number {
  const magnitudes = datasets.flatMap(probe).filter(Boolean).map(Math.abs);
  const [middle, high] = [median(magnitudes), quantile(magnitudes, 0.99)];
  const typical = middle > LOUDEST ? middle : high < FAINTEST ? high : undefined;
  if (!typical) return 1;
  const mostExponent = datasets.every(({ format }) => format.bytes === 8) ? 1000 : 126;
  return 2 ** Math.min(mostExponent, -4 - Math.round(Math.log2(typical)));
}

/** Brings each dataset near a full scale of 1. Floats share one factor, so that antennas keep their relative levels. */
export function chooseScalings(datasets: readonly Dataset[]): Scaling[] {
  const scale = floatScale(datasets.filter(({ format }) => format.kind === 'f'));
  return datasets.map((dataset) => {
    const { kind, bytes } = dataset.format;
    if (kind === 'f') return { zero: 0, scale };
    return kind === 'u' && bytes > 1 ? unsignedScaling(dataset) : nominalScaling(dataset.format);
  });
}
