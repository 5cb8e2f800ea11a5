// Samples that vanish inside a frame bring all that follows early, so the pilots stop where they were and go on elsewhere.
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { squaredMagnitude } from '../../dsp/complex.js';
import { blockLength, fromDb } from '../../dsp/samples.js';
import { maxBy, mean, median, range, sumBy } from '../../dsp/statistics.js';
import type { Advice } from '../advice.js';
import type { Evidence } from '../collect/collector.js';
import { formatPercent, nameAntennas } from '../finding.js';
import { TOLERATED_LOSS } from '../measure/frames.js';
import { findFilling } from '../measure/filling.js';
import { fateUnderOverlap, LEAST_MATCH_KEPT, matchOf, SlipSearch } from '../measure/pilot-match.js';
import { growsWithLag } from '../measure/preambles.js';
import type { FrameProbe } from '../measure/probe.js';
import { stretchSums } from '../measure/sums.js';
import { isResampled } from '../measure/trials.js';
import type { Cause, Rule, SeenFrame, Symptom } from './rule.js';
import { onAntennas, outcomeIn } from './wording.js';

interface Slip extends Symptom {
  /** Negative for samples that were added, and absent if the rest of the frame cannot be found. */
  readonly lost?: number;
  readonly antennas?: readonly number[];
}

/** Less than a preamble and a header. */
const LEAST_SAMPLES = 512;

/** A fall in the pilots' match is followed up from this share of it, and from so many standard errors. */
const SUSPECT = { fall: 0.1, sigmas: 4, sigmasOfOneAntenna: 6 };

/** Sound pilots match at least this share as well as the header's prefixes repeat. */
const MATCH_OF_REPETITION = 0.8;
/** The frame stops, and its rest is nowhere to be found. */
const BROKEN_OFF: Symptom = { kind: 'lost-samples', power: 1 };

/** Where a series falls most clearly, for good. */
function clearestFall(values: readonly number[]): { at: number; before: number; after: number; sigmas: number } {
  const sum = stretchSums(values);
  const { length } = values;
  const deviation = Math.sqrt(mean(values.slice(1).map((value, index) => (value - values[index]) ** 2)) / 2);
  const falls = range(1, length - 1).map((at) => {
    const [before, after] = [sum(0, at) / at, sum(at, length) / (length - at)];
    return { at, before, after, sigmas: ((before - after) * Math.sqrt((at * (length - at)) / length)) / deviation };
  });
  return maxBy(falls, ({ sigmas }) => sigmas);
}

function slipOn(probe: FrameProbe, antennas: readonly number[]): Slip | undefined {
  const alone = antennas.length < probe.antennas.length;
  const search = new SlipSearch(probe, antennas);
  const payload = probe.place.txAntennas;
  const training = search.gainsBefore(payload);
  const matches = search.rows.slice(payload).map((row) => matchOf(row, training).match);
  if (matches.length < 3) return undefined;

  const suspects: { at: number; expected: number }[] = [];
  const { at, before, after, sigmas } = clearestFall(matches);
  if (after < (1 - SUSPECT.fall) * before && sigmas > (alone ? SUSPECT.sigmasOfOneAntenna : SUSPECT.sigmas))
    suspects.push({ at: payload + at, expected: before });
  // A slip before the first pilot leaves nothing to fall from. Noise lowers the match as it lowers the repetition.
  const header = range(-probe.layout.headerSymbols, 0);
  const expected = probe.cleanRepetition(header) ** 2;
  if (!alone && mean(matches) < LEAST_MATCH_KEPT * expected)
    suspects.push({ at: payload, expected: MATCH_OF_REPETITION * expected });

  for (const suspect of suspects) {
    const lost = search.findRest(suspect.at, suspect.expected);
    if (lost !== undefined)
      return { kind: 'lost-samples', power: 1, proof: true, lost, antennas: alone ? antennas : undefined };
  }
  return !alone && suspects.some((suspect) => search.breaksOff(suspect.at)) ? BROKEN_OFF : undefined;
}

/**
 * The receiver's `slips` cannot stand in for this. It seeks only short losses that all antennas share, and it takes
 * phase noise and drifting transmit clocks for slips, which does its decoding no harm but would be a false verdict.
 */
function findSlip({ probe }: SeenFrame): Slip | undefined {
  const { antennas } = probe;
  let slip = slipOn(probe, antennas);
  if (antennas.length > 1) for (const rx of antennas) slip ??= slipOn(probe, [rx]);
  return slip;
}

