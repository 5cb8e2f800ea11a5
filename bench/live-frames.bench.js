// Hard frames from the virtual radio in real time: 2 x 2, the default mode sent through two antennas, on two threads.
// The board replays a recording, so that the host has only a receiver's work. LIVE_SECONDS=60 listens for longer.
import { timed } from './support/command.js';
import { decayingTaps } from './support/decaying-taps.js';
import { hardStream, writeRepeated } from './support/hard-recordings.js';
import { radioFlags } from './support/virtual-link.js';

const SECONDS = Number(process.env.LIVE_SECONDS ?? 8);
const FRAMES = 200;
const ANTENNAS = 2;
const MOST_LOST_PERCENT = 3;

/** The samples are made at 1 Msample/s. Replayed faster, they are as hard and come sooner. */
const MOVING = { snrDb: 25, model: { kind: 'rayleigh', dopplerHz: 200 } };
const CASES = [
  ['200 Hz of Doppler at 1 Msample/s, 25 dB', MOVING, '1M'],
  ['The same samples at 4 Msample/s', MOVING, '4M'],
  ['Eight Rayleigh taps, 9 dB, 8 Msample/s', { snrDb: 9, model: decayingTaps(FRAMES, ANTENNAS, ANTENNAS) }, '8M'],
];

async function row([work, channel, rate]) {
  const stream = hardStream({ frames: FRAMES, antennas: ANTENNAS, format: 'cf32', ...channel });
  writeRepeated('air.cf32', stream, 1);
  const offline = await timed(`rx --in air.cf32 --format cf32 --channels ${ANTENNAS} --rate ${rate} --log log`);
  const board = radioFlags('R', 'pace=real,replay=air.cf32');
  const { summary, cpuSeconds } = await timed(
    `rx --freq 2.45G --gain 40 --rate ${rate} --threads 2 --duration ${SECONDS} --log log ${board}`,
  );
  const { framesOk, passesSkipped, samples, radio } = summary;
  // Each end of the run may cut a frame.
  const due = Math.floor((FRAMES * (samples + radio.lostSamples)) / stream.length) - 1;
  const correct =
    `${framesOk} good frames, ${passesSkipped} with passes skipped, ${radio.lostSamples} samples lost, ` +
    `${cpuSeconds.toFixed(1)} CPU s in ${SECONDS} s; from a file, ${(100 * offline.summary.framesFailed) / FRAMES}% are lost`;
  const ours = { value: Math.max(0, 100 * (1 - framesOk / due)), correct, right: framesOk > 0 };
  return { work, unit: '% lost', ours, atMost: MOST_LOST_PERCENT };
}

export async function run() {
  const rows = [];
  for (const each of CASES) rows.push(await row(each));
  return rows;
}
