// Codes that lay rotated runs of symbols along diagonals. docs/codes.md says which definitions are reconstructed.
import { Matrix } from 'ml-matrix';
import {
  J,
  ZERO,
  add,
  conjugate,
  multiply,
  negate,
  phasor,
  scale,
  type Complex,
  type ComplexMatrix,
} from '../dsp/complex.js';
import { range } from '../dsp/statistics.js';
import type { PhiStructure, Rotation, SpaceTimeCode } from './code.js';
import { bothParts, dispersionOf, inOrder, linearCode } from './linear-code.js';
import { phiCode, type RotationChoice } from './phi.js';
import { bestRotation, planeRotation } from './rotations.js';

/** Q[k][m] = exp(2 pi j (4k - 3) m / 16) / 2, counting from 1: unitary, with product distance 1/16. */
const CYCLOTOMIC_PRECODER: ComplexMatrix = range(1, 5).map((k) =>
  range(1, 5).map((m) => scale(0.5, phasor((Math.PI * (4 * k - 3) * m) / 8))),
);

/** Product distance 1/40. */
const DAST_ROTATION: Rotation = new Matrix(planeRotation((-3 * Math.PI) / 8))
  .kroneckerProduct(new Matrix(bestRotation(2)))
  .to2DArray();

function rotate(thetaA: Rotation, thetaB: Rotation, s: readonly Complex[]): Complex[] {
  const dot = (row: readonly number[], part: 0 | 1): number =>
    row.reduce((sum, entry, m) => sum + entry * s[m][part], 0);
  return s.map((_, k) => [dot(thetaA[k], 0), dot(thetaB[k], 1)]);
}

/** Q times each run of four symbols. */
function precodedRuns(s: readonly Complex[]): Complex[][] {
  return range(0, s.length / 4).map((layer) =>
    CYCLOTOMIC_PRECODER.map((row) => row.map((entry, m) => multiply(entry, s[4 * layer + m])).reduce(add)),
  );
}

/** Entry m of run p goes to row p `offset` + m, column m. */
function diagonals(runs: readonly Complex[][], offset: number): Complex[][] {
  const size = runs[0].length;
  const rows = range(0, size + (runs.length - 1) * offset).map(() => new Array<Complex>(size).fill(ZERO));
  runs.forEach((entries, layer) => entries.forEach((entry, m) => (rows[layer * offset + m][m] = entry)));
  return rows;
}

/** [A, B; -B*, A*] */
function alamoutiBlocks(a: ComplexMatrix, b: ComplexMatrix): Complex[][] {
  return [
    ...a.map((row, t) => [...row, ...b[t]]),
    ...a.map((row, t) => [...b[t].map(conjugate).map(negate), ...row.map(conjugate)]),
  ];
}

/** A code whose groups are pairs of symbols under the rotations of Φ for four antennas. */
function pairCode(
  name: string,
  stages: SpaceTimeCode['stages'],
  rotation: RotationChoice,
  layOut: (pairs: Complex[][]) => ComplexMatrix,
): SpaceTimeCode {
  const { thetaA, thetaB, rotation: label } = phiCode(4, 1, rotation).phi as PhiStructure;
  const pairs = range(0, stages.flat().length);
  const symbols = 2 * pairs.length;
  const matrices = dispersionOf(symbols, (s) =>
    layOut(pairs.map((p) => rotate(thetaA, thetaB, s.slice(2 * p, 2 * p + 2)))),
  );
  const groups = pairs.map((pair) => bothParts(symbols, range(2 * pair, 2 * pair + 2)));
  return { ...linearCode(name, matrices, { groups, stages }), rotation: label };
}

/** B(4,6,P) of Zhang, Shi and Xia: the codewords of Φ for four antennas, with real and imaginary parts in one group. */
export function bCode(layers: number, rotation: RotationChoice): SpaceTimeCode {
  const stages = range(0, layers).map((layer) => [layer, layers + layer]);
  return pairCode(`b-4-6-${layers}`, stages, rotation, (pairs) =>
    alamoutiBlocks(diagonals(pairs.slice(0, layers), 1), diagonals(pairs.slice(layers), 1)),
  );
}

/** B(4,6,2) with its middle pairs exchanged, and each row followed by its conjugate. */
export function guoXiaCode(rotation: RotationChoice): SpaceTimeCode {
  return pairCode('guo-xia', [range(0, 2), range(2, 4)], rotation, ([first, second, third, fourth]) => {
    const rows = alamoutiBlocks(diagonals([first, third], 1), diagonals([second, fourth], 1));
    return [0, 3, 1, 4, 2, 5].map((row) => rows[row]);
  });
}

/** C(4,T,2) of Zhang, Xu and Xia. */
export function cCode(slots: 5 | 6): SpaceTimeCode {
  const matrices = dispersionOf(8, (s) => diagonals(precodedRuns(s), slots - 4));
  return linearCode(`c-4-${slots}-2`, matrices, inOrder([0, 4].map((first) => bothParts(8, range(first, first + 4)))));
}

/** Diagonal algebraic code, spread over time by a Hadamard matrix. */
export function dastCode(): SpaceTimeCode {
  const hadamard = [
    [1, 1, 1, 1],
    [1, -1, 1, -1],
    [1, 1, -1, -1],
    [1, -1, -1, 1],
  ];
  const matrices = dispersionOf(4, (s) => {
    const x = rotate(DAST_ROTATION, DAST_ROTATION, s);
    return hadamard.map((signs) => signs.map((sign, m) => scale(sign, x[m])));
  });
  return linearCode('dast', matrices, { groups: [range(0, 4), range(4, 8)], stages: [[0, 1]] });
}

/** Threaded algebraic code: thread p runs along the p-th cyclic diagonal, turned by p / 8 radians. */
export function tastCode(threads: 2 | 4): SpaceTimeCode {
  const matrices = dispersionOf(4 * threads, (s) => {
    const runs = precodedRuns(s);
    return range(0, 4).map((t) =>
      range(0, 4).map((m) => {
        const thread = (m - t + 4) % 4;
        return thread < threads ? multiply(phasor(thread / 8), runs[thread][t]) : ZERO;
      }),
    );
  });
  return linearCode(`tast-${threads}`, matrices, inOrder([range(0, 8 * threads)]));
}

export function goldenCode(): SpaceTimeCode {
  const [golden, dual] = [(1 + Math.sqrt(5)) / 2, (1 - Math.sqrt(5)) / 2];
  const upper = (a: Complex, b: Complex): Complex => multiply([1, dual], add(a, scale(golden, b)));
  const lower = (a: Complex, b: Complex): Complex => multiply([1, golden], add(a, scale(dual, b)));
  const matrices = dispersionOf(4, ([s1, s2, s3, s4]) => [
    [upper(s1, s2), multiply(J, lower(s3, s4))],
    [upper(s3, s4), lower(s1, s2)],
  ]);
  return linearCode('golden', matrices, inOrder([range(0, 8)]));
}
