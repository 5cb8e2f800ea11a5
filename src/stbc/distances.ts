import { IN_SPAN } from '../dsp/linear-algebra.js';
import type { QamOrder } from '../dsp/qam.js';
import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from './code.js';
import { distinctEntries, isZero, printedEntries } from './codeword-entries.js';
import { leastOf, minimise, type Measure, type Minimum } from './differences.js';
import { connectedSets, independentBlocks } from './gram.js';

/** det(X^H X) for the difference X of two printed codewords, by Gram-Schmidt on its columns; exactly 0 if they are dependent. */
function determinantMeasure(code: SpaceTimeCode): Measure {
  const { antennas, slots } = code;
  const { entries } = printedEntries(code);
  const stride = 2 * slots;
  // For each real symbol, where it goes in X, which is shaped [antenna][slot][re, im].
  const terms = range(0, 2 * code.symbols).map((k) =>
    entries.flatMap((entry, at) =>
      isZero(entry[k])
        ? []
        : [{ at: (at % antennas) * stride + 2 * Math.floor(at / antennas), re: entry[k][0], im: entry[k][1] }],
    ),
  );
  const x = new Float64Array(antennas * stride);
  return (difference) => {
    x.fill(0);
    for (let k = 0; k < terms.length; k++) {
      if (difference[k] === 0) continue;
      for (const { at, re, im } of terms[k]) {
        x[at] += difference[k] * re;
        x[at + 1] += difference[k] * im;
      }
    }
    let determinant = 1;
    for (let a = 0; a < x.length; a += stride) {
      let energy = 0;
      for (let i = a; i < a + stride; i++) energy += x[i] * x[i];
      if (energy < IN_SPAN ** 2) return 0;
      determinant *= energy;
      for (let b = a + stride; b < x.length; b += stride) {
        let re = 0;
        let im = 0;
        for (let i = 0; i < stride; i += 2) {
          re += x[a + i] * x[b + i] + x[a + i + 1] * x[b + i + 1];
          im += x[a + i] * x[b + i + 1] - x[a + i + 1] * x[b + i];
        }
        re /= energy;
        im /= energy;
        for (let i = 0; i < stride; i += 2) {
          x[b + i] -= re * x[a + i] - im * x[a + i + 1];
          x[b + i + 1] -= re * x[a + i + 1] + im * x[a + i];
        }
      }
    }
    return determinant;
  };
}

/**
 * The least det(X^H X) over differences of printed codewords, for QAM with unit spacing. Above zero means full rank.
 * Independent blocks add positive semidefinite terms to X^H X, so the minimum lies within one of them.
 * @param suspect a difference to include in a sample, such as the one with the least product distance
 */
export function minimumDeterminant(
  code: SpaceTimeCode,
  qam: QamOrder,
  trials: number,
  suspect?: readonly number[],
): Minimum {
  const measure = determinantMeasure(code);
  const blocks = independentBlocks(code);
  const runs = rotatedRuns(code);
  return leastOf(
    blocks.map((coordinates) => {
      const likely = runs.map((part) => part.filter((k) => coordinates.includes(k))).filter((part) => part.length > 0);
      const space = { length: 2 * code.symbols, coordinates, reach: Math.sqrt(qam) - 1, likely, suspect };
      return minimise(space, Math.ceil(trials / blocks.length), measure);
    }),
  );
}

/** The sets of real symbols that are mixed by a rotation: those of one group that share entries of the codeword. */
function rotatedRuns(code: SpaceTimeCode): number[][] {
  const places = code.dispersion.map((matrix) =>
    range(0, matrix.length / 2).filter((at) => !isZero([matrix[2 * at], matrix[2 * at + 1]])),
  );
  return code.groups.flatMap((group) => connectedSets(group, (k, l) => places[k].some((at) => places[l].includes(at))));
}

/** The least product of the distinct entries |x| that one rotated run of symbols fills, for QAM with unit spacing. */
export function productDistance(code: SpaceTimeCode, qam: QamOrder, trials: number): Minimum {
  const { entries } = printedEntries(code);
  const rotations = new Map<string, { coordinates: number[]; rows: Float64Array[] }>();
  for (const coordinates of rotatedRuns(code)) {
    const rows = distinctEntries(entries.map((entry) => coordinates.map((k) => entry[k]))).map((row) =>
      Float64Array.from(row.flat()),
    );
    // Most codes use one rotation many times, for real parts and again for imaginary parts.
    const purelyImaginary = rows.every((row) => row.every((value, i) => i % 2 === 1 || value === 0));
    const key = rows
      .map((row) => row.map((_, i) => Math.round(1e9 * row[i ^ Number(purelyImaginary)]) + 0).join())
      .sort()
      .join(';');
    if (!rotations.has(key)) rotations.set(key, { coordinates, rows });
  }
  return leastOf(
    [...rotations.values()].map(({ coordinates, rows }) => {
      const space = { length: 2 * code.symbols, coordinates, reach: Math.sqrt(qam) - 1 };
      return minimise(space, Math.ceil(trials / rotations.size), (difference) => {
        let product = 1;
        for (const row of rows) {
          let re = 0;
          let im = 0;
          for (let i = 0; i < coordinates.length; i++) {
            re += row[2 * i] * difference[coordinates[i]];
            im += row[2 * i + 1] * difference[coordinates[i]];
          }
          const size = Math.sqrt(re * re + im * im);
          product *= size < IN_SPAN ? 0 : size;
        }
        return product;
      });
    }),
  );
}
