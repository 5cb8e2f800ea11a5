import { describe, expect, it } from 'vitest';
import { ZERO, conjugate, negate } from '../../src/dsp/complex.js';
import { analyseCode } from '../../src/experiment/code-analysis.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { minimise } from '../../src/stbc/differences.js';
import { productDistance } from '../../src/stbc/distances.js';
import { regroup } from '../../src/stbc/grouping.js';
import { dispersionOf, inOrder, linearCode } from '../../src/stbc/linear-code.js';

const QUICK = 0.05;
const relativeError = (value, expected) => Math.abs(value / expected - 1);

describe('analyseCode', () => {
  // Figures from a separate model, at 4-QAM with the paper's angle; its determinants are exhaustive.
  it.each([
    // name, slots, rate, energy, determinant, groups, real symbols in each, product distance, Proposition 1
    ['guo-xia', 6, 4 / 3, 8 / 3, 0.03955, 4, 4, 0.446, true],
    ['b-4-6-2', 6, 4 / 3, 8 / 3, 0.03955, 4, 4, 0.446, true],
    ['phi-4-2', 6, 4 / 3, 8 / 3, 0.03955, 8, 2, 0.446, true],
    ['b-4-6-3', 8, 3 / 2, 3, 0.03955, 6, 4, 0.446, false],
    ['phi-4-3', 8, 3 / 2, 3, 0.03955, 12, 2, 0.446, false],
    ['c-4-5-2', 5, 8 / 5, 8 / 5, 1 / 256, 2, 8, 1 / 16, true],
    ['c-4-6-2', 6, 4 / 3, 4 / 3, 1 / 256, 2, 8, 1 / 16, true],
    ['ciod', 4, 1, 2, 0.04, 4, 2, 1 / Math.sqrt(5), true],
    ['mdc-qostbc', 4, 1, 4, 0.64, 4, 2, 1 / Math.sqrt(20), true],
    ['ostbc-3-4', 4, 3 / 4, 3, 1, 6, 1, 1, true],
    ['dast', 4, 1, 4, 0.16, 2, 4, 1 / 40, true],
    ['toeplitz-4', 7, 4 / 7, 16 / 7, 1, 4, 2, 1, true],
    ['toeplitz-8', 11, 8 / 11, 32 / 11, 1, 8, 2, 1, true],
    ['oac-4', 6, 2 / 3, 8 / 3, 1, 4, 2, 1, true],
    ['oac-8', 10, 4 / 5, 16 / 5, 1, 8, 2, 1, true],
    ['golden', 2, 2, 2, 1 / 5, 1, 8, 1 / Math.sqrt(5), true],
  ])('agrees with the known figures of %s', (name, slots, rate, energy, determinant, groups, size, product, pic) => {
    const analysis = analyseCode(codeByName(name, 'paper'), { qam: 4, effort: QUICK });
    expect(analysis).toMatchObject({ slots, rate, proposition1: { holds: pic }, proposition2: { holds: true } });
    expect(analysis.codeword.energy).toBeCloseTo(energy, 10);
    expect(analysis.cost.pic.groupSizes).toEqual(new Array(groups).fill(size));
    expect(relativeError(analysis.minimumDeterminant.value, determinant)).toBeLessThan(2e-4);
    expect(relativeError(analysis.productDistance.value, product)).toBeLessThan(2e-4);
  });

  it('samples the determinant of the threaded codes, and says so', () => {
    const [two, four] = ['tast-2', 'tast-4'].map((name) => analyseCode(codeByName(name), { qam: 4, effort: 0.5 }));
    expect(two).toMatchObject({ rate: 2, minimumDeterminant: { exhaustive: false } });
    expect(four).toMatchObject({ rate: 4, minimumDeterminant: { exhaustive: false } });
    expect(relativeError(two.minimumDeterminant.value, 6.7e-6)).toBeLessThan(0.01);
    expect(four.minimumDeterminant.value).toBeGreaterThan(0);
    expect(four.minimumDeterminant.value).toBeLessThan(1e-3);
  });

  it("gives the costs of the paper's Table I", () => {
    const costs = ['c-4-6-2', 'b-4-6-2', 'phi-4-2'].map(
      (name) => analyseCode(codeByName(name), { qam: 64, effort: 0.01 }).cost.pic.candidates,
    );
    expect(costs).toEqual([2 * 64 ** 4, 4 * 64 ** 2, 8 * 64]);
  });

  it('catches the printed 3 x 3 rotation at 16-QAM, and only then', () => {
    const printed = analyseCode(codeByName('phi-6-2', 'paper'), { qam: 16, effort: QUICK });
    expect(printed.minimumDeterminant).toMatchObject({ value: 0, exhaustive: true });
    expect(printed.productDistance.difference.slice(0, 3)).toEqual([2, 2, 1]);
    expect(printed.proposition1).toMatchObject({
      holds: false,
      fullRank: false,
      independence: { counterexample: { group: 0 } },
    });
    expect(printed.proposition2.holds).toBe(false);
    expect(analyseCode(codeByName('phi-6-2', 'paper'), { qam: 4, effort: QUICK }).proposition1.holds).toBe(true);
    expect(analyseCode(codeByName('phi-6-2'), { qam: 16, effort: QUICK }).proposition1.holds).toBe(true);
  });

  it('fails three layers when SIC takes the symbols in index order', () => {
    const { proposition2 } = analyseCode(regroup(codeByName('b-4-6-3'), '1,2/3,4/5,6/7,8/9,10/11,12'), {
      qam: 4,
      effort: QUICK,
    });
    expect(proposition2).toMatchObject({ holds: false, fullRank: true });
  });

  it('fails spatial multiplexing, and a code that is dependent only where gains are equal in size', () => {
    expect(analyseCode(codeByName('sm-2'), { qam: 4, effort: QUICK }).proposition1).toMatchObject({
      holds: false,
      fullRank: false,
    });
    const matrices = dispersionOf(2, ([a, b]) => [
      [a, b],
      [b, a],
      [ZERO, ZERO],
    ]);
    const { counterexample } = analyseCode(
      linearCode(
        'abba',
        matrices,
        inOrder([
          [0, 2],
          [1, 3],
        ]),
      ),
      { qam: 4, effort: QUICK },
    ).proposition1.independence;
    expect(counterexample.channel.map((gain) => Math.abs(gain[0]))).toEqual([1, 1]);
  });

  it('notices where the criterion holds without a positive bound', () => {
    const collapse = (code) => analyseCode(code, { qam: 4, effort: QUICK }).proposition2.independence.collapsesWithout;
    expect(collapse(codeByName('phi-4-2'))).toEqual([0, 2]);
    expect(collapse(codeByName('toeplitz-4'))).toBeUndefined();
    const alamouti = dispersionOf(2, ([a, b]) => [
      [a, b],
      [negate(conjugate(b)), conjugate(a)],
    ]);
    expect(
      collapse(
        linearCode(
          'pair',
          alamouti,
          inOrder([
            [0, 2],
            [1, 3],
          ]),
        ),
      ),
    ).toBeUndefined();
  });
});

