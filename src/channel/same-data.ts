/** Whether two settings hold the same values, however deeply they lie in objects, lists and typed arrays. */
export function sameData(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  if (ArrayBuffer.isView(a)) {
    const [first, second] = [a, b] as Float32Array[];
    return first.length === second.length && first.every((value, index) => value === second[index]);
  }
  const [first, second] = [a, b] as Record<string, unknown>[];
  return Object.keys({ ...first, ...second }).every((key) => sameData(first[key], second[key]));
}
