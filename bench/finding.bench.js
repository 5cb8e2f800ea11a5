// The figures of docs/finding-frames.md: frames lost in a busy band and to a wrong clock, false frames, and what a clean
// band pays. FRAMES=1000 npm run bench -- finding takes more frames.
import { Random } from '../dist/src/dsp/random.js';
import { blockLength, createBlock } from '../dist/src/dsp/samples.js';
import { Receiver, Transmitter, codeByName } from '../dist/src/index.js';
import { addNarrow, addWideband, powerOf } from './support/busy-band.js';
import { share } from './support/rows.js';
import { callsPerCpuSecond, cpuSeconds, medianRound } from './support/timing.js';
import { RATE_HZ, createStream, inBlocks } from './support/workload.js';

const FRAMES = Number(process.env.FRAMES ?? 100);
/** Each run of so many frames meets new interferers, with new echoes. */
const RUN_FRAMES = 10;
const BYTES = 500;
const MOST_LOST_PERCENT = 10;
const HEADER_END = 704;
/** Many short rounds show a cost of a few percent even on a busy machine. */
const ROUNDS = 51;
const ROUND_SECONDS = 0.02;

const wideband =
  (...levels) =>
  (samples, band) =>
    levels.forEach((db) => addWideband(samples, { ...band, db }));
const bursts = (db, from, to) => (samples, band, frameSamples) => {
  for (let start = 0; start < RUN_FRAMES * frameSamples; start += frameSamples)
    addWideband(samples, { ...band, db, first: start + from, end: start + to });
};
const narrow = (count, db, width) => (samples, band) => addNarrow(samples, { ...band, count, db, width });

/** What is wrong, the code, the receive antennas, what adds the fault, and the simulator's own faults. */
const FAULTS = [
  ['one wideband interferer, 20 dB up', 'phi-4-2', 4, wideband(20)],
  ['two wideband interferers, each 10 dB up', 'phi-4-2', 4, wideband(10, 10)],
  ['one wideband interferer, 10 dB up', 'alamouti', 2, wideband(10)],
  ['a burst on each preamble and header, 20 dB up', 'phi-4-2', 4, bursts(20, 0, HEADER_END)],
  ['a burst on each header and training, 15 dB up', 'phi-4-2', 4, bursts(15, 400, 1100)],
  ['30 tones, each 10 dB up', 'alamouti', 1, narrow(30, 10, 0)],
  ['8 FM signals of 1% of the band, each 10 dB up', 'phi-4-2', 4, narrow(8, 10, 0.01)],
  ['a clock 2,000 ppm fast', 'phi-4-2', 4, undefined, { clockOffsetPpm: 2000 }],
  ['a clock 2,000 ppm slow', 'alamouti', 1, undefined, { clockOffsetPpm: -2000 }],
];

function lossRow([what, code, rxAntennas, addFault, impairments = { cfoHz: 48e3 }]) {
  const mode = { code: codeByName(code), qam: 16, fec: '1/2' };
  const frameSamples = new Transmitter(mode).frameSamples(BYTES);
  let [sent, delivered, right] = [0, 0, 0];
  for (let seed = 1; sent < FRAMES; seed++, sent += RUN_FRAMES) {
    const channel = { txAntennas: mode.code.antennas, rxAntennas, snrDb: 25, seed, impairments };
    const { samples, payloads, length } = createStream({ frames: RUN_FRAMES, bytes: BYTES, mode, channel });
    addFault?.(samples, { power: powerOf(samples, 0, length), random: new Random(seed) }, frameSamples);
    const onFrame = ({ header, payload }) => {
      if (payload) delivered++;
      if (payload && Buffer.compare(payload, payloads[header.sequence]) === 0) right++;
    };
    const receiver = new Receiver({ rxAntennas, sampleRateHz: RATE_HZ, onFrame });
    receiver.push(samples);
    receiver.flush();
  }
  return {
    work: `${code}, ${rxAntennas} rx, 25 dB, ${what}`,
    unit: '% lost',
    ours: { value: 100 * (1 - right / sent), ...share(right, delivered, 'delivered are right') },
    atMost: MOST_LOST_PERCENT,
  };
}

function noise(count, seed) {
  const random = new Random(seed);
  return createBlock(4, count).map((values) => values.map(() => random.gaussian()));
}

function falseFramesRow() {
  const receiver = new Receiver({ rxAntennas: 4, sampleRateHz: RATE_HZ, onFrame: () => {} });
  for (let seed = 0; seed < 8; seed++) {
    const samples = noise(2 ** 18, seed);
    if (seed % 2) wideband(40)(samples, { power: 1, random: new Random(-seed) });
    receiver.push(samples);
  }
  const { samples, framesOk, framesFailed } = receiver.counters;
  const value = framesOk + framesFailed;
  const ours = { value, correct: `in ${samples} samples`, right: samples > 0 };
  return { work: 'false frames in noise, half of it with a wideband interferer', unit: 'frames', ours, atMost: 0 };
}

/** Measures one receiver on a stream that repeats without end, as a radio's does. */
function meterOf(samples, { watching = true, frames = 0 } = {}) {
  const blocks = inBlocks(samples);
  const receiver = new Receiver({ rxAntennas: 4, sampleRateHz: RATE_HZ, onFrame: () => {} });
  if (!watching) {
    receiver.finder.searchGap = () => {};
    receiver.finder.reader.preamble.measureClock = () => ({ offset: 0, standardError: Infinity });
  }
  const pass = () => blocks.forEach((block) => receiver.push(block));
  const passes = Math.ceil(ROUND_SECONDS * callsPerCpuSecond(pass, ROUND_SECONDS));
  return () => {
    const start = cpuSeconds();
    for (let count = 0; count < passes; count++) pass();
    const rate = passes / (cpuSeconds() - start);
    const { framesOk, framesFailed, samples: read } = receiver.counters;
    // The last frame waits for the samples after it.
    const right = framesFailed === 0 && Math.abs(framesOk - (frames * read) / blockLength(samples)) <= 1;
    return { value: (blockLength(samples) * rate) / 1e6, correct: `${framesOk} frames, ${framesFailed} failed`, right };
  };
}

async function speedRow(work, ours, name, peer, atLeast) {
  return { work, unit: 'Msample/s', ...(await medianRound(ours, () => ({ name, ...peer() }), ROUNDS)), atLeast };
}

/** Against a receiver that neither searches the gaps nor measures the clock in the preamble. */
function costRow(work, samples, frames) {
  const [ours, peer] = [true, false].map((watching) => meterOf(samples, { watching, frames }));
  return speedRow(work, ours, 'without watching', peer, 0.95);
}

async function speedRows() {
  const frames = 40;
  const [clean, busy] = [0, 0].map(() => createStream({ frames, channel: { snrDb: 25 } }).samples);
  wideband(20)(busy, { power: powerOf(busy, 0, blockLength(busy)), random: new Random(1) });
  const [cancelling, idle] = [busy, clean].map((samples) => meterOf(samples, { frames }));
  return [
    await costRow('speed on an empty band', noise(2 ** 18, 1), 0),
    await costRow('speed on a clean band, frames back to back', clean, frames),
    await speedRow('speed while cancelling one wideband interferer', cancelling, 'on a clean band', idle),
  ];
}

export async function run() {
  return [...(await speedRows()), ...FAULTS.map(lossRow), falseFramesRow()];
}
