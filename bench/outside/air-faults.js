// Faults of the room and of other senders. Each row is a name, the findings that are true of it, and how it is made.
import { sender } from './link.js';
import { added, amplitude, at, build, delayed, generator, lowPassed, modulated, multiplied } from './signals.js';
import { noise, polar, scaled, shifted, wander } from './signals.js';

const gated = (x, period, on, from = 0) => scaled(x, (n) => (n >= from && (n - from) % period < on ? 1 : 0));
const white = ({ samples, random }) => noise(samples, random);
const band = (scene, width, centre) => shifted(lowPassed(white(scene), width), centre);
const sweep = ({ samples }, period, span = 0.9) => modulated(samples, (n) => span * (((n / period) % 1) - 0.5));

/** A new random value every `period` samples. */
function held(period, draw) {
  let value;
  return (n) => (n % period === 0 ? (value = draw()) : value);
}

function foreignOfdm({ samples, random }, size, prefix, used) {
  const symbol = held(size + prefix, () =>
    Array.from({ length: used }, () => (Math.PI / 2) * Math.floor(4 * random.uniform())),
  );
  return build(samples, (n) => {
    const time = (n % (size + prefix)) - prefix;
    const tones = symbol(n).map((phase, k) => polar(phase + (2 * Math.PI * (k - used / 2) * time) / size));
    return tones.reduce(([a, b], [c, d]) => [a + c, b + d]);
  });
}

function frequencyKeyed({ samples, random }, period, deviation, centre) {
  const bit = held(period, () => Math.sign(random.uniform() - 0.5));
  return modulated(samples, (n) => centre + deviation * bit(n));
}

function frequencyModulated({ samples, random }, deviation, centre) {
  const programme = wander(random, deviation, 40);
  return modulated(samples, () => centre + programme());
}

/** Rays from this many directions, each with its own Doppler shift. */
const rays =
  (doppler, count) =>
  (x, { random }) => {
    const parts = Array.from({ length: count }, () => [
      2 * Math.PI * doppler * Math.cos(2 * Math.PI * random.uniform()),
      7 * random.uniform(),
    ]);
    return multiplied(x, (n) =>
      parts.reduce(
        ([re, im], [rate, phase]) => [re + Math.cos(rate * n + phase), im + Math.sin(rate * n + phase)],
        [0, 0],
      ),
    );
  };

const jammed = (name, otherDb, signal, more = {}) => [
  name,
  ['interference'],
  { rx: 2, otherDb, other: (scene) => [signal(scene)].flat(), ...more },
];
const one = { rx: 1, code: 'alamouti' };

const secondSender =
  (delay, format, offset) =>
  ({ seed, samples }) =>
    sender(generator(seed + 1), format).antennas.map((x) =>
      shifted(
        build(samples, (n) => at(x, n - delay)),
        offset,
      ),
    );

const alone = (name, signal) => [
  name,
  ['foreign-signal'],
  { rx: 2, air: (x) => x.fill(0), other: (scene) => [signal(scene)] },
];
const echoes = (name, room, more = {}) => [name, ['long-echoes'], { room, qam: 64, fec: '3/4', ...more }];

