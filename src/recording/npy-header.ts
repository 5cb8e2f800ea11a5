// The monitor's page writes .npy files too, so this uses nothing of Node's.

export const NPY_MAGIC = '\x93NUMPY';
const ALIGNMENT = 64;
/** The magic, the version and the length of the rest. */
const FIXED_BYTES = 10;

/** For an array in C order. `width` is the bytes of one number, or of each part of a complex one. */
export function encodeNpyHeader(
  shape: readonly number[],
  complex: boolean,
  width: number,
  integer = false,
): Uint8Array<ArrayBuffer> {
  const axes = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const type = complex ? `c${2 * width}` : `${integer ? 'i' : 'f'}${width}`;
  const text = `{'descr': '<${type}', 'fortran_order': False, 'shape': (${axes}), }`;
  const rest = Math.ceil((FIXED_BYTES + text.length + 1) / ALIGNMENT) * ALIGNMENT - FIXED_BYTES;
  const header = `${NPY_MAGIC}${String.fromCharCode(1, 0, rest & 255, rest >> 8)}${text.padEnd(rest - 1)}\n`;
  return Uint8Array.from(header, (character) => character.charCodeAt(0));
}