describe('productDistance', () => {
  it('falls with the QAM order for the angle 1.02, but not for the exact angle', () => {
    const distances = (rotation) =>
      [4, 16, 64, 256].map((qam) => productDistance(codeByName('phi-4-2', rotation), qam, 1e4).value.toFixed(3));
    expect(distances('paper')).toEqual(['0.446', '0.434', '0.353', '0.200']);
    expect(distances('best')).toEqual(new Array(4).fill('0.447'));
  });

  it.each([
    ['phi-6-2', 1 / 7],
    ['phi-8-2', 1 / Math.sqrt(725)],
  ])('is that of the number field for %s', (name, expected) => {
    expect(productDistance(codeByName(name), 16, 1e4)).toMatchObject({
      value: expect.closeTo(expected, 9),
      exhaustive: true,
    });
  });
});

describe('minimise', () => {
  it('calls a search exhaustive only if it met every difference, up to sign', () => {
    const space = { length: 4, coordinates: [0, 1, 3], reach: 2 };
    const seen = new Set();
    const measure = (difference) => seen.add(difference.join()).add(difference.map((step) => 0 - step).join()).size;
    expect(minimise(space, 62, measure)).toMatchObject({ exhaustive: true, tried: 62 });
    expect(seen.size).toBe(5 ** 3 - 1);
    expect(minimise(space, 61, measure).exhaustive).toBe(false);
  });
});
