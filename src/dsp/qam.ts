export const QAM_ORDERS = [4, 16, 64, 256] as const;
export type QamOrder = (typeof QAM_ORDERS)[number];

/** Square QAM is two independent axes; a "real symbol" is one of them. */
export function bitsPerAxis(qam: QamOrder): number {
  return Math.log2(qam) / 2;
}

/** The amplitude of each level index on one axis, rising, for unit mean energy per complex symbol. */
export function axisLevels(qam: QamOrder): Float64Array {
  const count = Math.sqrt(qam);
  const scale = 1 / Math.sqrt((2 * (qam - 1)) / 3);
  return Float64Array.from({ length: count }, (_, index) => (2 * index - count + 1) * scale);
}

/** The Gray label of a level index. Its most significant bit is sent first. */
export function grayLabel(levelIndex: number): number {
  return levelIndex ^ (levelIndex >> 1);
}
