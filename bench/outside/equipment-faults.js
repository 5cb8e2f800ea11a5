// Faults of senders, receivers, drivers and files, in the form of air-faults.js. The doctor has no name for those that
// are marked `unnamed`, so `unknown` is the answer due; the findings listed for them are loose, but not false.
import { interleaved } from './link.js';
import { added, amplitude, delayed, generator, lowPassed, mapSamples, multiplied, noise, polar } from './signals.js';
import { resampled, scaled, shifted, spliced, wander } from './signals.js';

const dense = { qam: 256, fec: '5/6', snrDb: 38 };
const limited = (limit) => (x) => x.map((value) => Math.max(-limit, Math.min(limit, value)));
const only = (which, step) => (x, scene) => (which.includes(scene.antenna) ? step(x, scene) : x);
const mirrored = (x) => mapSamples(x, ([re, im]) => [re, -im]);
const stepped = (period, db) => (x) => scaled(x, (n) => amplitude(Math.floor(n / period) % 2 ? db : 0));
const bent = (curve) => (x) =>
  mapSamples(x, ([re, im]) => {
    const [size, turn] = curve(Math.hypot(re, im));
    return polar(Math.atan2(im, re) + turn, size);
  });
/** All antennas share the oscillator, and so its seed. */
const phaseNoise =
  (rms, memory) =>
  (x, { seed }) => {
    const phase = wander(generator(seed), rms, memory);
    return multiplied(x, () => polar(phase()));
  };
const codes = (change) => (x) => x.map((value) => change(Math.round(2048 * value)) / 2048);
const drifting =
  (offsets) =>
  (x, { antenna }) =>
    shifted(x, offsets[antenna]);

const bytesOf = (array) => Buffer.from(array.buffer);
const as =
  (type, scale, offset = 0) =>
  (values) =>
    bytesOf(type.from(values, (value) => Math.round(scale * value + offset)));
const misread = (name, format, write, more = {}) => [
  name,
  ['wrong-format'],
  { code: 'alamouti', rx: 1, write, read: { format }, ...more },
];
const unnamed = (name, loose, steps) => [name, loose, { ...steps, unnamed: true }];
/** A converter and an amplifier that saturate differ only in how sharply, so either word is true of both. */
const SATURATION = ['clipping', 'distortion'];

