import { expect, it } from 'vitest';
import { judgeDiversity, judgeExact, judgeLead, judgeShallower } from '../../../src/experiment/paper/verdicts.js';
import { countsOf } from '../../support/error-counts.js';

/** A straight curve through BER 1e-4 at `atDb`, with so many errors in each point. */
function line(atDb, slope, errors = 5000) {
  return [-1.5, -0.5, 0.5, 1.5].map((decades) => ({
    snrDb: atDb + (10 * decades) / slope,
    ...countsOf(Array(errors).fill(1), Math.round(errors * 10 ** (4 + decades)), 1),
  }));
}

it.each([
  [line(24, 5), 'confirmed', '4.00 ± 0.02 dB'],
  [line(23, 5), 'contradicted', '3.00 ± 0.02 dB'],
  [line(25, 5), 'contradicted', '5.00 ± 0.02 dB'],
  [line(23.6, 5, 12), 'undecided', '3.60 ± 0.35 dB'],
  [line(24, 5, 3), 'undecided', 'too few errors to tell'],
])('judges a lead of 4 dB, case %#', (other, verdict, measured) => {
  expect(judgeLead(line(20, 5), other, 4, 0.5)).toEqual({ verdict, measured });
});

it.each([
  [2, 'contradicted'],
  [3.55, 'undecided'],
  [3.9, 'confirmed'],
])('judges diversity 4 from a settled slope of %f', (value, verdict) => {
  expect(judgeDiversity({ value, low: value - 0.1, high: value + 0.1 }, 4).verdict).toBe(verdict);
});

it('compares slopes', () => {
  const verdicts = [4, 5, 6].map((slope) => judgeShallower(line(20, slope), line(20, 5)).verdict);
  expect(verdicts).toEqual(['confirmed', 'undecided', 'contradicted']);
});

it('contradicts an exact claim that any value breaks', () => {
  expect(judgeExact([8, 9], 8, 'bits')).toEqual({ measured: '8, 9 bits', verdict: 'contradicted' });
});
