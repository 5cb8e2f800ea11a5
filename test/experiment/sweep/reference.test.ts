import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { fromDb } from '../../../src/dsp/samples.js';
import { runSweep } from '../../../src/experiment/sweep/run.js';
import { smallPlan } from '../../support/sweeps.js';

/** Among 60 honest points, one goes further about once in 35 runs. */
const MOST_DEVIATIONS = 3.5;
const burstOf = (point) => point.squaredBitErrors / point.bitErrors;
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

/** From an independent dense model in double precision. Its four-antenna Φ codes use the paper's angle. */
function referenceCurves() {
  const curves = new Map();
  for (const line of readFileSync(packageFile('test/fixtures/reference/ber.csv'), 'utf8').trim().split('\n').slice(1)) {
    const [code, rx, qam, decoder, snrDb, bitErrors, bits] = line.split(',');
    const name = [code, rx, qam, decoder].join();
    const rotation = code.startsWith('phi-4') ? 'paper' : 'best';
    if (!curves.has(name)) curves.set(name, { settings: { code, rotation, rx: +rx, qam: +qam, decoder }, points: [] });
    curves.get(name).points.push({ snrDb: +snrDb, bitErrors: +bitErrors, bits: +bits });
  }
  return [...curves.values()];
}

it('agrees with every point of the reference model', async () => {
  const references = referenceCurves();
  const curves = references.map(({ settings, points }) => {
    const stop = { minErrors: 50_000, maxBits: 2 * points.at(-1).bits };
    return smallPlan({ ...settings, ...stop, snrsDb: points.map((point) => point.snrDb) }).curves[0];
  });
  const { points } = await runSweep({ curves, seed: 1 }, { threads: 2 });

  let burst = NaN;
  const deviations = references
    .flatMap((curve) => curve.points)
    .map((theirs, index) => {
      const ours = points[index];
      // The reference did not record its bursts. Ours stand in, from the point before where there are few.
      if (ours.blockErrors >= 50) burst = burstOf(ours);
      const pooled = (ours.bitErrors + theirs.bitErrors) / (ours.bits + theirs.bits);
      const codewordBits = ours.bits / ours.blocks;
      const variance = pooled * (burst - pooled * codewordBits) * (1 / ours.bits + 1 / theirs.bits);
      const deviation = (ours.ber - theirs.bitErrors / theirs.bits) / Math.sqrt(variance);
      expect(Math.abs(deviation), `${ours.code} ${ours.decoder} ${ours.snrDb} dB`).toBeLessThan(MOST_DEVIATIONS);
      return deviation;
    });
  expect(deviations).toHaveLength(47);
  // A bias too small for any one point would show in these.
  expect(Math.abs(mean(deviations))).toBeLessThan(0.5);
  expect(mean(deviations.map((deviation) => deviation ** 2))).toBeLessThan(1.7);
});

/** The mean of Q(sqrt(2 snr g)), where g is the sum of `order` Rayleigh gains of unit power. */
function fadedQ(snr, order) {
  const p = (1 - Math.sqrt(snr / (1 + snr))) / 2;
  let [sum, term] = [0, 1];
  for (let k = 0; k < order; k++) [sum, term] = [sum + term, (term * (1 - p) * (order + k)) / (k + 1)];
  return p ** order * sum;
}

/** Alamouti is maximum-ratio combining of 2N branches, each with half of the power. */
function alamoutiBer(qam, rx, snrDb) {
  const beyond = (halfSteps) => fadedQ(((fromDb(snrDb) / 2) * 1.5 * halfSteps ** 2) / (qam - 1), 2 * rx);
  return qam === 4 ? beyond(1) : (3 * beyond(1) + 2 * beyond(3) - beyond(5)) / 4;
}

it.each([
  [4, 1, [0, 10, 20], 'pic'],
  [4, 2, [0, 6, 12], 'ml'],
  [16, 1, [5, 15, 25], 'zf'],
  [16, 4, [0, 6, 12], 'mmse-pic-sic'],
])('agrees with the closed form for Alamouti, %i-QAM, %i rx', async (qam, rx, snrsDb, decoder) => {
  const plan = smallPlan({ code: 'alamouti', qam, rx, snrsDb, decoder, minErrors: 50_000, maxBits: 6e6 });
  for (const point of (await runSweep(plan, { threads: 1 })).points) {
    const deviation = Math.sqrt(point.squaredBitErrors) / point.bits;
    expect(deviation / point.ber).toBeLessThan(0.04);
    expect(Math.abs(point.ber - alamoutiBer(qam, rx, point.snrDb))).toBeLessThan(MOST_DEVIATIONS * deviation);
  }
});
