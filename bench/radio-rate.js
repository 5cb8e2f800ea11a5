// Finds the highest rate at which `rx` decodes 4 x 4 frames, back to back, from a virtual N310 without losing any.
//   node bench/radio-rate.js [--rate HZ] [--seconds 60] [--threads N] [--buffer SECONDS] [--live]
// With --rate, such as 20e6, it tries only the board's nearest rate.
// The board replays a recording in real time, so that the host has only a receiver's work. With --live, a `tx` process
// and the simulation of the air share the host with it.
import { rmSync, truncateSync, writeFileSync } from 'node:fs';
import { availableParallelism, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { formatSi } from '../dist/src/common/units.js';
import { Random } from '../dist/src/dsp/random.js';
import { scratch, start, timed } from './support/command.js';
import { radioFlags, untilLogged } from './support/virtual-link.js';

const { values } = parseArgs({
  options: {
    rate: { type: 'string' },
    seconds: { type: 'string', default: '60' },
    threads: { type: 'string', default: String(availableParallelism()) },
    buffer: { type: 'string' },
    live: { type: 'boolean' },
  },
});

const RECEIVER = `--threads ${values.threads}${values.buffer ? ` --buffer ${values.buffer}` : ''}`;
const FORMAT = '--code phi-4-2 --qam 16 --fec 3/4';
const BOARD = 'personality=n310,pace=real';
/** An N310 divides 125 MHz by a whole number. */
const DIVISORS = [250, 125, 64, 48, 32, 25, 20, 16, 14, 12, 11, 10, 9, 8, 7, 6, 5, 4];
const RATES_HZ = (values.rate ? [Math.round(125e6 / values.rate)] : DIVISORS).map((divisor) => 125e6 / divisor);
const SEARCH_SECONDS = Math.min(4, Number(values.seconds));
const FRAME_BYTES = 1500;
const LOOP_FRAMES = 32;
const INSTANT_BYTES = 4 * 8;

/** Records all but the last frames of a file, so that `rx` never has it whole and keeps on. Returns samples per frame. */
async function recordLoop() {
  const frames = LOOP_FRAMES + 2;
  writeFileSync(scratch('in.bin'), new Random(1).bytes(frames * FRAME_BYTES));
  const { samples } = await start(`tx --in in.bin --out sent ${FORMAT}`).summary;
  await start(`loopback --in in.bin --record loop --channel tdl-b --snr 20 ${FORMAT}`).summary;
  const frameSamples = samples / frames;
  truncateSync(scratch('loop.sigmf-data'), (LOOP_FRAMES + 1) * frameSamples * INSTANT_BYTES);
  return frameSamples;
}

async function startSender(tuning) {
  rmSync(scratch('T.log'), { force: true });
  const tx = start(`tx ${tuning} --in in.bin --repeat forever ${FORMAT} ${radioFlags('T', BOARD)}`);
  await untilLogged('T', 'tx burst timed');
  return tx;
}

async function sustains(rateHz, seconds) {
  const tuning = `--freq 2.45G --rate ${rateHz} --gain 40`;
  const tx = values.live && (await startSender(tuning));
  const board = radioFlags('R', values.live ? `${BOARD},noise_db=-38` : `${BOARD},replay=loop.sigmf-data`);
  // A file that `rx` may not take never becomes whole, so it decodes for as long as it is told to.
  const flags = `--out out.bin --duration ${seconds} ${RECEIVER}${tx ? ' --max-bytes 1' : ''}`;
  const { summary, megabytes, cpuSeconds } = await timed(`rx ${tuning} ${flags} ${board}`);
  const { framesOk, samples, radio } = summary;
  if (tx) await (tx.child.kill('SIGINT'), tx.summary);

  // The seam of the loop cuts one frame, and so does each end of the run.
  const expected = Math.floor((samples / frameSamples) * (tx ? 1 : LOOP_FRAMES / (LOOP_FRAMES + 1))) - 2;
  const clean = radio.lostSamples === 0 && framesOk >= expected;
  console.log(
    `${formatSi(rateHz, 'sample/s', 3).padStart(15)} for ${seconds} s: ${framesOk} frames of ${expected} or more, ` +
      `${radio.lostSamples} samples lost in ${radio.overflows} overflows, ` +
      `${cpuSeconds.toFixed(1)} CPU s, ${megabytes.toFixed(0)} MB: ${clean ? 'sustained' : 'not sustained'}`,
  );
  return clean;
}

console.log(`Load average ${loadavg()[0].toFixed(1)}, ${FORMAT} ${RECEIVER}`);
const frameSamples = await recordLoop();
let [good, bad] = [values.rate ? 0 : -1, RATES_HZ.length];
while (bad - good > 1) {
  const middle = (good + bad) >> 1;
  if (await sustains(RATES_HZ[middle], SEARCH_SECONDS)) good = middle;
  else bad = middle;
}
while (good >= 0 && !(await sustains(RATES_HZ[good], values.seconds))) good--;
console.log(good < 0 ? 'No rate was sustained.' : `Highest rate sustained: ${formatSi(RATES_HZ[good], 'sample/s', 3)}`);
process.exitCode = good < 0 ? 1 : 0;