export const AIR_FAULTS = [
  jammed('steady noise jammer, 25 dB up', 25, white),
  jammed('three steady noise jammers, 12 dB up', 12, (s) => [white(s), white(s), white(s)]),
  jammed('steady neighbour over a third of the band, 25 dB up', 25, (s) => band(s, 0.33, 0.15)),
  jammed('steady neighbour over half of the band, one antenna', 18, (s) => band(s, 0.5, -0.2), one),
  jammed('fast swept jammer', 12, (s) => sweep(s, 300), one),
  jammed('slow swept jammer', 24, (s) => sweep(s, 9000)),
  jammed('radar chirps', 28, (s) => gated(sweep(s, 400), 1100, 400, 50)),
  jammed(
    'microwave oven: a wandering carrier, on half of the time',
    24,
    (s) => gated(frequencyModulated(s, 0.1, 0.05), 9000, 4500),
    one,
  ),
  jammed('packets of foreign OFDM', 15, (s) => gated(foreignOfdm(s, 32, 8, 26), 2900, 1500), one),
  jammed('steady foreign OFDM', 8, (s) => foreignOfdm(s, 32, 4, 24), one),
  jammed(
    'frequency hopper',
    26,
    (s) =>
      modulated(
        s.samples,
        held(450, () => 0.8 * s.random.uniform() - 0.4),
      ),
    one,
  ),
  jammed('wide FSK packets', 25, (s) => gated(frequencyKeyed(s, 4, 0.1, 0.1), 3100, 1900)),
  jammed('FM broadcast, 30 dB up', 30, (s) => frequencyModulated(s, 0.06, -0.12), one),
  jammed('spread spectrum chips', 10, (s) => build(s.samples, () => [Math.sign(s.random.uniform() - 0.5), 1e-9]), one),
  jammed('ignition sparks', 30, (s) => gated(white(s), 97, 3), one),
  jammed(
    'a comb of harmonics',
    20,
    (s) => Array.from({ length: 24 }, (_, k) => modulated(s.samples, () => (k - 11.7) / 27)).reduce(added),
    one,
  ),
  jammed('a jammer that starts half way', 20, (s) => gated(white(s), 1e6, 1e6, s.samples / 2), one),
  jammed('a jammer that answers each preamble', 15, (s) => gated(white(s), s.period, 800, s.starts[0]), one),
  jammed('long noise bursts on a weak link', 9, (s) => gated(white(s), 5000, 2600), { ...one, snrDb: 20 }),
  jammed('a neighbour at the band edge, 30 dB up', 30, (s) => band(s, 0.3, 0.42), one),

  ['second sender, same mode', ['collision'], { rx: 2, other: secondSender(1700, {}, 1e-3) }],
  [
    'second sender, Alamouti',
    ['collision'],
    { rx: 2, otherDb: 3, other: secondSender(1200, { code: 'alamouti', qam: 4, bytes: 280 }, -2e-3) },
  ],
  [
    'second sender, short frames',
    ['collision'],
    { rx: 2, otherDb: 6, other: secondSender(1500, { bytes: 100, gap: 2300 }, 0) },
  ],
  [
    'second sender, a little weaker',
    ['collision'],
    { qam: 64, rx: 2, otherDb: -3, other: secondSender(900, { qam: 64 }, 5e-4) },
  ],

  ['Doppler of 0.15% of the rate', ['movement'], { rx: 2, path: rays(1.5e-3, 6) }],
  ['Doppler of 0.1% of the rate, 64-QAM', ['movement'], { rx: 2, qam: 64, path: rays(1e-3, 6) }],
  ['two moving reflectors', ['movement'], { rx: 2, qam: 64, fec: '3/4', path: rays(8e-4, 2) }],
  ['Doppler of 0.2% of the rate, Alamouti', ['movement'], { code: 'alamouti', rx: 2, path: rays(2e-3, 6) }],
  [
    'a fan beside the antennas',
    ['movement'],
    {
      rx: 2,
      qam: 64,
      path: (x, { random }) => {
        const phase = 7 * random.uniform();
        return added(
          x,
          multiplied(x, (n) => polar(2 * Math.sin(n / 220 + phase), 0.8)),
        );
      },
    },
  ],
  ['fast fading under four streams', ['movement'], { code: 'sm-4', bytes: 1500, path: rays(6e-4, 4) }],

  echoes('one echo of 40 samples', [
    [0, 0.8],
    [40, 0.6],
  ]),
  echoes(
    'a hall with a long tail',
    Array.from({ length: 12 }, (_, k) => [5 * k, Math.exp(-k / 9)]),
  ),
  echoes('a repeater 150 samples late', [
    [0, 0.8],
    [150, 0.5],
  ]),
  echoes('the later path is the stronger', [
    [0, 0.5],
    [33, 0.85],
  ]),
  echoes(
    'too short a prefix',
    [
      [0, 0.7],
      [9, 0.5],
      [17, 0.5],
    ],
    { ofdm: { fftSize: 64, prefix: 4 } },
  ),
  echoes(
    'two clusters of echoes',
    [
      [0, 0.6],
      [2, 0.4],
      [48, 0.4],
      [52, 0.4],
    ],
    { rx: 2 },
  ),

  ['weak signal, 16-QAM', ['low-snr'], { snrDb: 0 }],
  ['weak signal, 256-QAM', ['low-snr'], { qam: 256, fec: '5/6', snrDb: 15 }],
  ['weak signal, no error correction', ['low-snr'], { fec: 'none', snrDb: 10 }],
  ['weak signal, one antenna', ['low-snr'], { ...one, qam: 64, snrDb: 9 }],
  [
    'a shadow over half of the frames',
    ['low-snr'],
    { air: (x, s) => scaled(x, (n) => amplitude(n > s.starts[4] - 100 ? -28 : 0)) },
  ],
  [
    'a sender that walks away',
    ['low-snr'],
    { qam: 64, air: (x, s) => scaled(x, (n) => amplitude((-33 * n) / s.samples)) },
  ],

  [
    'a keyhole under four streams',
    ['undecodable'],
    {
      code: 'sm-4',
      all: (xs, s) =>
        xs.map(() => {
          const gain = polar(7 * s.random.uniform());
          return added(
            multiplied(xs[0], () => gain),
            noise(s.samples, s.random, s.level / 25),
          );
        }),
    },
  ],
  ['four streams into one antenna', ['undecodable'], { code: 'sm-4', rx: 1 }],

  alone('only foreign OFDM', (s) => foreignOfdm(s, 32, 8, 20)),
  alone('only FSK packets', (s) => gated(frequencyKeyed(s, 8, 0.05, 0.1), 6000, 2000)),
  alone('only a chirp', (s) => sweep(s, 2048, 0.3)),
  alone('only an FM station', (s) => frequencyModulated(s, 0.02, 0.2)),
  ['the sender is off', ['no-signal'], { air: (x) => x.fill(0) }],
  ['the signal is far under the noise', ['no-signal', 'low-snr'], { snrDb: -22, adc: (x) => scaled(x, () => 0.1) }],
  [
    'one transmit cable is 45 samples longer',
    ['long-echoes'],
    { qam: 64, fec: '3/4', rx: 2, tx: (x, { antenna }) => delayed(x, antenna === 2 ? 45 : 0) },
  ],
  [
    'two transmit boards start 28 samples apart',
    ['long-echoes'],
    { qam: 256, fec: '3/4', tx: (x, { antenna }) => delayed(x, antenna > 1 ? 28 : 0) },
  ],
];
