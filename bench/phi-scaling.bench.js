// How the cost of the row-by-row decoder grows as each of M, N, P and QAM leaves phi-4-2, 4 x 4, 16-QAM.
import { LANES } from '../dist/src/detect/detector.js';
import { PhiDetector } from '../dist/src/detect/phi-detector.js';
import { bitsPerAxis } from '../dist/src/dsp/qam.js';
import { CodewordSource } from '../dist/src/experiment/sweep/codeword-source.js';
import { formatTable } from '../dist/src/experiment/results/table.js';
import { phiCode } from '../dist/src/stbc/phi.js';
import { callsPerCpuSecond } from './support/timing.js';

const BASE = { antennas: 4, layers: 2, rxAntennas: 4, qam: 16, decoder: 'mmse-pic' };
const CHANGES = [
  {},
  { decoder: 'mmse-pic-sic' },
  ...[2, 6, 8, 10, 12].map((antennas) => ({ antennas })),
  ...[1, 2, 8].map((rxAntennas) => ({ rxAntennas })),
  ...[1, 4, 8].map((layers) => ({ layers })),
  ...[4, 64, 256].map((qam) => ({ qam })),
  ...[6, 8, 12].map((antennas) => ({ antennas, qam: 256 })),
  { antennas: 8, layers: 8, rxAntennas: 8, qam: 64, decoder: 'mmse-pic-sic' },
];
/** A pruned search costs more at a lower SNR, so each QAM runs at one where it would be used. */
const SNR_DB = { 4: 8, 16: 15, 64: 21, 256: 27 };
/** As many codewords as a frame has data subcarriers. */
const BATCHES = 12;
/** Different codewords for each call, so that the processor cannot learn the branches of the search. */
const SETS = 16;
const SECONDS = 0.1;

function measure(choice) {
  const { antennas, layers, qam } = choice;
  const settings = { ...choice, code: phiCode(antennas, layers), batches: BATCHES };
  const noiseVariance = 10 ** (-SNR_DB[qam] / 10);
  const source = new CodewordSource(settings);
  const sets = Array.from({ length: SETS }, () => {
    source.draw(noiseVariance);
    const detector = new PhiDetector(settings);
    detector.setChannel(source.channel, noiseVariance);
    return { detector, channel: source.channel.slice(), received: source.received.slice() };
  });
  const llrs = new Float32Array(source.sent.length * bitsPerAxis(qam));
  const nanoseconds = (work) => 1e9 / (BATCHES * LANES * callsPerCpuSecond((call) => work(sets[call % SETS]), SECONDS));
  return {
    ...choice,
    bits: llrs.length / (BATCHES * LANES),
    filters: nanoseconds(({ detector, channel }) => detector.setChannel(channel, noiseVariance)),
    hard: nanoseconds(({ detector, received }) => detector.detectHard(received, source.decided)),
    soft: nanoseconds(({ detector, received }) => detector.detectSoft(received, llrs)),
  };
}

export async function run() {
  const columns = Object.entries({
    M: (row) => row.antennas,
    P: (row) => row.layers,
    N: (row) => row.rxAntennas,
    QAM: (row) => row.qam,
    decoder: (row) => row.decoder,
    dB: (row) => SNR_DB[row.qam],
    'new channel': (row) => Math.round(row.filters),
    hard: (row) => Math.round(row.hard),
    soft: (row) => Math.round(row.soft),
    'soft, per bit': (row) => (row.soft / row.bits).toFixed(1),
  }).map(([title, value]) => ({ title, cell: (row) => String(value(row)) }));
  const rows = CHANGES.map((change) => measure({ ...BASE, ...change }));
  console.log(`The Φ decoder, CPU nanoseconds per codeword\n${formatTable(columns, rows)}`);
}
