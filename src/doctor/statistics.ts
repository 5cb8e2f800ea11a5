/** Gives the sum of any stretch of the values at once. */
export function stretchSums(values: readonly number[]): (start: number, end: number) => number {
  const sums = new Float64Array(values.length + 1);
  values.forEach((value, index) => (sums[index + 1] = sums[index] + value));
  return (start, end) => sums[end] - sums[start];
}

/** Noise alone passes a test once in exp(so many) tries, which is about a million. */
const NEPERS = 14;

/** How many times its mean an average of so many noise powers can be by chance: Chernoff's bound for a gamma law. */
export function chanceRatio(terms: number): number {
  let ratio = 2;
  for (let round = 0; round < 20; round++) ratio = 1 + Math.log(ratio) + NEPERS / terms;
  return ratio;
}
