// A link through a room of its own making. Only the frames come from phimodem.
import { Transmitter } from '../../dist/src/index.js';
import { added, amplitude, filtered, generator, length, noise, power, scaled } from './signals.js';

const FRAMES = 8;
const LEAD_SAMPLES = 3000;
const GAP_SAMPLES = 330;
/** Delay and amplitude of each echo. The powers add up to 1. */
const ROOM = [
  [0, 0.8],
  [1, 0.48],
  [3, 0.36],
];
/** The signal's RMS at the converter, whose full scale is 1. */
const LEVEL = 0.1;

/** One signal for each transmit antenna. */
export function sender(random, { code = 'phi-4-2', qam = 16, fec = '1/2', ofdm, bytes = 600, gap = GAP_SAMPLES } = {}) {
  const transmitter = new Transmitter({ code, qam, fec, ofdm });
  const period = transmitter.frameSamples(bytes) + gap;
  const antennas = Array.from(
    { length: transmitter.antennas },
    () => new Float64Array(2 * (LEAD_SAMPLES + FRAMES * period + 1000)),
  );
  const starts = Array.from({ length: FRAMES }, (_, frame) => LEAD_SAMPLES + frame * period);
  for (const start of starts) {
    const payload = Uint8Array.from({ length: bytes }, () => 256 * random.uniform());
    transmitter.transmit(payload).forEach((samples, tx) => antennas[tx].set(samples, 2 * start));
  }
  return { antennas, starts, period, duty: (FRAMES * (period - gap)) / length(antennas[0]) };
}

/** What `rx` antennas hear of these signals, each pair of antennas through echoes of its own. */
function throughRoom(signals, rx, random, room = ROOM, move = (x) => x) {
  const path = (x) =>
    move(
      filtered(
        x,
        room.map(([delay, size]) => [delay, random.complex(size)]),
      ),
    );
  return Array.from({ length: rx }, () => signals.map(path).reduce(added));
}

/**
 * A fault has any of these steps, each of which changes one antenna's signal: `tx`, then `path` for each pair of
 * antennas, then `air`, then after the noise `adc`. `other` gives the signals of another sender, and `all` changes
 * all antennas at once. Steps get the `scene`, whose `antenna` says which one they are changing.
 */
export function faultyAir(fault, seed) {
  const random = generator(seed);
  const { rx = 4, snrDb = 28, room, otherDb = 0 } = fault;
  const { antennas, ...timing } = sender(random, fault);
  const scene = { ...timing, random, seed, rx, samples: length(antennas[0]), level: LEVEL };
  const each = (step, signals) => (step ? signals.map((x, antenna) => step(x, { ...scene, antenna })) : signals);
  const brought = (signals, rms, duty) => {
    const gain = rms / Math.sqrt(signals.reduce((sum, x) => sum + power(x), 0) / signals.length / duty);
    return signals.map((x) => scaled(x, () => gain));
  };

  const move = fault.path && ((x) => fault.path(x, scene));
  let heard = each(
    fault.air,
    brought(throughRoom(each(fault.tx, antennas), rx, random, room, move), LEVEL, timing.duty),
  );
  if (fault.other) {
    const signals = fault.other(scene);
    const duty = signals[0].filter((value) => value !== 0).length / signals[0].length;
    const other = brought(throughRoom(signals, rx, random), LEVEL * amplitude(otherDb), duty);
    heard = heard.map((x, antenna) => added(x, other[antenna]));
  }
  heard = each(
    fault.adc,
    heard.map((x) => added(x, noise(length(x), random, LEVEL * amplitude(-snrDb)))),
  );
  return { signals: fault.all?.(heard, scene) ?? heard, frames: FRAMES };
}

/** The values of a raw file: sample by sample, and within each antenna by antenna. */
export function interleaved(signals) {
  const values = new Float32Array(signals.length * Math.min(...signals.map((x) => x.length)));
  return values.map((_, i) => signals[(i >> 1) % signals.length][2 * Math.floor(i / (2 * signals.length)) + (i & 1)]);
}
