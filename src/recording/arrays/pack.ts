// Joins arrays into one .npz or .mat file without a second copy of them on the disk. Every byte's place is known in
// advance, so each array is moved from its end backwards, and its own file is shortened as the new one fills.
import type { AtomicFile } from '../../common/atomic-file.js';
import { ENCODERS, type Placeholder, type Variable } from './encoders.js';
import { STORAGE, type GrowingArray, type Storage } from './growing-array.js';
import { elementCount, stridesOf } from './stored-array.js';

/** An array moves in this many steps, and the disk needs spare room for one of them. */
const STEPS = 32;
/** Smaller steps would cost many short writes, and larger ones memory. */
const [LEAST_STEP_BYTES, MOST_STEP_BYTES] = [1 << 16, 1 << 23];

export function packArrays(kind: keyof typeof ENCODERS, variables: readonly Variable[], file: AtomicFile): void {
  const starts = new Map<GrowingArray, number[]>();
  let position = 0;
  for (const piece of ENCODERS[kind](variables)) {
    if (isPlaceholder(piece)) starts.set(piece.array, [...(starts.get(piece.array) ?? []), position]);
    else file.write(piece, position);
    position += piece.length;
  }
  // If the disk has no room for the largest step, that shows before any array has been shortened.
  for (const [array, places] of [...starts].sort(([a], [b]) => b.bytes - a.bytes)) {
    const { rows, rowBytes } = array;
    const stepBytes = Math.min(Math.max(array.bytes / STEPS, LEAST_STEP_BYTES), MOST_STEP_BYTES);
    while (array.rows > 0) {
      const first = Math.max(0, array.rows - Math.ceil(stepBytes / rowBytes));
      const values = array.read(first, array.rows - first);
      if (kind === 'npz') file.write(values, places[0] + first * rowBytes);
      else {
        const width = values.BYTES_PER_ELEMENT;
        for (const { part, column, numbers } of columnsOf(array, values)) {
          file.write(numbers, places[part] + (column * rows + first) * width);
        }
      }
      array.truncate(first);
    }
  }
}

function isPlaceholder(piece: Uint8Array | Placeholder): piece is Placeholder {
  return 'array' in piece;
}

/** MATLAB's order: the real parts (0) apart from the imaginary ones (1), and the first axis running fastest. */
function* columnsOf(
  { type, rowShape, rowLength }: GrowingArray,
  values: Storage,
): Generator<{ part: number; column: number; numbers: Storage }> {
  const parts = type === 'complex64' ? 2 : 1;
  const [stored, wanted] = [false, true].map((columnMajor) => stridesOf(rowShape, columnMajor));
  const numbers = new STORAGE[type](values.length / rowLength);
  for (let column = 0; column < elementCount(rowShape); column++) {
    const place = rowShape.reduce(
      (sum, size, axis) => sum + (Math.floor(column / wanted[axis]) % size) * stored[axis],
      0,
    );
    for (let part = 0; part < parts; part++) {
      for (let row = 0; row < numbers.length; row++) numbers[row] = values[row * rowLength + parts * place + part];
      yield { part, column, numbers };
    }
  }
}
