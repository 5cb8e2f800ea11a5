import { conjugate, multiply, scale, type Complex } from '../src/stbc/complex.js';

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function powerOf([re, im]: Complex): number {
  return re * re + im * im;
}

export function divide(a: Complex, b: Complex): Complex {
  return scale(1 / powerOf(b), multiply(a, conjugate(b)));
}

/** The value that is congruent modulo `period` and nearest to zero. */
export function wrap(value: number, period: number): number {
  return value - period * Math.round(value / period);
}
