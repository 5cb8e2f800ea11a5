// How often the doctor is right about faults that our simulator did not make. It runs the half that was kept aside,
// or with OUTSIDE_HALF=development the other. OUTSIDE_ONLY is a pattern for the faults' names, and OUTSIDE_SEEDS a list.
import { HALVES, outsideTrial } from './outside/trials.js';

const { OUTSIDE_HALF = 'kept aside', OUTSIDE_ONLY = '', OUTSIDE_SEEDS = '1000' } = process.env;

function row(work, trials, key, target) {
  const count = trials.filter((trial) => trial[key]).length;
  const ours = {
    value: (100 * count) / trials.length,
    correct: `${count} of ${trials.length}`,
    right: trials.length > 0,
  };
  return { work, unit: '%', ours, ...target };
}

export async function run() {
  const trials = [];
  for (const fault of HALVES[OUTSIDE_HALF].filter(([name]) => name.match(OUTSIDE_ONLY))) {
    for (const seed of OUTSIDE_SEEDS.split(',')) {
      trials.push(await outsideTrial(fault, Number(seed)));
      console.log(trials.at(-1).line);
    }
  }
  return [
    row(
      'The first finding is the true cause, where the doctor has a name for it',
      trials.filter(({ due }) => due),
      'right',
      { atLeast: 90 },
    ),
    row('The first finding is false', trials, 'wrong', { atMost: 3 }),
  ];
}
