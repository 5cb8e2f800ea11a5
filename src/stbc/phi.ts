import { InputError, requireInteger } from '../common/errors.js';
import type { Rotation, SpaceTimeCode } from './code.js';
import { bestRotation, checkedRotation, paperRotation } from './rotations.js';

/** With the user's rotations; the built-in ones reach 12. */
export const MAX_PHI_ANTENNAS = 32;
const MAX_PHI_LAYERS = 8;

/** `thetaA` rotates the real parts and `thetaB` the imaginary parts. */
export type RotationChoice = 'best' | 'paper' | { readonly thetaA: Rotation; readonly thetaB: Rotation };

function chooseRotations(choice: RotationChoice, size: number): [Rotation, Rotation] {
  if (typeof choice !== 'string') {
    return [checkedRotation('thetaA', choice.thetaA, size), checkedRotation('thetaB', choice.thetaB, size)];
  }
  if (choice !== 'best' && choice !== 'paper') {
    throw new InputError(`the rotation must be best, paper or a pair of matrices, not "${String(choice)}"`);
  }
  const theta = choice === 'paper' ? paperRotation(size) : bestRotation(size);
  return [theta, theta];
}

/**
 * The code of Shi, Zhang and Xia for M antennas and P layers (their equations 6 to 12).
 * With n = ceil(M / 2), its 2nP symbols are cut into
 * 2P runs of n, and each run is rotated. Entry m of run p lies at row p + m, column m of C1; runs P.. fill C2 alike.
 *
 *     Φ = [  C1   C2  ] / sqrt(mu)        T = 2 (n + P - 1) slots; odd M drops the last column
 *         [ -C2*  C1* ]
 *
 * Layer p is stage p, with groups 4p..4p+3: the real and imaginary parts of run p, then those of run P + p.
 */
export function phiCode(antennas: number, layers: number, rotation: RotationChoice = 'best'): SpaceTimeCode {
  requireInteger('the number of antennas of a Φ code', antennas, 2, MAX_PHI_ANTENNAS);
  requireInteger('the number of layers of a Φ code', layers, 1, MAX_PHI_LAYERS);
  const size = Math.ceil(antennas / 2);
  const [thetaA, thetaB] = chooseRotations(rotation, size);
  const rows = size + layers - 1;
  const slots = 2 * rows;
  const symbols = 2 * size * layers;

  function unscaledDispersion(realSymbol: number): Float64Array {
    const matrix = new Float64Array(slots * antennas * 2);
    const part = Math.floor(realSymbol / symbols);
    const run = Math.floor((realSymbol % symbols) / size);
    const place = (slot: number, antenna: number, value: number): void => {
      if (antenna < antennas) matrix[(slot * antennas + antenna) * 2 + part] = value;
    };
    for (let m = 0; m < size; m++) {
      const value = (part ? thetaB : thetaA)[m][realSymbol % size];
      const conjugate = part ? -value : value;
      const row = (run % layers) + m;
      if (run < layers) {
        place(row, m, value);
        place(rows + row, size + m, conjugate);
      } else {
        place(row, size + m, value);
        place(rows + row, m, -conjugate);
      }
    }
    return matrix;
  }

  const unscaled = Array.from({ length: 2 * symbols }, (_, realSymbol) => unscaledDispersion(realSymbol));
  // Measured rather than 2MP / T, so that it also holds for odd M and for any matrix. A real symbol has energy 1/2.
  const energy = unscaled.reduce((sum, matrix) => matrix.reduce((inner, value) => inner + value ** 2 / 2, sum), 0);
  const mu = energy / slots;
  const groups = Array.from({ length: 4 * layers }, (_, group) => {
    const run = (group >> 2) + (group & 2 ? layers : 0);
    return Array.from({ length: size }, (_, m) => (group & 1) * symbols + run * size + m);
  });
  return {
    name: `phi-${antennas}-${layers}`,
    antennas,
    slots,
    symbols,
    dispersion: unscaled.map((matrix) => matrix.map((value) => value / Math.sqrt(mu))),
    groups,
    stages: Array.from({ length: layers }, (_, layer) => [0, 1, 2, 3].map((part) => 4 * layer + part)),
    phi: { layers, thetaA, thetaB, mu, rotation: typeof rotation === 'string' ? rotation : 'custom' },
  };
}
