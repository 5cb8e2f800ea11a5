import { Random } from '../../dist/src/dsp/random.js';

const TAPS = 8;

/** A channel model: eight Rayleigh taps of amplitude exp(-k / 3), drawn anew for each frame. */
export function decayingTaps(frames, rx, tx) {
  const random = new Random(1);
  const taps = Float32Array.from(
    { length: frames * rx * tx * TAPS * 2 },
    (_, i) => random.gaussian() * Math.exp(-((i >> 1) % TAPS) / 3),
  );
  return { kind: 'measured', name: 'eight taps', shape: [frames, rx, tx, TAPS], taps };
}
