import { formatHz } from '../../common/units.js';
import { phase, phasor, squaredMagnitude } from '../../dsp/complex.js';
import { median, quantile, sumBy } from '../../dsp/statistics.js';
import { easing, SHARE_A_CLOCK, type Advice } from '../advice.js';
import { nameAntennas } from '../finding.js';
import type { PilotFit } from '../measure/pilot-fit.js';
import { unlessEcho } from './long-echoes.js';
import type { Movement } from './movement.js';
import type { Rule, Symptom } from './rule.js';

const ONE_TRANSMIT_CLOCK: Advice = {
  simulation: easing('reduce', 'txDriftHz'),
  equipment: [SHARE_A_CLOCK, { text: 'check that the reference reaches every board', with: 'clockSource' }],
};

interface Drift extends Symptom {
  /** In cycles per sample. The carriers may be further apart by whole turns of the pilots. */
  readonly apart: number;
  /** What the receiver made of the change, in cycles per sample, in case it turns out to be movement. */
  readonly doppler?: number;
}

/** A drift of clocks is the same in every frame: these quantiles of it differ by less than the ratio. */
const SAME_DRIFT = { low: 0.3, high: 0.7, ratio: 1.5 };
/** An antenna's phase can be followed if its pilots together have this SNR. */
const LEAST_PILOT_SNR = 10;
/** Movement turns the transmit antennas against each other too, but leaves over a tenth as much of other change. */
const DRIFT_DOMINANCE = 30;

/** In radians over the frame. */
const LEAST_DRIFT = 1;

/** Transmit antennas turn steadily against each other, and nothing else changes. */
export function findTransmitDrift(fit: PilotFit): Drift | undefined {
  const { probe, txTurns, links, rounds, change, noise, signal } = fit;
  const round = txTurns.length;
  const powers = txTurns.map((_, tx) => sumBy(links, ([cell]) => (cell.tx === tx ? squaredMagnitude(cell.gain) : 0)));
  const loudest = powers.indexOf(Math.max(...powers));
  const heard = [...powers.keys()].filter(
    (tx) => (powers[tx] * round * rounds) / links.length > LEAST_PILOT_SNR * noise,
  );
  const apart = (tx: number): number => phase(phasor(round * (txTurns[tx] - txTurns[loudest]))) / round;
  const turn = Math.max(0, ...heard.map((tx) => Math.abs(apart(tx))));
  const power =
    sumBy(heard, (tx) => powers[tx] * Math.min(1, (apart(tx) * probe.symbols) ** 2 / 12)) /
    sumBy(powers, (value) => value);
  return rounds > 3 &&
    turn * probe.symbols > LEAST_DRIFT &&
    power * signal > Math.max(DRIFT_DOMINANCE * change, noise / 4)
    ? {
        kind: 'transmit-clocks',
        power: Math.max(power, noise / signal),
        apart: turn / (2 * Math.PI * probe.layout.symbolSamples),
      }
    : undefined;
}

export const transmitClocks: Rule<Drift> = {
  inFrames: ({ clockDrift }) =>
    clockDrift && {
      precedence: 'hardware',
      message:
        `The transmit boards are on different clocks: the carrier of ${nameAntennas(clockDrift.higher)} is about ` +
        `${formatHz(clockDrift.apartHz, 2)} above that of ${nameAntennas(clockDrift.lower)}.`,
      advice: ONE_TRANSMIT_CLOCK,
    },

  symptom: {
    tests: {
      disturbance: ({ fit, findings, pilotsMislead, sampleRateHz }) => {
        const drift = pilotsMislead ? undefined : findTransmitDrift(fit);
        const doppler = findings?.dopplerHz ? findings.dopplerHz / sampleRateHz : undefined;
        const symptom: Drift | undefined = drift && { ...drift, doppler };
        return unlessEcho(symptom, fit);
      },
    },
    confusedWith: 'movement',
    // Interference can mimic a drift in two.
    leastHarmlessFrames: 3,
    recast(symptoms) {
      const rates = symptoms.map(({ apart }) => apart);
      if (!(quantile(rates, SAME_DRIFT.high) > SAME_DRIFT.ratio * quantile(rates, SAME_DRIFT.low))) return undefined;
      return symptoms.map(({ power, apart, doppler = apart }): Movement => ({ kind: 'movement', power, doppler }));
    },
    isSideEffect: (_, { clockDrift, distortedBy }) => clockDrift !== undefined || distortedBy !== undefined,
    describe(symptoms, { seenIn, sampleRateHz }) {
      const apartHz = sampleRateHz * median(symptoms.map(({ apart }) => apart));
      return {
        message: `The transmit boards are on different clocks: their phases turn steadily against each other, at ${formatHz(apartHz, 2)} or more, in ${seenIn}.`,
        advice: ONE_TRANSMIT_CLOCK,
      };
    },
  },
};
