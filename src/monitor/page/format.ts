export const NO_VALUE = '–';

export interface Scale {
  readonly unit: string;
  /** Divide by this. */
  readonly factor: number;
}

const PREFIXES = ['n', 'µ', 'm', '', 'k', 'M', 'G'];

/** The prefix that suits values of this size. `least` is the smallest factor to use. */
export function scaleFor(size: number, unit: string, least = 1): Scale {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(Math.abs(size), least)) / 3));
  return { unit: PREFIXES[power + 3] + unit, factor: 1000 ** power };
}

/** With a true minus sign, and none on a zero. */
export function fixed(value: number, decimals: number): string {
  return (Number(value.toFixed(decimals)) + 0).toFixed(decimals).replace('-', '−');
}

/** Without trailing zeros. */
export function brief(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits))).replace('-', '−');
}

export function withPrefix(value: number, unit: string, digits = 4): string {
  const scale = scaleFor(value, unit);
  return `${brief(value / scale.factor, digits)} ${scale.unit}`.trimEnd();
}

export function fecName(fec: string): string {
  return fec === 'none' ? 'none' : `LDPC ${fec}`;
}

export function errorRateText(rate: number): string {
  return rate === 0 ? '0' : rate.toExponential(1).replace('-', '−');
}
