import fc from 'fast-check';
import { InputError } from '../../src/common/errors.js';

/** Copies of a file with a few of its first `span` bytes changed, and perhaps cut short. */
export function damagedCopies(bytes, span = bytes.length) {
  const value = fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff, 0x80, ...Buffer.from('0179-e.,"([')));
  const changes = fc.array(fc.tuple(fc.nat(span - 1), value), { maxLength: 4 });
  return fc.tuple(changes, fc.option(fc.nat(bytes.length), { freq: 2 })).map(([edits, length]) => {
    const copy = Buffer.from(bytes);
    for (const [offset, byte] of edits) copy[offset] = byte;
    return copy.subarray(0, length ?? copy.length);
  });
}

/** For a `catch`: lets a refusal of one short line pass, and throws anything else. */
export function allowRefusal(error) {
  if (!(error instanceof InputError) || /[\p{Cc}\p{Bidi_Control}]/u.test(error.message) || error.message.length > 600)
    throw error;
}
