import { range } from '../../dsp/statistics.js';

export interface Tick {
  readonly value: number;
  /** SVG text content; a minor tick has none. */
  readonly label?: string;
}

export interface Scale {
  readonly least: number;
  readonly most: number;
  readonly ticks: readonly Tick[];
  /** 0 at the start of the axis and 1 at its end; values far beyond them are held there. */
  position(value: number): number;
}

const MOST_LABELS = 10;

function clamp(share: number, overhang = 0): number {
  return Math.min(1 + overhang, Math.max(-overhang, share));
}

function extent(values: readonly number[], fallback: [number, number]): [number, number] {
  if (values.length === 0) return fallback;
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

function numberLabel(value: number): string {
  return String(Number(value.toPrecision(12))).replace('-', '−');
}

/**
 * An axis that covers the values and ends on ticks 1, 2 or 5 times a power of ten apart.
 * @param overhang the share of the axis by which a value may lie beyond its end, rather than cost another tick
 */
export function linearScale(values: readonly number[], overhang = 0): Scale {
  let [low, high] = extent(values, [0, 1]);
  if (high - low <= 1e-9 * Math.abs(high)) {
    const margin = Math.max(1, Math.abs(high) / 10);
    [low, high] = [low - margin, high + margin];
  }
  const rough = (high - low) / MOST_LABELS;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough * (1 - 1e-9)) ?? 10);
  const slack = 1e-9 + (overhang * (high - low)) / step;
  const [first, last] = [Math.floor(low / step + slack), Math.ceil(high / step - slack)];
  return {
    least: first * step,
    most: last * step,
    ticks: range(first, last + 1).map((index) => ({ value: index * step, label: numberLabel(index * step) })),
    position: (value) => clamp((value / step - first) / (last - first), overhang),
  };
}

/** An axis of whole decades that covers the positive values. */
export function logScale(values: readonly number[]): Scale {
  const [low, high] = extent(values.filter((value) => value > 0).map(Math.log10), [-6, 0]);
  const last = Math.ceil(high - 1e-9);
  const first = Math.min(Math.floor(low + 1e-9), last - 1);
  const decadesPerLabel = Math.ceil((last - first) / MOST_LABELS);
  const ticks = range(first, last + 1).flatMap((exponent): Tick[] => {
    const value = 10 ** exponent;
    if (exponent % decadesPerLabel !== 0) return [{ value }];
    const label = `10<tspan dy="-6" font-size="10">${numberLabel(exponent)}</tspan>`;
    const multiples = decadesPerLabel === 1 && exponent < last ? range(2, 10) : [];
    return [{ value, label }, ...multiples.map((multiple) => ({ value: multiple * value }))];
  });
  return {
    least: 10 ** first,
    most: 10 ** last,
    ticks,
    position: (value) => (value > 0 ? clamp((Math.log10(value) - first) / (last - first)) : 0),
  };
}
