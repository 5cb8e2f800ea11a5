import fc from 'fast-check';
import { expect, it } from 'vitest';
import { copyShared } from '../../src/dsp/copy-shared.js';

it('copies into shared memory exactly as `set` does', () => {
  fc.assert(
    fc.property(fc.float32Array({ maxLength: 40 }), fc.nat(3), fc.nat(20), (values, start, offset) => {
      const from = values.subarray(start);
      const shared = new Float32Array(new SharedArrayBuffer(4 * 70), 8, 60).fill(7);
      const expected = new Float32Array(60).fill(7);
      copyShared(shared, from, offset);
      expected.set(from, offset);
      expect([...shared]).toEqual([...expected]);
    }),
  );
  expect(() => copyShared(new Float32Array(4), new Float32Array(3), 2)).toThrow(RangeError);
});
