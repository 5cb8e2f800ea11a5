import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as check from '../../src/common/arguments.js';
import { InputError } from '../../src/common/errors.js';
import { renameSettings, setting } from '../../src/common/settings.js';

const size = check.anObject({ width: check.anInteger(1, 9), label: check.optional(check.aString) });

describe('checks of arguments', () => {
  it.each([
    [check.aString, 5, '‹x› must be text, not 5'],
    [check.aString, undefined, '‹x› is missing; it must be text'],
    [check.aBoolean, 'false', '‹x› must be true or false, not the text "false"'],
    [check.aFunction, null, '‹x› must be a function, not null'],
    [check.aNumber(), 5n, '‹x› must be a number, not the BigInt 5'],
    [check.aNumber(), [5], '‹x› must be a number, not a list of 1'],
    [check.aNumber(), NaN, '‹x›: '],
    [check.anInteger(1, 9), 1.5, 'whole'],
    [check.anInteger(1, 9), 10, '9'],
    [check.builtIn('Uint8Array'), new Int16Array(1), 'Uint8Array, not an Int16Array'],
    [check.aSignal, new AbortController(), '‹x› must be an AbortSignal, not an AbortController'],
    [check.oneOf([4, 16]), '16', '‹x› must be one of 4, 16, not the text "16"'],
    [check.oneOf(['blast', 'pic']), 'blsat', 'did you mean "blast"'],
    [check.aList(check.aString, 1), [], '‹x› must be a list of 1 or more, not a list of 0'],
    [check.aList(check.aString), ['a', 2], '‹x[1]› must be text'],
    [check.aList(check.aString), new Array(1), '‹x[0]› is missing'],
    [size, new Map(), '‹x› must be an object, not a Map'],
    [size, {}, '‹x.width› is missing'],
    [size, { width: 1, lable: 'a' }, 'unknown key "lable" in x; did you mean "label"'],
    [size, { width: 1, toString: 1 }, 'the keys are width, label'],
  ])('name what is wrong: case %#', (run, value, message) => {
    expect(() => run(value, 'x')).toThrow(InputError);
    expect(() => run(value, 'x')).toThrow(message);
  });

  it('let through what is right: limits, keys left undefined, and values from another realm', () => {
    for (const value of [{ width: 1 }, { width: 9, label: '', other: undefined }, runInNewContext('({ width: 2 })')]) {
      expect(() => size(value, 'x')).not.toThrow();
    }
    expect(() => check.builtIn('Uint8Array')(runInNewContext('new Uint8Array(1)'), 'x')).not.toThrow();
  });

  it("name a function's own settings without a prefix", () => {
    expect(() => check.checkSettings('draw', { size: { width: 0 } }, { size })).toThrow(/^‹size.width›/);
    expect(() => check.checkSettings('draw', undefined, { size })).toThrow("draw's settings");
  });

  it('throw nothing but an InputError, whatever they are given', () => {
    const values = fc.anything({ withBigInt: true, withNullPrototype: true, withTypedArray: true, withMap: true });
    fc.assert(
      fc.property(fc.oneof(values, fc.constant(Symbol('s'))), (value) => {
        expect(() => check.aList(size, 99)(value, 'x')).toThrow(InputError);
        expect(() => size({ width: 1, label: [value] }, 'x')).toThrow(InputError);
      }),
    );
  });
});

describe('settings in messages', () => {
  const flags = (name) => ({ frameBytes: '--frame-bytes', 'ofdm.prefix': '--prefix' })[name];

  it("are put in the reader's terms", () => {
    const text = `lower ${setting('frameBytes')} or ${setting('ofdm.prefix')}`;
    expect(renameSettings(text, flags)).toBe('lower --frame-bytes or --prefix');
  });

  it('stay as they are when the reader has no word for them, as does all other text', () => {
    for (const text of [setting('other'), 'frameBytes', '‹two words›']) expect(renameSettings(text, flags)).toBe(text);
  });
});
