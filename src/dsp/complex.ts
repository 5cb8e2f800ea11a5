/** Complex arithmetic as it is written on paper. Every result is a new pair, so this is not for hot loops. */
export type Complex = readonly [re: number, im: number];
/** By rows. */
export type ComplexMatrix = readonly (readonly Complex[])[];

export const ZERO: Complex = [0, 0];
export const J: Complex = [0, 1];

export const negate = ([re, im]: Complex): Complex => [-re, -im];
export const conjugate = ([re, im]: Complex): Complex => [re, -im];
export const scale = (factor: number, [re, im]: Complex): Complex => [factor * re, factor * im];
export const add = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
export const subtract = (a: Complex, b: Complex): Complex => [a[0] - b[0], a[1] - b[1]];
export const multiply = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
export const divide = (a: Complex, b: Complex): Complex => scale(1 / squaredMagnitude(b), conjugateProduct(a, b));

export const squaredMagnitude = (z: Complex): number => z[0] * z[0] + z[1] * z[1];
export const magnitude = (z: Complex): number => Math.sqrt(squaredMagnitude(z));
/** In radians, from -pi to pi. */
export const phase = (z: Complex): number => Math.atan2(z[1], z[0]);
/** exp(j radians) */
export const phasor = (radians: number): Complex => [Math.cos(radians), Math.sin(radians)];

/** a b*, whose phase is that of a less that of b. */
export function conjugateProduct(a: Complex, b: Complex): Complex {
  return [a[0] * b[0] + a[1] * b[1], a[1] * b[0] - a[0] * b[1]];
}

export function complexSum<Item>(items: readonly Item[], valueOf: (item: Item, index: number) => Complex): Complex {
  let re = 0;
  let im = 0;
  for (let index = 0; index < items.length; index++) {
    const value = valueOf(items[index], index);
    re += value[0];
    im += value[1];
  }
  return [re, im];
}

/** The value nearest to zero that equals `value` modulo `period`, such as a phase brought between -pi and pi. */
export function wrap(value: number, period: number): number {
  return value - period * Math.round(value / period);
}
