import fc from 'fast-check';
import { expect, it } from 'vitest';
import { changesIn, fragmentOf } from '../../../src/monitor/page/playground/address.js';
import { steeredRadio } from '../../support/monitor.js';

const { steering } = steeredRadio();
const first = steering.state;

it('carries any settings through the address', () => {
  const lists = Object.fromEntries(
    ['code', 'qam', 'fec', 'decoder', 'channel'].map((key) => [key, fc.constantFrom(...steering.choices[key])]),
  );
  const snrDb = fc.integer({ min: -100, max: 500 }).map((tenths) => tenths / 10);
  fc.assert(
    fc.property(fc.record({ ...lists, snrDb, deadRx: fc.subarray([0, 1, 2, 3]) }), (changes) => {
      const controls = { ...first, ...changes };
      expect({ ...first, ...changesIn(`#${fragmentOf(controls, first)}`) }).toEqual(controls);
    }),
  );
  expect(fragmentOf(first, first)).toBe('');
});

it.each([
  ['#snr=3', /snr/],
  ['#snrDb=loud', /snrDb/],
  ['#code=<b>', /code/],
  ['#deadRx=9', /antenna/],
])('refuses the address %s by name', (fragment, message) => {
  expect(() => steering.change(changesIn(fragment))).toThrow(message);
});
