// What a receive chain does to one antenna's I, Q pairs, in place.

/** Samples between two phasors that are worked out in double precision. */
const RUN: usize = 32;

/** x += scale y, over `floats` values; those beyond are left as they were. */
export function addScaled(x: usize, y: usize, scale: f32, floats: usize): void {
  const factor = f32x4.splat(scale);
  const end = x + 4 * floats;
  for (; x + 16 <= end; x += 16, y += 16) v128.store(x, f32x4.add(v128.load(x), f32x4.mul(factor, v128.load(y))));
  for (; x < end; x += 4, y += 4) store<f32>(x, load<f32>(x) + scale * load<f32>(y));
}

/** Two samples times two phasors, given as (cos, cos, ...) and (-sin, sin, ...). */
// @inline
function turned(x: v128, cosines: v128, sines: v128): v128 {
  return f32x4.add(f32x4.mul(x, cosines), f32x4.mul(v128.shuffle<f32>(x, x, 1, 0, 3, 2), sines));
}

/**
 * x[n] *= (re + j im) (stepRe + j stepIm)^n. A phasor that is stepped along in single precision would drift, so each is
 * the product of one for the run and one for the place in it. `count` is rounded up to a whole run; `table` holds
 * 4 floats for each sample of a run.
 */
export function rotate(x: usize, count: usize, re: f64, im: f64, stepRe: f64, stepIm: f64, table: usize): void {
  let runRe: f64 = 1;
  let runIm: f64 = 0;
  for (let n: usize = 0; n < RUN; n++) {
    const at = table + 32 * (n >> 1) + 8 * (n & 1);
    store<f32>(at, <f32>runRe);
    store<f32>(at, <f32>runRe, 4);
    store<f32>(at, <f32>-runIm, 16);
    store<f32>(at, <f32>runIm, 20);
    const next = runRe * stepRe - runIm * stepIm;
    runIm = runRe * stepIm + runIm * stepRe;
    runRe = next;
  }
  for (const end = x + 8 * count; x < end;) {
    const cosines = f32x4.splat(<f32>re);
    const sines = f32x4.mul(f32x4.splat(<f32>im), f32x4(-1, 1, -1, 1));
    for (let at = table; at < table + 16 * RUN; at += 32, x += 16) {
      v128.store(x, turned(turned(v128.load(x), v128.load(at), v128.load(at, 16)), cosines, sines));
    }
    const next = re * runRe - im * runIm;
    im = re * runIm + im * runRe;
    re = next;
  }
}
