const FRACTION_BITS = 32;
const ONE: f64 = 4294967296;

// @inline
function weightsAt(row: usize, blend: v128): v128 {
  return f32x4.add(v128.load(row), f32x4.mul(v128.load(row, 16), blend));
}

/** Four samples times their weights, which `low` and `high` hold twice each, to match I and Q. */
// @inline
function weighted(samples: usize, low: v128, high: v128): v128 {
  return f32x4.add(f32x4.mul(v128.load(samples), low), f32x4.mul(v128.load(samples, 16), high));
}

/**
 * Writes `count` samples: number k applies the filter from input sample first + k * step on, where both are multiples
 * of 2^-32. `table` holds `phases` rows for `taps` weights, a multiple of 4: four weights, then their steps to the
 * next row, and so on. Weights between two rows lie on a straight line.
 */
export function resample(
  output: usize,
  count: i32,
  input: usize,
  first: f64,
  step: f64,
  table: usize,
  taps: i32,
  phases: i32,
): void {
  const rowBytes = (taps as usize) << 3;
  const stride = (step * ONE) as u64;
  const end = output + ((count as usize) << 3);
  for (let time = (first * ONE) as u64; output < end; output += 8, time += stride) {
    const place = (time & 0xffffffff) * (phases as u64);
    let samples = input + (((time >> FRACTION_BITS) as usize) << 3);
    let row = table + ((place >> FRACTION_BITS) as usize) * rowBytes;
    const blend = f32x4.mul(f32x4.convert_i32x4_s(i32x4.splat((place as u32) >> 8)), f32x4.splat((256 / ONE) as f32));
    let sums = f32x4.splat(0);
    for (const last = row + rowBytes; row < last; samples += 32, row += 32) {
      const weights = weightsAt(row, blend);
      const low = f32x4.shuffle(weights, weights, 0, 0, 1, 1);
      sums = f32x4.add(sums, weighted(samples, low, f32x4.shuffle(weights, weights, 2, 2, 3, 3)));
    }
    v128.store_lane<u64>(output, f32x4.add(sums, v128.shuffle<f32>(sums, sums, 2, 3, 0, 1)), 0);
  }
}

/** The sums of the two samples in `a`, and of those in `b`. */
// @inline
function sumPairs(a: v128, b: v128): v128 {
  return f32x4.add(i64x2.shuffle(a, b, 0, 2), i64x2.shuffle(a, b, 1, 3));
}

/**
 * The same for four antennas at the same times, whose inputs and outputs lie `inputPitch` and `outputPitch` bytes
 * apart. The weights are worked out once for all four.
 */
export function resampleFour(
  output: usize,
  outputPitch: usize,
  count: i32,
  input: usize,
  inputPitch: usize,
  first: f64,
  step: f64,
  table: usize,
  taps: i32,
  phases: i32,
): void {
  const rowBytes = (taps as usize) << 3;
  const stride = (step * ONE) as u64;
  const end = output + ((count as usize) << 3);
  const unit = f32x4.splat((256 / ONE) as f32);
  for (let time = (first * ONE) as u64; output < end; output += 8, time += stride) {
    const place = (time & 0xffffffff) * (phases as u64);
    const blend = f32x4.mul(f32x4.convert_i32x4_s(i32x4.splat((place as u32) >> 8)), unit);
    let samples = input + (((time >> FRACTION_BITS) as usize) << 3);
    let row = table + ((place >> FRACTION_BITS) as usize) * rowBytes;
    const last = row + rowBytes;
    let weights = weightsAt(row, blend);
    let low = f32x4.shuffle(weights, weights, 0, 0, 1, 1);
    let high = f32x4.shuffle(weights, weights, 2, 2, 3, 3);
    let a = weighted(samples, low, high);
    let b = weighted(samples + inputPitch, low, high);
    let c = weighted(samples + 2 * inputPitch, low, high);
    let d = weighted(samples + 3 * inputPitch, low, high);
    row += 32;
    do {
      samples += 32;
      weights = weightsAt(row, blend);
      low = f32x4.shuffle(weights, weights, 0, 0, 1, 1);
      high = f32x4.shuffle(weights, weights, 2, 2, 3, 3);
      a = f32x4.add(a, weighted(samples, low, high));
      b = f32x4.add(b, weighted(samples + inputPitch, low, high));
      c = f32x4.add(c, weighted(samples + 2 * inputPitch, low, high));
      d = f32x4.add(d, weighted(samples + 3 * inputPitch, low, high));
    } while ((row += 32) < last);
    const firstTwo = sumPairs(a, b);
    const lastTwo = sumPairs(c, d);
    v128.store64_lane(output, firstTwo, 0);
    v128.store64_lane(output + outputPitch, firstTwo, 1);
    v128.store64_lane(output + 2 * outputPitch, lastTwo, 0);
    v128.store64_lane(output + 3 * outputPitch, lastTwo, 1);
  }
}
