// Interference that owes nothing to the simulator, added in place to a block of samples. Levels are in dB over `power`.

const TAPS = 8;
const DECAY_TAPS = 3;

/** The mean power of samples `first` up to `end`, over all antennas. */
export function powerOf(samples, first, end) {
  const energy = (values) => values.subarray(2 * first, 2 * end).reduce((sum, value) => sum + value * value, 0);
  return samples.reduce((sum, values) => sum + energy(values), 0) / (samples.length * (end - first));
}

/** Each antenna's own Rayleigh taps of amplitude exp(-k / 3), with a mean gain of `power` over the antennas. */
function drawEchoes(antennas, power, random) {
  const draw = (_, i) => random.gaussian() * Math.exp(-(i >> 1) / DECAY_TAPS);
  const echoes = Array.from({ length: antennas }, () => Float32Array.from({ length: 2 * TAPS }, draw));
  const scale = Math.sqrt(power / (TAPS * powerOf(echoes, 0, TAPS)));
  return echoes.map((taps) => taps.map((tap) => scale * tap));
}

/** Adds a source of unit power from sample `first` on, through echoes of its own. */
function addSource(samples, source, first, power, random) {
  drawEchoes(samples.length, power, random).forEach((taps, rx) => {
    const out = samples[rx].subarray(2 * first);
    for (let tap = 0; tap < 2 * TAPS; tap += 2) {
      for (let i = 0, end = Math.min(source.length, out.length - tap); i < end; i += 2) {
        out[i + tap] += taps[tap] * source[i] - taps[tap + 1] * source[i + 1];
        out[i + tap + 1] += taps[tap] * source[i + 1] + taps[tap + 1] * source[i];
      }
    }
  });
}

function whiteNoise(count, random) {
  const noise = new Float32Array(2 * count);
  for (let i = 0; i < noise.length; i++) noise[i] = Math.SQRT1_2 * random.gaussian();
  return noise;
}

/** Noise across the whole band, from one place. */
export function addWideband(samples, { db, power, random, first = 0, end = samples[0].length / 2 }) {
  addSource(samples, whiteNoise(end - first, random), first, power * 10 ** (db / 10), random);
}

/** `count` signals at random frequencies, each from a place of its own. With a `width` of 0 they are tones. */
export function addNarrow(samples, { db, power, random, count, width = 0 }) {
  const length = samples[0].length / 2;
  for (let piece = 0; piece < count; piece++) {
    const source = new Float32Array(2 * length);
    const centre = 0.84 * (random.below(1e6) / 1e6 - 0.5);
    // A carrier whose frequency swings across the width, as FM's does.
    for (let i = 0, phase = piece; i < length; i++) {
      phase += 2 * Math.PI * (centre + (width / 2) * Math.sin(i / (97 + piece)));
      source[2 * i] = Math.cos(phase);
      source[2 * i + 1] = Math.sin(phase);
    }
    addSource(samples, source, 0, power * 10 ** (db / 10), random);
  }
}
