import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/common/errors.js';
import { axisLevels } from '../../src/dsp/qam.js';
import { encodeCodeword } from '../../src/stbc/encode.js';
import { phiCode } from '../../src/stbc/phi.js';
import { PHI_VECTORS } from '../support/phi-vectors.js';

const diagonal = (size, value = 1) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => (i === j ? value : 0)));

/** Each real symbol of unit-energy QAM has energy 1/2. */
const slotEnergy = (code) =>
  code.dispersion.reduce((sum, matrix) => sum + Math.hypot(...matrix) ** 2, 0) / (2 * code.slots);

describe('phiCode', () => {
  it.each(PHI_VECTORS)('encodes $title', ({ code, sent, qam, mu, X }) => {
    const codeword = encodeCodeword(
      code,
      sent.map((index) => axisLevels(qam)[index]),
    );
    expect(code.phi.mu).toBeCloseTo(mu, 9);
    expect([...codeword]).toEqual(X.flat(2).map((value) => expect.closeTo(value, 8)));
  });

  it('has the size, energy and groups of the paper for every M and P', () => {
    for (let antennas = 2; antennas <= 12; antennas++) {
      for (let layers = 1; layers <= 8; layers++) {
        const code = phiCode(antennas, layers);
        const even = antennas + (antennas % 2);
        expect(code).toMatchObject({ name: `phi-${antennas}-${layers}`, slots: even + 2 * layers - 2 });
        expect(code.phi.mu).toBeCloseTo((2 * antennas * layers) / code.slots, 10);
        expect(slotEnergy(code)).toBeCloseTo(1, 10);
        expect(code.groups.map((group) => group.length)).toEqual(new Array(4 * layers).fill(even / 2));
        const inOrder = code.stages.flat().flatMap((group) => code.groups[group]);
        expect(inOrder.sort((a, b) => a - b)).toEqual([...new Array(2 * even * layers).keys()]);
      }
    }
  });

  it('drops the last column for an odd number of antennas', () => {
    const unscaled = (code) => [
      ...encodeCodeword(
        code,
        code.dispersion.map((_, k) => Math.sin(k) * Math.sqrt(code.phi.mu)),
      ),
    ];
    const expected = unscaled(phiCode(6, 2)).filter((_, i) => i % 12 < 10);
    expect(unscaled(phiCode(5, 2))).toEqual(expected.map((value) => expect.closeTo(value, 10)));
  });

  it("takes the user's rotations at any scale, up to 32 antennas", () => {
    const code = phiCode(32, 2, { thetaA: diagonal(16, 3), thetaB: diagonal(16, 3) });
    expect(code.phi.rotation).toBe('custom');
    expect(slotEnergy(code)).toBeCloseTo(1, 10);
  });

  it.each([
    [/antennas.*2 to 32/, 1, 1, 'best'],
    [/antennas.*2 to 32/, 33, 1, 'best'],
    [/layers.*1 to 8/, 4, 9, 'best'],
    [/layers.*whole/, 4, 1.5, 'best'],
    [/own 7 x 7 rotation/, 13, 1, 'best'],
    [/paper prints/, 8, 1, 'paper'],
    [/thetaA must be 2 x 2/, 4, 1, { thetaA: diagonal(3), thetaB: diagonal(2) }],
    [/thetaB must be 2 x 2/, 4, 1, { thetaA: diagonal(2), thetaB: [[1, 0], [1]] }],
    [/finite/, 4, 1, { thetaA: diagonal(2, NaN), thetaB: diagonal(2) }],
    [/largest entry/, 4, 1, { thetaA: diagonal(2, 0), thetaB: diagonal(2) }],
    [/singular/, 4, 1, { thetaA: diagonal(2), thetaB: new Array(2).fill([1, 2]) }],
    [/best, paper or/, 4, 1, 'golden'],
  ])('refuses with %s', (message, antennas, layers, rotation) => {
    expect(() => phiCode(antennas, layers, rotation)).toThrow(message);
    expect(() => phiCode(antennas, layers, rotation)).toThrow(InputError);
  });
});
