import { withQuickAddress, type Arena } from '../kernels/arena.js';

/** Evenly spaced views that cut an array into `parts`. */
export function split(values: Float32Array, parts: number): Float32Array[] {
  const length = values.length / parts;
  return Array.from({ length: parts }, (_, part) =>
    withQuickAddress(values.subarray(part * length, (part + 1) * length)),
  );
}

/** Floats in a row that holds so many samples: whole cache lines, and an odd number, so that rows share no cache set. */
export function rowFloats(samples: number): number {
  return 16 * (Math.ceil(samples / 8) | 1);
}

/** A row for each antenna, evenly spaced, which is how kernels find them from the first. */
export function allocateRows(arena: Arena, rows: number, samples: number): Float32Array[] {
  return split(arena.allocate(Float32Array, rows * rowFloats(samples)), rows);
}

/** Kernels take antennas four at a time. */
export function inFours(antennas: number): number {
  return 4 * Math.ceil(antennas / 4);
}
