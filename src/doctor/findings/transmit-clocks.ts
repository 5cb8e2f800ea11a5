import { formatHz } from '../../common/units.js';
import { phase, phasor, squaredMagnitude } from '../../dsp/complex.js';
import { median, quantile, sumBy } from '../../dsp/statistics.js';
import { easing, SHARE_A_CLOCK, type Advice } from '../advice.js';
import { formatPercent, nameAntennas } from '../finding.js';
import type { PilotFit } from '../measure/pilot-fit.js';
import type { PreambleErrors } from '../measure/preambles.js';
import { unlessEcho } from './long-echoes.js';
import type { Movement } from './movement.js';
import type { Cause, Rule, Symptom } from './rule.js';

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
/** Movement cannot turn what so many receive antennas hear all alike, so with them a drift may vary from frame to frame. */
const MANY_HEARERS = 3;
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
        proof: probe.antennas.length >= MANY_HEARERS,
      }
    : undefined;
}

/** Turning each transmit antenna back by itself must leave no more than this share of the preamble's error. */
const LEFT_OVER = 0.25;
/** What is left may grow by so many times from one symbol apart to three. Movement makes it grow by nine. */
const MOST_GROWTH = 2;

/** Whether undoing a turn for each transmit antenna brings the channel to a standstill. */
export function turnsApart({ near, far, farTogether }: PreambleErrors): boolean {
  return far < LEFT_OVER * farTogether && far < MOST_GROWTH * near;
}

function findTurns(preamble: PreambleErrors | undefined): Cause | undefined {
  if (!preamble || !turnsApart(preamble)) return undefined;
  return {
    precedence: 'hardware',
    message:
      'The transmit boards are on different clocks: their phases turn against each other within a preamble, and ' +
      `undoing that takes away ${formatPercent(1 - preamble.far / preamble.farTogether)} of its error.`,
    advice: ONE_TRANSMIT_CLOCK,
  };
}

export const transmitClocks: Rule<Drift> = {
  inSignal: ({ preamble }) => findTurns(preamble),
  inRemainder: ({ profile }) => findTurns(profile.preamble),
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
      if (symptoms.every(({ proof }) => proof)) return undefined;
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
