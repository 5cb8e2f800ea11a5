import { describe, expect, it } from 'vitest';
import { listCodes } from '../../src/entry/codes.js';
import { listCodes as listForExperiments } from '../../src/entry/experiment.js';
import { CATALOGUE, codeByName } from '../../src/stbc/catalogue.js';
import { printCodeword } from '../../src/stbc/codeword-entries.js';
import { independentBlocks } from '../../src/stbc/gram.js';
import { regroup } from '../../src/stbc/grouping.js';

const layout = (name) =>
  printCodeword(codeByName(name))
    .rows.map((row) => row.join(' '))
    .join('; ');

describe('the catalogue', () => {
  it('is listed alike by both entry points, with the sizes of each example', () => {
    expect(listForExperiments()).toEqual(listCodes());
    expect(listCodes()[0]).toEqual({
      name: 'phi-M-P',
      example: 'phi-4-2',
      antennas: 4,
      slots: 6,
      symbols: 8,
      reconstructed: false,
      summary: 'Φ of Shi, Zhang and Xia: M antennas, P layers',
    });
  });

  it.each(CATALOGUE.map(({ name, example = name }) => example))(
    '%s has its name, unit energy and a whole grouping',
    (name) => {
      const code = codeByName(name);
      expect(code.name).toBe(name);
      expect(code.dispersion.reduce((sum, matrix) => sum + Math.hypot(...matrix) ** 2 / 2, 0)).toBeCloseTo(
        code.slots,
        10,
      );
      expect(code.groups.flat().sort((a, b) => a - b)).toEqual([...code.dispersion.keys()]);
      expect(code.stages.flat().sort((a, b) => a - b)).toEqual([...code.groups.keys()]);
    },
  );

  it.each([
    ['alamouti', 's1 s2; -s2* s1*'],
    ['ostbc-3-4', 's1 s2 s3 0; -s2* s1* 0 s3; -s3* 0 s1* -s2; 0 -s3* s2* s1'],
    ['guo-xia', 'x1 0 x3 0; -x3* 0 x1* 0; x5 x2 x7 x4; -x7* -x4* x5* x2*; 0 x6 0 x8; 0 -x8* 0 x6*'],
    ['c-4-5-2', 'x1 0 0 0; x5 x2 0 0; 0 x6 x3 0; 0 0 x7 x4; 0 0 0 x8'],
    ['c-4-6-2', 'x1 0 0 0; 0 x2 0 0; x5 0 x3 0; 0 x6 0 x4; 0 0 x7 0; 0 0 0 x8'],
    ['oac-4', 's1 0 0 s2; 0 s1* -s2* 0; s3 s2 s1 s4; -s2* s3* -s4* s1*; 0 s4 s3 0; -s4* 0 0 s3*'],
    ['toeplitz-2', 's1 0 0 0; s2 s1 0 0; 0 s2 s1 0; 0 0 s2 s1; 0 0 0 s2'],
    ['dast', 'x1 x2 x3 x4; x1 -x2 x3 -x4; x1 x2 -x3 -x4; x1 -x2 -x3 x4'],
    ['sm-3', 's1 s2 s3'],
  ])('lays out %s', (name, expected) => expect(layout(name)).toBe(expected));

  it.each([2, 3])('gives B(4,6,%i) the codewords of Φ, for either rotation', (layers) => {
    for (const rotation of ['best', 'paper']) {
      const [b, phi] = [`b-4-6-${layers}`, `phi-4-${layers}`].map((name) => codeByName(name, rotation));
      expect(b.rotation).toBe(rotation);
      b.dispersion.forEach((matrix, k) =>
        matrix.forEach((value, i) => expect(value).toBeCloseTo(phi.dispersion[k][i], 12)),
      );
    }
  });

  it('uses the angle 1.02 only on request', () => {
    expect(printCodeword(codeByName('guo-xia', 'paper')).where[0]).toBe('x1 = 0.5234 s1 + 0.8521 s2');
    expect(printCodeword(codeByName('guo-xia')).where[0]).toBe('x1 = 0.5257 s1 + 0.8507 s2');
  });

  it.each(['ciod', 'mdc-qostbc', 'ostbc-3-4', 'dast'])('keeps the groups of %s from ever interfering', (name) => {
    const code = codeByName(name);
    expect(independentBlocks(code).sort()).toEqual([...code.groups].sort());
  });

  it('takes a name in any case', () => {
    expect([' PHI-04-2', 'Φ-3-1', 'Guo_Xia'].map((name) => codeByName(name).name)).toEqual([
      'phi-4-2',
      'phi-3-1',
      'guo-xia',
    ]);
  });

  it.each([
    ['alamuti', 'did you mean "alamouti"'],
    ['toplitz-12', 'did you mean "toeplitz-12"'],
    ['c462', 'did you mean "c-4-6-2"'],
    ['phi-4-6-3', 'did you mean "phi-4-3"'],
    ['toeplitz', 'did you mean "toeplitz-8"'],
    ['constructor', 'unknown code'],
    ['toeplitz-33', 'from 1 to 32'],
    ['oac-5', 'must be even'],
    ['sm-9', 'from 1 to 8'],
  ])('refuses %s', (name, message) => expect(() => codeByName(name)).toThrow(message));
});

describe('regroup', () => {
  const code = codeByName('phi-4-1');

  it('takes symbols, parts and runs, one stage for each group', () => {
    const regrouped = regroup(code, '4, 3r / 1-2i / s1-s2R,3i');
    expect(regrouped).toMatchObject({
      groups: [
        [3, 7, 2],
        [4, 5],
        [0, 1, 6],
      ],
      stages: [[0], [1], [2]],
    });
    expect(regrouped.phi).toBeUndefined();
    expect(regroup(code, 'complex')).toMatchObject({
      name: 'phi-4-1[complex]',
      groups: [
        [0, 4],
        [1, 5],
        [2, 6],
        [3, 7],
      ],
    });
  });

  it.each([
    ['1,2/3', 'Re s4 is in no group'],
    ['1-4/2i', 'Im s2 is listed twice'],
    ['0-3', 'count from 1 to 4'],
    ['1-999999999999', 'count from 1 to 4'],
    ['1,2//3,4', '"" is not a symbol'],
  ])('refuses %s', (text, message) => expect(() => regroup(code, text)).toThrow(message));
});
