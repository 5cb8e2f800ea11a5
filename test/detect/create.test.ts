import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/common/errors.js';
import { createDetector } from '../../src/detect/create.js';
import { checkDecoder } from '../../src/detect/feasibility.js';
import { GeneralDetector } from '../../src/detect/general-detector.js';
import { PhiDetector } from '../../src/detect/phi-detector.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { regroup } from '../../src/stbc/grouping.js';

const settings = (code, decoder, rxAntennas = 4, qam = 16) => ({
  code: typeof code === 'string' ? codeByName(code) : code,
  decoder,
  rxAntennas,
  qam,
  batches: 1,
});

function accepts(choice) {
  try {
    checkDecoder(choice);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

describe('createDetector', () => {
  it('takes the row-by-row decoder wherever it is exact', () => {
    expect(createDetector(settings('phi-4-2', 'mmse-pic-sic'))).toBeInstanceOf(PhiDetector);
    expect(createDetector(settings('alamouti', 'pic'))).toBeInstanceOf(PhiDetector);
    expect(createDetector(settings('phi-4-2', 'ml'))).toBeInstanceOf(GeneralDetector);
    expect(createDetector(settings(regroup(codeByName('phi-4-2'), 'complex'), 'pic'))).toBeInstanceOf(GeneralDetector);
    expect(createDetector(settings(codeByName('phi-6-2', 'paper'), 'mmse-pic'))).toBeInstanceOf(GeneralDetector);
  });

  it.each([
    ['sm-4', 'zf', 3, 16, 'leaves nothing of Re s1'],
    ['phi-4-2', 'zf', 1, 4, 'leaves nothing'],
    ['phi-4-3', 'pic', 1, 4, 'leaves nothing of layer 2'],
    ['b-4-6-3', 'pic', 1, 4, 'leaves nothing of Re s3'],
    ['sm-4', 'pic-sic', 3, 4, 'leaves nothing'],
    ['sm-4', 'blast', 2, 4, '4 real equations for 8 real symbols'],
    ['sm-8', 'ml', 1, 16, '2^28 candidates'],
    ['tast-4', 'ml', 4, 256, 'could take days'],
    ['tast-4', 'pic', 4, 256, 'could take days'],
    ['golden', 'ml', 0, 4, 'receive antennas'],
  ])('refuses %s with %s, %i antennas and %i-QAM', (name, decoder, rx, qam, reason) => {
    expect(() => createDetector(settings(name, decoder, rx, qam))).toThrow(reason);
  });

  it.each([
    ['guo-xia', 'pic', 1, 256],
    ['c-4-5-2', 'pic', 1, 16],
    ['b-4-6-3', 'pic-sic', 1, 16],
    ['b-4-6-3', 'mmse-pic', 1, 16],
    ['phi-4-2', 'ml', 1, 16],
    ['toeplitz-32', 'zf', 1, 256],
    ['oac-32', 'blast', 1, 256],
    ['sm-4', 'mmse', 2, 4],
    ['sm-4', 'ml', 2, 16],
    ['sm-8', 'zf', 8, 256],
  ])('accepts %s with %s, %i antennas and %i-QAM', (name, decoder, rx, qam) => {
    expect(accepts(settings(name, decoder, rx, qam))).toBe(true);
  });
});

describe('checkDecoder', () => {
  it("refuses by rule just the Φ codes in which the general decoder's ranks show a lost group", () => {
    for (const name of ['phi-2-5', 'phi-3-3', 'phi-4-2', 'phi-4-5', 'phi-5-5', 'phi-6-4', 'phi-8-5']) {
      for (const [decoder, rx] of [
        ['pic', 1],
        ['pic', 2],
        ['pic', 3],
        ['pic-sic', 1],
      ]) {
        const dense = { ...codeByName(name), phi: undefined };
        expect(accepts(settings(name, decoder, rx, 4)), `${name} ${decoder} ${rx}`).toBe(
          accepts(settings(dense, decoder, rx, 4)),
        );
      }
    }
  });

  it('refuses a search at an SNR where it does not end', () => {
    const choice = settings('tast-4', 'ml', 4, 64);
    expect(() => checkDecoder(choice, 0)).toThrow('start at a higher SNR');
    expect(() => checkDecoder(choice, 45)).not.toThrow();
  });
});
