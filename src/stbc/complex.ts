/** Just enough complex arithmetic to write codewords as they are printed. Not for hot loops. */
export type Complex = readonly [re: number, im: number];
/** By rows. */
export type ComplexMatrix = readonly (readonly Complex[])[];

export const ZERO: Complex = [0, 0];
export const J: Complex = [0, 1];

export const negate = ([re, im]: Complex): Complex => [-re, -im];
export const conjugate = ([re, im]: Complex): Complex => [re, -im];
export const scale = (factor: number, [re, im]: Complex): Complex => [factor * re, factor * im];
export const add = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
export const multiply = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
export const phasor = (radians: number): Complex => [Math.cos(radians), Math.sin(radians)];
