// The general decoders on the paper's comparison codes: 4 x 4, a new channel for each codeword, near a BER of 1e-4.
import { createDetector } from '../dist/src/detect/create.js';
import { LANES } from '../dist/src/detect/detector.js';
import { randomCodewords } from '../dist/src/detect/random-codewords.js';
import { bitsPerAxis } from '../dist/src/dsp/qam.js';
import { Random } from '../dist/src/dsp/random.js';
import { formatTable } from '../dist/src/experiment/results/table.js';
import { codeByName } from '../dist/src/stbc/catalogue.js';
import { callsPerCpuSecond } from './support/timing.js';

const BATCHES = 16;
const SETS = 16;
const CASES = [
  ['guo-xia', 64, 'pic', 22],
  ['b-4-6-3', 64, 'pic', 24],
  ['b-4-6-3', 64, 'pic-sic', 24],
  ['c-4-6-2', 64, 'pic', 22],
  ['ciod', 256, 'ml', 26],
  ['mdc-qostbc', 256, 'ml', 26],
  ['phi-4-2', 64, 'ml', 22],
  ['sm-4', 16, 'mmse', 22],
  ['sm-4', 16, 'blast', 22],
  ['sm-4', 16, 'ml', 22],
  ['sm-2', 16, 'mmse-pic-sic', 20],
  ['sm-4', 16, 'mmse-pic-sic', 20],
  ['golden', 16, 'mmse-pic-sic', 20],
];

/** Thousands of codewords in a CPU second. */
function speed(sets, work) {
  return ((BATCHES * LANES * callsPerCpuSecond((call) => work(sets[call % sets.length]), 0.15)) / 1000).toFixed(0);
}

export async function run() {
  const rows = CASES.map(([name, qam, decoder, snrDb]) => {
    const settings = { code: codeByName(name), qam, rxAntennas: 4, decoder, batches: BATCHES };
    const noiseVariance = 10 ** (-snrDb / 10);
    const sets = Array.from({ length: SETS }, (_, seed) => randomCodewords(settings, noiseVariance, new Random(seed)));
    const detector = createDetector(settings);
    const levels = sets[0].sent.slice();
    const llrs = new Float32Array(levels.length * bitsPerAxis(qam));
    const hard = speed(sets, ({ channel, received }) => {
      detector.setChannel(channel, noiseVariance);
      detector.detectHard(received, levels);
    });
    detector.setChannel(sets[0].channel, noiseVariance);
    const soft = speed([sets[0]], ({ received }) => detector.detectSoft(received, llrs));
    return [name, qam, decoder, snrDb, hard, soft, detector.truncatedSearches].map(String);
  });
  console.log('General decoders, thousands of codewords per CPU second');
  const titles = ['code', 'QAM', 'decoder', 'dB', 'hard, new channel', 'soft, same channel', 'cut short'];
  console.log(
    formatTable(
      titles.map((title, column) => ({ title, cell: (row) => row[column] })),
      rows,
    ),
  );
}
