import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeUpdate, encodeUpdate } from '../../src/monitor/binary.js';

const tensor = fc.array(fc.nat(4), { minLength: 1, maxLength: 3 }).chain((shape) => {
  const length = shape.reduce((product, size) => product * size);
  return fc.float32Array({ minLength: length, maxLength: length }).map((values) => ({ shape, values }));
});

it('carries any update, whatever the length of its header', () => {
  const update = fc.record({
    index: fc.nat(),
    frame: fc.option(fc.record({ code: fc.string({ unit: 'grapheme' }) })),
    arrays: fc.dictionary(fc.constantFrom('spectrum', 'channel', 'symbols'), tensor),
  });
  fc.assert(fc.property(update, (sent) => void expect(decodeUpdate(encodeUpdate(sent).buffer)).toEqual(sent)));
});
