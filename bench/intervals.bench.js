// How often the 95% intervals of short measurements hold the truth, which is taken from all their frames together.
import { mean } from '../dist/src/dsp/statistics.js';
import { measure } from '../dist/src/entry/experiment.js';

const RUNS = Number(process.env.RUNS ?? 60);
const SHORT = { code: 'alamouti', qam: 16, frames: 20, frameBytes: 140, iterations: 1 };
/** With fewer errors in all runs together, the truth itself is not known. */
const LEAST_ERRORS = { rawBer: ['rawBitErrors', 50], ber: ['blockErrors', 10] };

const LINKS = {
  'a still channel': { channel: { kind: 'awgn' }, rxAntennas: 2, snrDb: [2, 5, 8, 11, 14, 17] },
  'flat fading, 2 paths': { channel: { kind: 'rayleigh' }, rxAntennas: 1, snrDb: [4, 10, 16, 22, 28] },
  'TDL-A, 8 paths': { channel: { kind: 'tdl-a' }, rxAntennas: 4, snrDb: [0, 4, 8, 12, 16] },
  'bursts of interference': {
    channel: { kind: 'awgn' },
    rxAntennas: 2,
    snrDb: [6, 10, 14, 18],
    impairments: { burstDb: 0 },
  },
};

function coverages(runs, figure) {
  const [errors, least] = LEAST_ERRORS[figure];
  return runs[0].flatMap((_, step) => {
    const points = runs.map((run) => run[step]);
    if (mean(points.map((point) => point[errors])) * RUNS < least) return [];
    const truth = mean(points.map((point) => point[figure]));
    return mean(points.map((point) => Number(point[`${figure}Low`] <= truth && truth <= point[`${figure}High`])));
  });
}

export async function run() {
  const rows = [];
  for (const [name, link] of Object.entries(LINKS)) {
    const runs = [];
    for (let seed = 1; seed <= RUNS; seed++) runs.push((await measure({ ...SHORT, ...link, seed })).points);
    const shares = Object.keys(LEAST_ERRORS).flatMap((figure) => coverages(runs, figure));
    const correct = `the least of ${shares.length} points: ${(100 * Math.min(...shares)).toFixed(0)}%`;
    rows.push({
      work: `Intervals of the BER, before and after FEC, that hold the truth: ${name}, ${RUNS} runs of ${SHORT.frames} frames`,
      unit: '%',
      ours: { value: 100 * mean(shares), correct, right: shares.length > 0 },
      atLeast: 92,
    });
  }
  return rows;
}
