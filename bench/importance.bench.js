// Importance sampling through the command, against closed forms. IMPORTANCE_SEEDS is the number of seeds for each point.
import { alamoutiBer, fourStreamZfBer, phiPicBer } from './support/closed-forms.js';
import { timed } from './support/command.js';

const SEEDS = Number(process.env.IMPORTANCE_SEEDS ?? 10);
/** Receive antennas, and the SNR at which the BER is about 1e-20. */
const ALAMOUTI = [
  [1, 102.5],
  [2, 54],
  [3, 37.5],
  [4, 29.5],
  [5, 25],
  [6, 21.7],
];

async function estimate(link, rx, snrDb, seed, truthOf) {
  const { summary, cpuSeconds } = await timed(
    `sweep --importance --qam 4 ${link} --rx ${rx} --snr ${snrDb} --seed ${seed} --threads 1`,
  );
  const [{ ber, berLow, berHigh, vouched }] = summary.points;
  const truth = truthOf(rx, snrDb);
  return { error: 100 * Math.abs(ber / truth - 1), covers: vouched && berLow <= truth && truth <= berHigh, cpuSeconds };
}

function worst(work, unit, estimates, key, atMost) {
  const value = Math.max(...estimates.map((each) => each[key]));
  return { work, unit, ours: { value, correct: `of ${estimates.length} points`, right: true }, atMost };
}

export async function run() {
  const alamouti = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    for (const [rx, snrDb] of ALAMOUTI) alamouti.push(await estimate('--code alamouti', rx, snrDb, seed, alamoutiBer));
  }
  const others = [
    await estimate('--code phi-4-2 --decoder pic', 4, 70, 1, phiPicBer),
    await estimate('--code sm-4 --decoder zf', 5, 40, 1, fourStreamZfBer),
  ];
  const covered = alamouti.filter(({ covers }) => covers).length;
  return [
    worst('Alamouti at a BER of 1e-20: the largest error', '%', alamouti, 'error', 30),
    worst('The longest time for a point', 's of one core', alamouti, 'cpuSeconds', 60),
    {
      work: 'Intervals that cover the closed form',
      unit: '%',
      ours: { value: (100 * covered) / alamouti.length, correct: `${covered} of ${alamouti.length}`, right: true },
      atLeast: 90,
    },
    worst('phi-4-2 under PIC at 1e-83, and sm-4 under ZF: the larger error', '%', others, 'error', 30),
    worst('The longer time', 's of one core', others, 'cpuSeconds'),
  ];
}
