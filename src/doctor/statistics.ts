/** The value that this share of the values lies below; 0 if there are none. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.min(values.length - 1, Math.floor(share * values.length))] ?? 0;
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

export function total<Item>(items: readonly Item[], valueOf: (item: Item, index: number) => number): number {
  return items.reduce((sum, item, index) => sum + valueOf(item, index), 0);
}

/** 0 if there are no values. */
export function average(values: readonly number[]): number {
  return total(values, (value) => value) / Math.max(1, values.length);
}

/** The whole numbers from `start` up to `end`, without `end`. */
export function range(start: number, end: number): number[] {
  return Array.from({ length: Math.max(0, end - start) }, (_, index) => start + index);
}

/** Gives the sum of any stretch of the values at once. */
export function stretchSums(values: readonly number[]): (start: number, end: number) => number {
  const sums = new Float64Array(values.length + 1);
  values.forEach((value, index) => (sums[index + 1] = sums[index] + value));
  return (start, end) => sums[end] - sums[start];
}

/** The item with the highest score, the first if several tie. There must be one. */
export function best<Item>(items: readonly Item[], scoreOf: (item: Item) => number): Item {
  const scores = items.map(scoreOf);
  return items[scores.reduce((top, score, index) => (score > scores[top] ? index : top), 0)];
}

export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Noise alone passes a test once in exp(so many) tries, which is about a million. */
const NEPERS = 14;

/** How many times its mean an average of so many noise powers can be by chance: Chernoff's bound for a gamma law. */
export function chanceRatio(terms: number): number {
  let ratio = 2;
  for (let round = 0; round < 20; round++) ratio = 1 + Math.log(ratio) + NEPERS / terms;
  return ratio;
}
