// Bit error rates at 4-QAM in the paper's model, worked out by hand.

/** The mean of Q(sqrt(2 sum g x)) over independent gains, by Craig's formula. Each term is [g, the shape of x's Gamma law]. */
function meanQ(terms) {
  const STEPS = 2000;
  let sum = 0;
  for (let i = 0.5; i < STEPS; i++) {
    const sine = Math.sin((Math.PI / 2) * (i / STEPS));
    sum += terms.reduce((product, [gain, shape]) => product * (1 + gain / sine ** 2) ** -shape, 1);
  }
  return sum / STEPS / 2;
}

const fromDb = (db) => 10 ** (db / 10);

/** Maximum-ratio combining of 2N paths, each with a quarter of the SNR for a bit. */
export const alamoutiBer = (rx, snrDb) => meanQ([[fromDb(snrDb) / 4, 2 * rx]]);

/** Zero forcing leaves each of four streams N - 3 paths. */
export const fourStreamZfBer = (rx, snrDb) => meanQ([[fromDb(snrDb) / 8, rx - 3]]);

/**
 * The union bound for phi-4-2 under PIC, which is tight at a high SNR. A group's first entry has 2N paths, and its
 * second the 2N - 2 that the projection leaves.
 */
export function phiPicBer(rx, snrDb) {
  const angle = Math.atan((1 + Math.sqrt(5)) / 2);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const gain = (entry) => (3 / 16) * fromDb(snrDb) * entry ** 2;
  const differences = [
    [cos, -sin],
    [sin, cos],
    [cos + sin, cos - sin],
    [cos - sin, -cos - sin],
  ];
  const pairwise = ([first, second]) =>
    meanQ([
      [gain(first), 2 * rx],
      [gain(second), 2 * rx - 2],
    ]);
  return differences.reduce((sum, difference) => sum + pairwise(difference), 0) / 2;
}
