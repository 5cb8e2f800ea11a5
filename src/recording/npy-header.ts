// The monitor's page writes .npy files too, so this uses nothing of Node's.

export const NPY_MAGIC = '\x93NUMPY';
const ALIGNMENT = 64;
/** The magic, the version and the length of the rest. */
const FIXED_BYTES = 10;

/** The header leaves room for any length of the first axis, so that it can be rewritten in place. */
export function encodeNpyHeader(shape: readonly number[], complex: boolean, width: number): Uint8Array<ArrayBuffer> {
  const axes = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const text = `{'descr': '<${complex ? `c${2 * width}` : `f${width}`}', 'fortran_order': False, 'shape': (${axes}), }`;
  const needed = FIXED_BYTES + text.length + 1 + 16 - String(shape[0] ?? '').length;
  const rest = Math.ceil(needed / ALIGNMENT) * ALIGNMENT - FIXED_BYTES;
  const header = `${NPY_MAGIC}${String.fromCharCode(1, 0, rest & 255, rest >> 8)}${text.padEnd(rest - 1)}\n`;
  return Uint8Array.from(header, (character) => character.charCodeAt(0));
}
