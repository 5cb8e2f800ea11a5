import { expect, it } from 'vitest';
import { chooseName, closestName } from '../../src/common/suggest.js';

const NAMES = ['pic', 'pic-sic', 'mmse-pic', 'alamouti', 'ml'];

it.each([
  ['PIC_SIC', 'pic-sic'],
  ['alamuoti', 'alamouti'],
  ['alam', 'alamouti'],
  ['viterbi', undefined],
  ['m', undefined],
])('takes "%s" for %s', (typed, meant) => expect(closestName(typed, NAMES)).toBe(meant));

it('accepts any case, and lists the choices otherwise', () => {
  expect(chooseName('decoder', 'ML', NAMES)).toBe('ml');
  expect(() => chooseName('decoder', 'pci', NAMES)).toThrow(
    /unknown decoder "pci" \(choose from pic, .*did you mean "pic"/,
  );
});
