import { finiteOrZero } from '../shared/lanes';
import { VECTOR, layers, size } from './shape';

/**
 * Scales each entry of `rotated` by `gain`, and undoes the rotations (the paper's equations 10 and 11) into `symbols`.
 * Both are [batch][real symbol][lane].
 * @param inverses f32 [A, B][n][n]
 */
export function derotate(symbols: usize, rotated: usize, batches: usize, inverses: usize, gain: f32): void {
  const gains = f32x4.splat(gain);
  const runBytes = size * VECTOR;
  let half: usize = 0;
  do {
    const end = rotated + layers * 2 * runBytes;
    do {
      let at = rotated;
      do v128.store(at, finiteOrZero(f32x4.mul(v128.load(at), gains)));
      while ((at += VECTOR) < rotated + runBytes);
      let entry = inverses + (half & 1) * size * size * 4;
      let left = size;
      do {
        let sum = f32x4.splat(0);
        at = rotated;
        do {
          sum = f32x4.add(sum, f32x4.mul(v128.load32_splat(entry), v128.load(at)));
          entry += 4;
        } while ((at += VECTOR) < rotated + runBytes);
        v128.store(symbols, finiteOrZero(sum));
        symbols += VECTOR;
      } while (--left);
    } while ((rotated += runBytes) < end);
  } while (++half < batches * 2);
}
