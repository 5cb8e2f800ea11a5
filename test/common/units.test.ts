import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatHz, parseQuantity, parseQuantityList } from '../../src/common/units.js';
import { allowRefusal } from '../support/damage.js';

const HZ = { unit: 'Hz' };
const SECONDS = { unit: 'seconds' };

it.each([
  '20e6',
  '2E+7',
  '20M',
  ' 20 MHz ',
  '20mhz',
  '20\u00a0MS/s',
  '20Msps',
  '0.02G',
  '.02GHz',
  '20000k',
  '20_000_000',
  '+２０M',
])('reads "%s" as 20 MHz', (text) => expect(parseQuantity(text, HZ)).toBe(20e6));

it.each([
  ['4.1GHz', HZ, 4.1e9],
  ['−3.5 dB', { unit: 'dB' }, -3.5],
  ['100ns', SECONDS, 1e-7],
  ['5µs', SECONDS, 5e-6],
  ['10min', SECONDS, 600],
  ['4KiB', { unit: 'bytes' }, 4096],
  ['1.5k', { integer: true }, 1500],
])('reads "%s" exactly', (text, rule, value) => expect(parseQuantity(text, rule)).toBe(value));

it.each([
  ['20m', HZ, /milli or mega/],
  ['20mHz', HZ, /milli or mega/],
  ['10m', SECONDS, /minutes or milliseconds/],
  ['2,45G', HZ, /has a comma/],
  ['20dB', HZ, /not a number such as 20e6/],
  ['10k', { unit: 'dB' }, /not a number/],
  ['10⁶', {}, /not a number/],
  ['0x10', {}, /not a number/],
  ['', {}, /not a number/],
  ['NaN', {}, /not a number/],
  ['1e999', {}, /finite/],
  ['1.5', { integer: true }, /whole number/],
  ['20', { ...HZ, least: 1e3, most: 1e9 }, /from 1 kHz to 1 GHz, not 20 Hz/],
])('refuses "%s"', (text, rule, message) => expect(() => parseQuantity(text, rule)).toThrow(message));

it.each([
  ['10, 12', [10, 12]],
  ['10:2:15,30', [10, 12, 14, 30]],
  ['3:-1:1', [3, 2, 1]],
  ['0:2', [0, 1, 2]],
  ['5:5', [5]],
  ['-0.3:0.1:0.1', [-0.3, -0.2, -0.1, 0, 0.1]],
])('expands "%s"', (text, values) => expect(parseQuantityList(text)).toEqual(values));

it.each(['10:24:2', '0:20:2', '0:0:5', '1:2:3:4', '0:1e-9:1', '1,000', '1,,2'])('refuses the list "%s"', (text) => {
  expect(() => parseQuantityList(text)).toThrow(expect.objectContaining({ name: 'InputError' }));
});

it('reads back any number that it or JavaScript prints', () => {
  fc.assert(
    fc.property(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.integer({ min: -1e14, max: 1e14 }),
      (value, hz) => {
        expect(parseQuantity(String(value))).toBe(value + 0);
        expect(parseQuantity(formatHz(hz, 15), HZ)).toBe(hz);
      },
    ),
  );
});

it('gives values within the limits, or a refusal, for any text', () => {
  const piece = fc.oneof(fc.constantFrom(...'0159.,:-+eEkM_ \n', 'Hz', 'e308', 'e-320'), fc.nat(99).map(String));
  const text = fc.oneof(
    { arbitrary: fc.string({ unit: piece, maxLength: 7 }), weight: 5 },
    fc.string({ unit: 'binary', size: 'large' }),
  );
  fc.assert(
    fc.property(text, fc.boolean(), (typed, integer) => {
      try {
        const values = parseQuantityList(typed, { ...HZ, least: -1e6, most: 1e6, integer }, 50);
        expect(values.length).toBeGreaterThan(0);
        expect(values.length).toBeLessThanOrEqual(50);
        expect(values.every((value) => Math.abs(value) <= 1e6 && (!integer || Number.isInteger(value)))).toBe(true);
      } catch (error) {
        allowRefusal(error);
      }
    }),
  );
});