export const EQUIPMENT_FAULTS = [
  [
    "the sender's converter clips, four streams",
    SATURATION,
    { code: 'sm-4', qam: 64, fec: '3/4', snrDb: 36, tx: limited(0.2) },
  ],
  ["the sender's converter clips, 256-QAM", SATURATION, { ...dense, tx: limited(0.22) }],
  [
    'a solid-state amplifier saturates',
    SATURATION,
    { ...dense, tx: bent((r) => [r / (1 + (r / 0.25) ** 4) ** 0.25, 0]) },
  ],
  [
    'a valve amplifier turns the phase',
    SATURATION,
    { ...dense, tx: bent((r) => [r / (1 + 3 * r * r), (9 * r * r) / (1 + 9 * r * r)]) },
  ],
  ["the receiver's amplifier compresses", SATURATION, { ...dense, adc: bent((r) => [0.09 * Math.tanh(r / 0.09), 0]) }],
  ['a limiter keeps only the phase', SATURATION, { qam: 64, fec: '5/6', adc: bent(() => [0.5, 0]) }],
  [
    'the converter clips at full scale',
    ['clipping'],
    { qam: 64, fec: '5/6', adc: (x) => limited(1)(scaled(x, () => 25)) },
  ],
  ['a 12-bit converter clips in a 16-bit word', ['clipping'], { ...dense, adc: limited(1 / 16) }],
  ['the converter clips on one side', ['clipping'], { ...dense, adc: (x) => x.map((value) => Math.min(0.04, value)) }],
  [
    'a one-bit converter',
    ['clipping', 'no-signal'],
    { qam: 64, fec: '3/4', adc: (x) => x.map((value) => Math.sign(value) / 2) },
  ],
  ['phase noise of 0.2 rad', ['distortion'], { ...dense, adc: phaseNoise(0.2, 30) }],
  ['phase noise of 0.3 rad at the sender', ['distortion'], { ...dense, qam: 64, tx: phaseNoise(0.3, 12) }],
  ['white phase jitter', ['distortion'], { ...dense, adc: phaseNoise(0.22, 1) }],
  [
    'a spur on the oscillator',
    ['distortion'],
    { ...dense, adc: (x) => multiplied(x, (n) => polar(0.35 * Math.sin(n / 9))) },
  ],
  [
    'noise that comes with the signal',
    ['distortion'],
    { ...dense, tx: (x, { random }) => x.map((value) => value * (1 + 0.2 * random.gaussian())) },
  ],
  [
    "the sender's I and Q are unequal",
    ['distortion'],
    { ...dense, tx: (x) => mapSamples(x, ([re, im]) => [re, 0.6 * im + 0.3 * re]) },
  ],

  ['four boards on free clocks', ['transmit-clocks'], { rx: 2, qam: 64, tx: drifting([0, 9e-4, -7e-4, 1.6e-3]) }],
  ['two boards on free clocks', ['transmit-clocks'], { rx: 2, qam: 64, tx: drifting([0, 0, 1.3e-3, 1.3e-3]) }],
  ['one antenna of four on its own clock', ['transmit-clocks'], { ...dense, tx: drifting([0, -1.1e-3, 0, 0]) }],
  [
    'two Alamouti antennas on free clocks',
    ['transmit-clocks'],
    { code: 'alamouti', rx: 2, qam: 64, fec: '3/4', tx: drifting([8e-4, -9e-4]) },
  ],
  ['a transmit cable is off', ['dead-transmit-antenna'], { code: 'sm-4', tx: only([1], (x) => x.fill(0)) }],
  [
    'a transmit port is 40 dB down',
    ['dead-transmit-antenna'],
    { code: 'sm-2', rx: 2, tx: only([0], (x) => scaled(x, () => 0.01)) },
  ],
  ['a receive cable is off', ['dead-antenna'], { code: 'sm-2', rx: 2, qam: 64, air: only([1], (x) => x.fill(0)) }],
  ['two receive channels give zeros', ['dead-antenna'], { code: 'sm-4', adc: only([0, 3], (x) => x.fill(0)) }],

  [
    'one antenna starts 500 samples late',
    ['antenna-mismatch'],
    { code: 'sm-2', rx: 2, adc: only([1], (x) => delayed(x, 500)) },
  ],
  [
    'one board of two starts 90 samples late',
    ['antenna-mismatch'],
    { code: 'sm-4', adc: only([2, 3], (x) => delayed(x, 90)) },
  ],
  ['one antenna has a mirrored spectrum', ['antenna-mismatch'], { code: 'sm-4', adc: only([2], mirrored) }],
  [
    'one receive board has its own carrier',
    ['antenna-mismatch'],
    { code: 'sm-4', adc: only([0, 1], (x) => shifted(x, 6e-3)) },
  ],
  ['the driver gives one channel twice', ['antenna-mismatch'], { code: 'sm-2', rx: 2, qam: 64, all: ([x]) => [x, x] }],
  [
    'one antenna alone loses samples',
    ['antenna-mismatch', 'lost-samples'],
    { code: 'sm-2', rx: 2, adc: only([0], (x) => spliced(x, 5000, 60)) },
  ],

  ['a packet of 256 samples is dropped now and then', ['lost-samples'], { adc: (x) => spliced(x, 2900, 256) }],
  ['21 samples vanish twice in each frame', ['lost-samples'], { qam: 64, adc: (x) => spliced(x, 1150, 21) }],
  [
    'the driver fills its gaps with zeros',
    ['lost-samples'],
    { fec: '5/6', adc: (x) => spliced(x, 2500, 800, (cut) => cut.map(() => 0)) },
  ],
  ['the driver repeats a buffer', ['lost-samples'], { adc: (x) => spliced(x, 3072, 512, (cut) => [...cut, ...cut]) }],
  ['long overflows', ['lost-samples'], { adc: (x) => spliced(x, 7000, 1777) }],
  [
    "the sender's buffer runs dry",
    ['lost-samples'],
    { tx: (x) => spliced(x, 3300, 300, (cut) => [...cut, ...cut.map(() => 0)]) },
  ],

  ['automatic gain hunts by 12 dB', ['gain-change'], { qam: 64, fec: '5/6', adc: stepped(410, -12) }],
  ['a loose connector', ['gain-change'], { qam: 64, fec: '5/6', air: stepped(1300, -24) }],
  [
    'automatic gain backs off after each preamble',
    ['gain-change'],
    {
      ...dense,
      snrDb: 30,
      air: (x, s) => scaled(x, (n) => amplitude((n + s.period - (s.starts[0] % s.period)) % s.period > 1000 ? -18 : 0)),
    },
  ],
  ["the sender's power control toggles", ['gain-change'], { ...dense, tx: stepped(530, -9) }],

  ['I and Q are exchanged', ['swapped-iq'], { adc: (x) => mapSamples(x, ([re, im]) => [im, re]) }],
  ['the sender mirrors its spectrum', ['swapped-iq'], { rx: 2, tx: mirrored }],
  ['tuned 0.17 of the rate too high', ['carrier-offset'], { adc: (x) => shifted(x, -0.17) }],
  ['an intermediate frequency of a quarter of the rate', ['carrier-offset'], { rx: 2, adc: (x) => shifted(x, 0.25) }],
  ['recorded at 1.25 times the rate', ['wrong-rate'], { rx: 2, adc: (x) => resampled(x, 1.25) }],
  ['recorded at 2.048 for 2', ['wrong-rate'], { rx: 2, adc: (x) => resampled(x, 1.024) }],
  ['recorded at 0.96 times the rate', ['wrong-rate'], { rx: 2, adc: (x) => resampled(x, 0.96) }],
  [
    'recorded at three times the rate',
    ['wrong-rate'],
    { rx: 1, code: 'alamouti', bytes: 200, adc: (x) => resampled(x, 3) },
  ],
  ['the sender has an FFT of 128', ['wrong-ofdm-size'], { ofdm: { fftSize: 128, prefix: 32 }, told: {} }],
  ['the sender has a prefix of 8', ['wrong-ofdm-size'], { ofdm: { fftSize: 64, prefix: 8 }, told: {} }],
  ['two antennas read as one', ['wrong-channels'], { rx: 2, read: { channels: 1 } }],
  ['four antennas read as two', ['wrong-channels'], { read: { channels: 2 } }],
  [
    'one antenna after the other',
    ['wrong-channels', 'wrong-format'],
    { rx: 2, all: (xs) => [Float64Array.from(xs.flatMap((x) => [...x]))], read: { channels: 2 } },
  ],
  ['one antenna read as two', ['wrong-channels'], { code: 'alamouti', rx: 1, read: { channels: 2 } }],

  misread('signed bytes read as unsigned', 'cu8', as(Int8Array, 400)),
  misread('unsigned bytes read as signed', 'ci8', as(Uint8Array, 300, 127.5)),
  misread('16-bit values read as floats', 'cf32', as(Int16Array, 20000)),
  misread('floats read as 16-bit values', 'ci16', bytesOf),
  misread('big-endian 16-bit values', 'ci16', (values) => as(Int16Array, 20000)(values).swap16()),
  misread('doubles read as floats', 'cf32', (values) => bytesOf(Float64Array.from(values))),
  misread('16-bit values read as bytes', 'ci8', as(Int16Array, 20000)),
  misread('offset binary read as signed', 'ci16', as(Uint16Array, 20000, 32768)),
  misread('big-endian floats', 'cf32', (values) => bytesOf(values).swap32()),
  misread('bytes read as 16-bit values', 'ci16', as(Int8Array, 300)),
  [
    'the gain is so low that one step is used',
    ['no-signal', 'low-snr', 'distortion'],
    { qam: 64, adc: (x) => x.map((value) => Math.round(3 * value) / 128) },
  ],
  ['every sample is one constant', ['no-signal', 'dc-offset'], { adc: (x) => x.fill(0.01) }],

  [
    'the converter wraps around',
    SATURATION,
    {
      qam: 64,
      adc: (x) => x.map((value) => ((8 * value + 9) % 2) - 1),
    },
  ],
  [
    "the sender's converter wraps around",
    SATURATION,
    {
      qam: 64,
      tx: (x) => x.map((value) => ((value + 2.7) % 0.6) - 0.3),
    },
  ],
  ['a data bit is stuck', ['bad-values', 'distortion', 'wrong-format'], { ...dense, adc: codes((code) => code | 128) }],
  unnamed('two data lines are crossed', ['bad-values', 'distortion', 'wrong-format'], {
    ...dense,
    adc: codes((code) => (code & ~0x84) | ((code & 4) << 5) | ((code & 128) >> 5)),
  }),
  [
    'Q is a sample later than I',
    ['distortion', 'wrong-format'],
    {
      qam: 64,
      adc: (x) => x.map((value, i) => (i % 2 ? (x[i - 2] ?? 0) : value)),
    },
  ],
  [
    'Q is not connected',
    ['bad-values', 'distortion', 'wrong-format'],
    {
      qam: 64,
      adc: (x) => mapSamples(x, ([re]) => [re, 0]),
    },
  ],
  [
    'the file starts one value late',
    ['wrong-format', 'swapped-iq'],
    {
      code: 'alamouti',
      rx: 1,
      adc: (x) => x.slice(1, -1),
    },
  ],
  unnamed('every sample comes twice', ['wrong-rate', 'wrong-format'], {
    rx: 2,
    adc: (x) => spliced(x, 1, 1, (cut) => [...cut, ...cut]),
  }),
  unnamed('the analogue filter is too narrow', ['wrong-rate', 'long-echoes', 'low-snr', 'undecodable'], {
    qam: 64,
    fec: '5/6',
    air: (x) => lowPassed(x, 0.45, 8),
  }),
  [
    'the oscillator jumps in phase',
    ['distortion'],
    {
      qam: 64,
      fec: '3/4',
      adc: (x) => multiplied(x, (n) => polar(Math.floor(n / 130) ** 2)),
    },
  ],
  [
    'the oscillator is still settling',
    ['distortion', 'carrier-offset'],
    {
      qam: 64,
      adc: (x) => multiplied(x, (n) => polar(12 * Math.sin(n / 350))),
    },
  ],
  unnamed('ripple on the supply', ['distortion', 'gain-change'], {
    ...dense,
    tx: (x) => scaled(x, (n) => 1 + 0.5 * Math.sin(n / 11)),
  }),
  unnamed('the driver exchanges two channels in turn', ['antenna-mismatch'], {
    code: 'sm-2',
    rx: 2,
    all: (xs) => xs.map((x, rx) => x.map((_, i) => xs[rx ^ ((i >> 10) & 1)][i])),
  }),
  unnamed('buffers arrive out of order', ['lost-samples'], {
    adc: (x) => spliced(x, 2800, 700, (cut) => [...cut.subarray(700), ...cut.subarray(0, 700)]),
  }),
  [
    'packet headers are left in the stream',
    ['bad-values', 'lost-samples', 'wrong-format'],
    {
      adc: (x) => spliced(x, 360, 0, () => [0.9, -0.7, 0.01, 0.3, 0, 0, 0.5, 0.5]),
    },
  ],
  [
    'bits flip on the bus',
    ['bad-values', 'distortion', 'wrong-format'],
    {
      ...dense,
      adc: (x, { random }) => codes((code) => (random.uniform() < 0.05 ? code ^ 1024 : code))(x),
    },
  ],
  unnamed('the payload is sent backwards', [], {
    tx: (x, { starts, period }) => {
      for (const start of starts) x.subarray(2 * (start + 1100), 2 * (start + period - 330)).reverse();
      return x;
    },
  }),
  unnamed('the sender stops early in each frame', ['gain-change', 'lost-samples'], {
    tx: (x, { starts, period }) => starts.reduce((y, start) => y.fill(0, 2 * (start + 1700), 2 * (start + period)), x),
  }),
  unnamed('crossover distortion', ['distortion'], {
    ...dense,
    tx: (x) => x.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - 0.12)),
  }),
  unnamed("the receiver's own noise rises with the signal", ['distortion', 'low-snr'], {
    ...dense,
    air: (x, s) =>
      added(
        x,
        multiplied(noise(s.samples, s.random, 0.3), (n) => [Math.abs(x[2 * n]), 0]),
      ),
  }),

  ['healthy', [], {}],
  ['healthy, 256-QAM', [], dense],
  ['healthy, with a cheap crystal', [], { rx: 2, adc: (x) => shifted(resampled(x, 1 + 3e-5), 0.014) }],
  ['healthy, in 8 bits', [], { rx: 2, write: as(Uint8Array, 250, 127.5), read: { format: 'cu8' } }],
  ['healthy, very quiet', [], { adc: (x) => scaled(x, () => 1e-4) }],
  ['healthy, back to back', [], { code: 'alamouti', rx: 2, gap: 0 }],
];

export const fileOf = (signals, { write = bytesOf }) => write(interleaved(signals));
