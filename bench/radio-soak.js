// Sends one long file from two virtual boards to two others, of which one keeps overflowing. It checks that memory
// stays flat, that no payload is wrong and that every lost frame is counted: node bench/radio-soak.js [SECONDS] [RATE]
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { parseQuantity } from '../dist/src/common/units.js';
import { quantile } from '../dist/src/dsp/statistics.js';
import { Random } from '../dist/src/dsp/random.js';
import { compareFrames } from './support/air-recording.js';
import { scratch, start } from './support/command.js';
import { boardLog, radioFlags, untilLogged } from './support/virtual-link.js';
import { PAYLOAD_BYTES } from './support/workload.js';

/** At the default rate and length, this is a leak of about a kilobyte a frame. */
const MOST_GROWTH_MB = 10;
/** Left to itself, the heap rises and falls by 40 MB over minutes, which would hide a leak or pass for one. */
const STEADY_HEAP = [
  '--max-semi-space-size=2',
  '--expose-gc',
  '--import=data:text/javascript,setInterval(()=>gc(),10000).unref()',
];

const seconds = parseQuantity(process.argv[2] ?? '10min', { unit: 'seconds', least: 10 });
const rateHz = parseQuantity(process.argv[3] ?? '250k', { unit: 'Hz' });
const tuning = `--freq 2.45G --rate ${rateHz} --gain 40`;

async function fileToLast() {
  writeFileSync(scratch('probe.bin'), new Uint8Array(PAYLOAD_BYTES));
  const { samples } = await start('tx --in probe.bin --out probe').summary;
  return Buffer.from(new Random(1).bytes(PAYLOAD_BYTES * Math.ceil((seconds * rateHz) / samples)));
}

function residentMb({ child }) {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) / 1024;
}

/** Compares the second quarter of the run, after the warm-up, with the last. */
function flatness(name, readings) {
  const quarter = (index) =>
    quantile(readings.slice((index * readings.length) / 4, ((index + 1) * readings.length) / 4), 0.5);
  const [early, late] = [quarter(1), quarter(3)];
  return [late - early < MOST_GROWTH_MB, `${name} holds ${early.toFixed(0)} MB early and ${late.toFixed(0)} MB late`];
}

const file = await fileToLast();
writeFileSync(scratch('in.bin'), file);
const overflowing = radioFlags('R2', 'ragged=1,overflow_every=1.3,overflow_samples=7001');
const rx = start(`rx ${tuning} --out out.bin ${radioFlags('R1')} ${overflowing}`, STEADY_HEAP);
await untilLogged('R2', 'rx flowing');
const senders = ['T1', 'T2'].map((serial) => radioFlags(serial, 'reference_ppm=2')).join(' ');
const tx = start(`tx ${tuning} --in in.bin ${senders}`, STEADY_HEAP);

const memory = { tx: [], rx: [] };
const sampler = setInterval(() => {
  memory.tx.push(residentMb(tx));
  memory.rx.push(residentMb(rx));
}, 5 * seconds);
const sent = await tx.summary.finally(() => clearInterval(sampler));
// The last frames may still wait in the receiver's ring.
await setTimeout(5000);
rx.child.kill('SIGINT');
const { framesOk, framesFailed, partial, radio } = await rx.summary;

const { right, lost, wrong } = compareFrames(file, readFileSync(scratch(partial ?? 'out.bin')));
const drops = [...boardLog('R2').matchAll(/rx dropped (\d+)/g)].map(([, samples]) => Number(samples));
const dropped = drops.reduce((sum, samples) => sum + samples, 0);
const checks = [
  [
    wrong === 0 && right === framesOk,
    `${sent.frames} frames sent, ${right} right and ${wrong} wrong; rx counts ${framesOk} good`,
  ],
  [lost > 0 && lost === framesFailed, `${lost} frames lost; rx counts ${framesFailed}`],
  [
    // The last drop may come after the last read.
    radio.lostSamples >= dropped - drops.at(-1),
    `${drops.length} overflows injected, of ${dropped} samples; rx counts ${radio.overflows}, of ${radio.lostSamples}`,
  ],
  flatness('tx', memory.tx),
  flatness('rx', memory.rx),
];
console.log(`${sent.seconds.toFixed(0)} s of air time at ${rateHz} sample/s, 4 x 4`);
for (const [holds, text] of checks) console.log(`${holds ? 'ok    ' : 'FAILED'} ${text}`);
process.exitCode = checks.every(([holds]) => holds) ? 0 : 1;