/** No gain control goes this far below the training's level: samples were replaced by silence. */
const SILENCE_DB = -35;

function findSilence({ probe: { antennas, cells } }: SeenFrame): Symptom | undefined {
  const fallsSilent = (antenna: number): boolean => {
    const energies = cells.map((row) => sumBy(row, ({ rx, value }) => (rx === antenna ? squaredMagnitude(value) : 0)));
    return Math.min(...energies) < fromDb(SILENCE_DB) * energies[0];
  };
  return antennas.some(fallsSilent) ? BROKEN_OFF : undefined;
}

function reportedGaps({ samples, lostSamples: lost, gaps }: Evidence): Cause {
  return {
    precedence: 'gaps',
    message: `Samples were lost: ${formatPercent(lost / (samples + lost))} of them, in ${counted(gaps, 'gap')}. Each gap costs the frame that it falls in.`,
    advice: {
      equipment: [
        `raise ${setting('bufferSeconds')}`,
        `lower ${setting('sampleRateHz')} at both ends`,
        'relieve the host and its link to the radio (phimodem doctor shows the rate that it sustains)',
      ],
    },
  };
}

function cutShort(where: string): Cause {
  return {
    precedence: 'gaps',
    message: `The samples end ${where}.`,
    advice: { simulation: ['run for longer'], recording: ['record for longer'], radio: ['listen for longer'] },
  };
}

const RELIEVE_THE_HOSTS: Advice = {
  equipment: [
    `lower ${setting('sampleRateHz')} at both ends`,
    'relieve both hosts and their links to the radios, since an overflow or an underflow does this',
  ],
};

export const lostSamples: Rule<Slip> = {
  inSamples: ({ evidence: { samples } }, found) =>
    samples < LEAST_SAMPLES &&
    found.length === 0 &&
    cutShort(`after ${counted(samples, 'sample')}, which is less than any frame`),
  inValues(seen) {
    const filling = seen.evidence.gaps === 0 && findFilling(seen.trial, seen.histograms);
    if (!filling) return undefined;
    const { antennas, stretches, samples, content } = filling;
    const where =
      antennas.length < seen.histograms.length ? ` on receive ${nameAntennas(antennas)} (counting from 0)` : '';
    const { trial } = seen;
    return {
      precedence: 'gaps',
      message:
        `Samples were lost without notice${where}: the signal breaks off in ${counted(stretches, 'place')}, typically for ` +
        `${counted(samples, 'sample')}, and ${content} stand in for it. ${outcomeIn({ trial, frames: trial.frames })}`,
      advice: RELIEVE_THE_HOSTS,
    };
  },
  inSignal: ({ evidence }) => evidence.lostSamples > TOLERATED_LOSS * evidence.samples && reportedGaps(evidence),
  inHeaders: ({ noneWhole, evidence }) =>
    noneWhole && evidence.samples <= blockLength(evidence.excerpt) && cutShort('inside the first frame'),
  inFrames: ({ cutByGaps, evidence }) => cutByGaps && reportedGaps(evidence),

  symptom: {
    tests: {
      timing: findSlip,
      gain: findSilence,
      overlap: ({ probe, overlap }) =>
        overlap && fateUnderOverlap(probe, overlap.lagSamples) === 'cut' ? BROKEN_OFF : undefined,
    },
    intermittent: true,
    bendsPilots: true,
    // As echoes fade in turn, a moving channel's delay shifts by a few samples.
    isBorneOut: (symptoms, { preamble, layout }) =>
      !growsWithLag(preamble) || symptoms.some(({ lost = 0 }) => Math.abs(lost) > layout.prefix),
    isSideEffect: (_, { trial }) => isResampled(trial),
    describe(symptoms, { seenIn, cutByGaps }) {
      if (cutByGaps) return undefined;
      const sizes = symptoms.flatMap(({ lost }) => lost ?? []);
      const size = median(sizes);
      const what =
        sizes.length === 0
          ? 'the signal breaks off'
          : `${sizes.every((other) => other === size) ? '' : 'typically '}${counted(Math.abs(size), 'sample')} ${size > 0 ? 'went missing' : 'too many came'}`;
      return {
        message: `Samples were ${size < 0 ? 'added' : 'lost'} without notice${onAntennas(symptoms)}: ${what} inside ${seenIn}.`,
        advice: RELIEVE_THE_HOSTS,
      };
    },
  },
};
