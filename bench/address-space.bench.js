// The most address space that commands reserve on four threads. A Raspberry Pi has 512 GB in all. Only Linux tells it.
import { writeFileSync } from 'node:fs';
import { Random } from '../dist/src/dsp/random.js';
import { scratch, timed } from './support/command.js';

const MOST_GIGABYTES = 200;
const CURVES = '--code phi-4-2,sm-2,alamouti,golden --decoder mmse-pic,pic';
const isComplete = ({ complete }) => complete;
const hasPoints = ({ points }) => points.length > 0;

/** Each with a test that it did its work. `rx` and `doctor` read what `loopback` records. */
const COMMANDS = [
  ['loopback --in in --record air --threads 4', isComplete],
  ['rx --in air.sigmf-meta --out out --threads 4', isComplete],
  ['doctor --in air.sigmf-meta', ({ findings }) => findings.length === 0],
  ['link --snr 15 --duration 3', isComplete],
  [`measure ${CURVES} --snr 8,12 --frames 4`, hasPoints],
  [`sweep --modem --fec 1/2,3/4 ${CURVES} --rx 4,8 --snr 4,8 --max-bits 2e4 --threads 4`, hasPoints],
];

export async function run() {
  writeFileSync(scratch('in'), new Random(1).bytes(300_000));
  const rows = [];
  for (const [work, worked] of COMMANDS) {
    const { summary, reservedGigabytes: value } = await timed(work);
    const ours = Number.isNaN(value) ? { missing: 'needs Linux' } : { value, right: worked(summary) };
    rows.push({ work, unit: 'GB', ours, atMost: MOST_GIGABYTES });
  }
  return rows;
}
