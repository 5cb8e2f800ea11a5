// What a hard frame costs: the speed of `rx --threads 1` on it, as a share of that on easy frames. 4 x 4, the default mode.
// Start-up is taken out as the difference between a long and a short recording of the same frames.
import { maxBy } from '../dist/src/dsp/statistics.js';
import { timed } from './support/command.js';
import { decayingTaps } from './support/decaying-taps.js';
import { hardStream, writeRepeated } from './support/hard-recordings.js';

const FRAMES = 200;
const ANTENNAS = 4;
const SHORT_REPEATS = 3;

const flat = (dopplerHz) => ({ snrDb: 20, model: { kind: 'rayleigh', dopplerHz } });
const taps = (snrDb) => ({ snrDb, model: decayingTaps(FRAMES, ANTENNAS, ANTENNAS) });

/** The frames, their channel, how often the long recording repeats them, the most that may be lost, and the target. */
const EASY = ['Flat, 20 dB, still', flat(0), 33, 0];
const HARD = [
  ['Flat, 20 dB, 40 Hz of Doppler at 1 Msample/s', flat(40), 18, 0, 0.35],
  ['The same at 200 Hz', flat(200), 13, 0, 0.15],
  ['Eight Rayleigh taps, 2.9 dB', taps(2.9), 18, 0, 0.3],
  ['Hopeless: the same at -1 dB', taps(-1), 13, FRAMES, 0.15],
];

async function measure([, channel, repeats, mostLost]) {
  const stream = hardStream({ frames: FRAMES, antennas: ANTENNAS, format: 'ci16', ...channel });
  const receive = (times) => {
    writeRepeated('air.ci16', stream, times);
    return timed(`rx --threads 1 --in air.ci16 --format ci16 --channels ${ANTENNAS} --rate 1M --out out`);
  };
  const [short, long] = [await receive(SHORT_REPEATS), await receive(repeats)];
  const lost = FRAMES - long.summary.framesOk / repeats;
  return {
    value: ((repeats - SHORT_REPEATS) * stream.length) / (long.cpuSeconds - short.cpuSeconds) / 1e6,
    correct: `${Number(lost.toFixed(1))} of ${FRAMES} frames lost`,
    right: lost <= mostLost,
  };
}

/** Easy frames are measured first and last. The faster counts, so that a disturbed run cannot flatter the others. */
export async function run() {
  const sides = [];
  for (const row of [EASY, ...HARD, EASY]) sides.push(await measure(row));
  const peer = { name: 'easy frames', ...maxBy([sides.shift(), sides.pop()], ({ value }) => value) };
  return HARD.map((row, index) => ({ work: row[0], unit: 'Msample/s', ours: sides[index], peer, atLeast: row[4] }));
}
