// How often the doctor names the fault that was put in. DOCTOR_LINKS and DOCTOR_SEED set the links for each fault and
// the first seed. The doctor's thresholds were chosen on seeds below 3000.
import { doctorTrial } from './support/doctor-trial.js';
import { FAULTS } from './support/faulty-links.js';

const LINKS = Number(process.env.DOCTOR_LINKS ?? 30);
const FIRST_SEED = Number(process.env.DOCTOR_SEED ?? 3000);
/** Healthy links are the most common in life, so they get more. */
const HEALTHY_TIMES = 3;

const count = (trials, key) => trials.filter((trial) => trial[key]).length;

function row(work, part, whole, target) {
  const ours = { value: (100 * part) / whole, correct: `${part} of ${whole} links`, right: whole > 0 };
  return { work, unit: '%', ours, ...target };
}

export async function run() {
  const all = [];
  for (const name of Object.keys(FAULTS)) {
    const trials = [];
    for (let index = 0; index < LINKS * (name === 'none' ? HEALTHY_TIMES : 1); index++) {
      const { due, lossy, right, wrong } = await doctorTrial(name, FIRST_SEED + index);
      trials.push({ due, lossy, right, wrong, rightOfLossy: right && lossy });
    }
    const figures = `${count(trials, 'right')} right of ${count(trials, 'due')} due, ${count(trials, 'wrong')} false of ${trials.length}`;
    console.log(`${name.padEnd(24)} ${figures}`);
    all.push(...trials);
  }
  return [
    row('The first finding is the true cause', count(all, 'right'), count(all, 'due'), { atLeast: 90 }),
    row('The same, of links that lose over a tenth of their frames', count(all, 'rightOfLossy'), count(all, 'lossy'), {
      atLeast: 90,
    }),
    row('Any finding is false', count(all, 'wrong'), all.length, { atMost: 2 }),
  ];
}
