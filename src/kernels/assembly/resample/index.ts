/**
 * Writes `count` samples: number k is the input at time (first + k) * step - delay, where `origin` is the time of the
 * first input sample under the filter for time 0. `table` holds phases + 1 rows of `taps` weights, each written twice
 * to match I and Q; `taps` is a multiple of 4. The two nearest rows are applied and their results blended.
 */
export function resample(
  output: usize,
  count: i32,
  input: usize,
  origin: f64,
  first: f64,
  step: f64,
  delay: f64,
  table: usize,
  taps: i32,
  phases: i32,
): void {
  const rowBytes = (taps as usize) << 3;
  for (let k = 0; k < count; k++) {
    const time = (first + (k as f64)) * step - delay;
    const whole = Math.floor(time);
    const place = (time - whole) * (phases as f64);
    const phase = min(place as i32, phases - 1);
    const samples = input + (((whole - origin) as i32 as usize) << 3);
    const row = table + (phase as usize) * rowBytes;
    const nextRow = row + rowBytes;
    let early = f32x4.splat(0);
    let late = f32x4.splat(0);
    for (let at: usize = 0; at < rowBytes; at += 32) {
      const a = v128.load(samples + at);
      const b = v128.load(samples + at, 16);
      early = f32x4.add(early, f32x4.add(f32x4.mul(a, v128.load(row + at)), f32x4.mul(b, v128.load(row + at, 16))));
      late = f32x4.add(
        late,
        f32x4.add(f32x4.mul(a, v128.load(nextRow + at)), f32x4.mul(b, v128.load(nextRow + at, 16))),
      );
    }
    const sums = f32x4.add(early, f32x4.mul(f32x4.sub(late, early), f32x4.splat((place - (phase as f64)) as f32)));
    v128.store_lane<u64>(output + ((k as usize) << 3), f32x4.add(sums, v128.shuffle<f32>(sums, sums, 2, 3, 0, 1)), 0);
  }
}
