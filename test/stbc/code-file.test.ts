import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/common/errors.js';
import { packageFile } from '../../src/common/package-files.js';
import { CATALOGUE, codeByName } from '../../src/stbc/catalogue.js';
import { formatCodeFile, readCodeFile, readRotationFile } from '../../src/stbc/code-file.js';
import { printCodeword } from '../../src/stbc/codeword-entries.js';
import { encodeCodeword } from '../../src/stbc/encode.js';
import { scratchFolder } from '../support/cli.js';

const FROZEN = packageFile('test/fixtures/frozen/code-v1.json');

function saved(content, name = 'mine.json') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  return path;
}

describe('a code file', () => {
  it('of version 1 still opens', () => {
    const code = readCodeFile(FROZEN);
    expect(code).toMatchObject({
      name: 'turned-pair',
      antennas: 2,
      slots: 2,
      symbols: 2,
      groups: [[0, 2], [1], [3]],
      stages: [[1, 2], [0]],
    });
    // s1 = 1 + 2j and s2 = 3 + 4j; the energy per slot is 1.5.
    const expected = [1, 2, -0.5, 3.5, 0.5, 3.5, 1, -2];
    encodeCodeword(code, [1, 3, 2, 4]).forEach((value, i) =>
      expect(value * Math.sqrt(1.5)).toBeCloseTo(expected[i], 12),
    );
  });

  it('carries every built-in code there and back', () => {
    for (const code of CATALOGUE.map(({ name, example = name }) => codeByName(example))) {
      const copy = readCodeFile(saved(formatCodeFile(code)));
      expect(copy).toMatchObject({ name: `my-${code.name}`, stages: code.stages });
      expect(copy.groups.map((group) => new Set(group))).toEqual(code.groups.map((group) => new Set(group)));
      const errors = copy.dispersion.flatMap((matrix, k) =>
        [...matrix].map((value, i) => Math.abs(value - code.dispersion[k][i])),
      );
      expect(Math.max(...errors)).toBeLessThan(1e-14);
    }
  });

  it('needs only the matrices A, and never takes the name of a built-in code', () => {
    const code = readCodeFile(saved({ dispersion: [{ A: [[5, 0]] }, { A: [[0, 5]] }] }, 'golden.json'));
    expect(code).toMatchObject({ name: 'my-golden', groups: codeByName('sm-2').groups });
    expect(printCodeword(code).rows).toEqual([['s1', 's2']]);
  });

  it('opens as the manual prints it', () => {
    const example = /```json\n([^`]*"dispersion"[^`]*)```/.exec(readFileSync(packageFile('docs/codes.md'), 'utf8'))[1];
    expect(printCodeword(readCodeFile(saved(example))).rows).toEqual(printCodeword(codeByName('alamouti')).rows);
  });

  it.each([
    ['j', 0, 1],
    ['-i', 0, -1],
    ['2j', 0, 2],
    ['12j', 0, 12],
    ['1 − 2i', 1, -2],
    ['(1+2j)', 1, 2],
    ['-.5+j0.25', -0.5, 0.25],
    ['1e-1j', 0, 0.1],
    ['3E0 + 2*I', 3, 2],
    ['-4', -4, 0],
  ])('reads the entry "%s"', (entry, re, im) => {
    const [one, , ...value] = readCodeFile(saved({ dispersion: [{ A: [[1, entry]] }] })).dispersion[0];
    expect(value[0] / one).toBeCloseTo(re, 12);
    expect(value[1] / one).toBeCloseTo(im, 12);
  });

  const one = { A: [[1]] };
  it.each([
    [{ version: 2, dispersion: [one] }, 'version 2'],
    [{ dispersions: [one] }, 'did you mean "dispersion"'],
    [{ dispersion: [] }, 'there are no symbols'],
    [{ dispersion: new Array(65).fill(one) }, 'the limit is 64 symbols'],
    [{ dispersion: [{ A: [new Array(17).fill(1)] }] }, 'the limit is 16 antennas'],
    [{ dispersion: [one, { A: [[1, 0]] }] }, 'dispersion[1].A must have 1 rows'],
    [{ dispersion: [{ A: [[1]], B: [[0]] }] }, 'Im s1 would never be sent'],
    [{ dispersion: [{ A: [['1/sqrt(2)']] }] }, 'dispersion[0].A[0][0]: expected a number'],
    [{ dispersion: [{ A: [['0,5']] }] }, 'expected a number'],
    [{ dispersion: [{ A: [[1e300]] }] }, 'at most'],
    [{ dispersion: [one, one], groups: [[0], [1]] }, 'count from 1 to 2'],
    [{ dispersion: [one, one], stages: [[1]] }, 'group 2 is in no stage'],
    [{ dispersion: [one], stages: [[1, 2]] }, 'there is no group 2'],
    [{ dispersion: [one], name: 'phi-4-2' }, 'belongs to a built-in code'],
    [{ dispersion: [one], name: 'a\x1b[2J' }, 'printable'],
  ])('is refused with the cause (%#)', (content, message) =>
    expect(() => readCodeFile(saved(content))).toThrow(message),
  );

  it('either opens as a finite code or is refused, whatever one value is changed to', () => {
    const path = saved('');
    fc.assert(
      fc.property(fc.array(fc.nat(), { minLength: 1, maxLength: 6 }), fc.jsonValue({ maxDepth: 2 }), (steps, value) => {
        const file = JSON.parse(readFileSync(FROZEN, 'utf8'));
        let [parent, key] = [{ file }, 'file'];
        for (const step of steps) {
          if (typeof parent[key] === 'object')
            [parent, key] = [parent[key], Object.keys(parent[key]).at(step % Object.keys(parent[key]).length)];
        }
        parent[key] = value;
        writeFileSync(path, JSON.stringify(file));
        let code;
        try {
          code = readCodeFile(path);
        } catch (error) {
          return void expect(error).toBeInstanceOf(InputError);
        }
        expect(
          code.dispersion.every(
            (matrix) => matrix.length === 2 * code.slots * code.antennas && matrix.every(Number.isFinite),
          ),
        ).toBe(true);
      }),
    );
  });
});

describe('a rotation file', () => {
  it('of version 1 still opens', () => {
    expect(readRotationFile(packageFile('test/fixtures/frozen/rotation-v1.json'))).toEqual({
      thetaA: [
        [0.6, 0.8],
        [-0.8, 0.6],
      ],
      thetaB: [
        [0.28, 0.96],
        [-0.96, 0.28],
      ],
    });
  });

  it('may be one bare matrix', () =>
    expect(readRotationFile(saved('[[-1]]'))).toEqual({ thetaA: [[-1]], thetaB: [[-1]] }));

  it.each([
    ['{"version": 2, "thetaA": [[1]]}', 'version 2'],
    ['{"theta": [[1]]}', 'did you mean "thetaA"'],
    ['[[1, 2], [2, 4]]', 'singular'],
    ['[[1, 0, 0], [0, 1, 0]]', 'must be square'],
    ['{"thetaA": [[1]], "thetaB": [[1, 0], [0, 1]]}', 'same size'],
  ])('is refused: %s', (text, message) => expect(() => readRotationFile(saved(text))).toThrow(message));
});
