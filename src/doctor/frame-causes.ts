// Weighs all that can be learnt from frames whose headers were read, and puts the causes in order.
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { blockLength } from '../dsp/samples.js';
import { median } from '../dsp/statistics.js';
import type { Cause } from './advice.js';
import type { Evidence, FrameNote } from './collector.js';
import { formatPercent, type FindingKind } from './finding.js';
import {
  deadTransmitAntennas,
  refusedFrames,
  silentSenders,
  tooMuchNoise,
  transmitClocks,
  unexplained,
} from './frame-findings.js';
import { deadAntennas, hearsNothing } from './level-findings.js';
import { measureLevel } from './level-meter.js';
import { describeOddities, type Oddity } from './odd-antennas.js';
import { describeSymptoms, examineFrames } from './symptom-findings.js';
import type { Trial, TrialRunner } from './trials.js';
import { agreedSymptoms, isTroubled, SECOND_CAUSE, type Verdict } from './verdicts.js';

/** A link that loses no more than this share of its frames to noise needs no explanation. */
export const TOLERATED_LOSS = 0.1;
/** Drifting transmit antennas and clipping both look like these to the tests on single frames. */
const SIDE_EFFECTS: readonly FindingKind[] = ['distortion', 'long-echoes', 'antenna-mismatch', 'movement'];
/** They can look like any other fault too, but only up to this share of the signal's power. */
const MOST_SIDE_EFFECT = 0.5;

export interface Case {
  readonly evidence: Evidence;
  readonly runner: TrialRunner;
  /** The receiver's best try at the excerpt. */
  readonly trial: Trial;
  /** Whether that try changed the samples, so that the frames of the whole stream say nothing. */
  readonly cured: boolean;
  readonly oddities: readonly Oddity[];
  /** A fault that distorts every frame and is reported already. */
  readonly distortedBy?: FindingKind;
}

interface Examination {
  /** Antennas that disagree, and clocks that do. */
  readonly hardware: readonly Cause[];
  readonly oddAntennas: readonly number[];
  readonly verdicts: readonly Verdict[];
  readonly groups: readonly (readonly Required<Verdict>[])[];
}

export function lostSamples({ samples, lostSamples: lost, gaps }: Evidence): Cause {
  return {
    kind: 'lost-samples',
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

export function cutShort(where: string): Cause {
  return {
    kind: 'lost-samples',
    message: `The samples end ${where}.`,
    advice: { simulation: ['run for longer'], recording: ['record for longer'], radio: ['listen for longer'] },
  };
}

function isFailing(frames: readonly FrameNote[]): boolean {
  return frames.filter(({ decoded }) => !decoded).length > TOLERATED_LOSS * frames.length;
}

function wasTried({ decoded, failure = '' }: FrameNote): boolean {
  return decoded || /\bCRC\b/.test(failure);
}

/** The receiver gave up on it for the sake of its code, and not of its samples. */
function wasRefused(frame: FrameNote): boolean {
  return !wasTried(frame) && !/\bsamples\b/.test(frame.failure ?? '');
}

/** A rate that was found by trial is not exact. What is left of its error can sink frames, and looks like a slip or a drift. */
function isResampled({ hypothesis: { ratio = 1 } }: Trial): boolean {
  return ratio !== 1;
}

function wholeFrames(frames: readonly FrameNote[], samples: number): FrameNote[] {
  return frames.filter(({ decoded, startSample, sampleCount }) => decoded || startSample + sampleCount <= samples);
}

/** What the frames show without the antennas that disagree. An antenna is cleared if its fault is there without it. */
function examineLink(given: Case, frames: readonly FrameNote[], oddities: readonly Oddity[]): Examination {
  const { runner, trial, evidence, distortedBy } = given;
  const without = oddities.flatMap(({ antennas }) => antennas);
  const rest = without.length > 0 ? runner.run({ ...trial.hypothesis, without }, true) : trial;
  const verdicts = examineFrames(runner, rest, evidence.excerptGaps);
  const groups = agreedSymptoms(verdicts);
  const shown = groups.map(([{ symptom }]): FindingKind => symptom.kind);
  // The receiver measures the drift from pilots, which other faults bend.
  const steady = !distortedBy && !shown.some((kind) => ['movement', 'collision', 'lost-samples'].includes(kind));
  const silent = silentSenders(rest.measured);
  const clocks = steady ? transmitClocks(rest === trial ? frames : rest.frames, evidence.sampleRateHz, silent) : [];
  const known = [...shown, ...clocks.map(({ kind }) => kind), distortedBy];
  const confirmed = oddities.filter(({ mimics = [] }) => !mimics.some((kind) => known.includes(kind)));
  if (confirmed.length < oddities.length) return examineLink(given, frames, confirmed);

  const helps = rest.decoded > trial.decoded;
  const proof = helps ? ` The others alone give ${counted(rest.decoded, 'good frame')}, against ${trial.decoded}.` : '';
  const drifts = clocks.length > 0 || shown[0] === 'transmit-clocks';
  const ownCause = (group: readonly Required<Verdict>[]): boolean => {
    const { kind } = group[0].symptom;
    if (isResampled(trial) && ['lost-samples', ...SIDE_EFFECTS].includes(kind)) return false;
    if (oddities.length > 0 && group.length < Math.min(SECOND_CAUSE.frames, verdicts.length)) return false;
    // The pilots of a dead antenna are noise, which turns every way.
    if (group.some(({ symptom }) => symptom.kind === 'antenna-mismatch' && hearsNothing(frames, symptom.antenna)))
      return false;
    if (kind === 'transmit-clocks') return clocks.length === 0 && !distortedBy;
    if (!distortedBy && !drifts) return true;
    return !SIDE_EFFECTS.includes(kind) && median(group.map(({ symptom }) => symptom.power)) > MOST_SIDE_EFFECT;
  };
  return {
    hardware: [...describeOddities(oddities, trial.samples.length, proof), ...clocks],
    oddAntennas: without,
    verdicts,
    groups: groups.filter(ownCause),
  };
}

/** For failures that have no symptom: noise, the channel, or nothing that is known. */
function judgeRest(
  given: Case,
  frames: readonly FrameNote[],
  verdicts: readonly Verdict[],
  explained: boolean,
): Cause[] {
  const { runner, trial } = given;
  const tried = frames.filter(wasTried);
  const failed = verdicts.filter(({ frame }) => !frame.decoded && wasTried(frame));
  const plain = failed.filter(({ symptom }) => !symptom);
  if (explained && !(plain.length > failed.length / 2 && isFailing(tried))) return [];
  const marked = explained ? verdicts.filter(({ symptom }) => symptom).map(({ frame }) => frame.startSample) : [];
  const measured = trial.measured.filter(({ startSample }) => !marked.includes(startSample));
  // Frames that disagree about their fault still have one, and the receiver counts it as noise.
  const onlyNoise = isFailing(tried) && plain.length >= failed.length / 2;
  const noise = onlyNoise ? tooMuchNoise(tried, measured, runner, trial) : undefined;
  // A fault spoils the channel estimate, so beside one only a plain lack of signal is believed.
  if (explained) return noise?.kind === 'low-snr' ? [noise] : [];
  return [noise ?? unexplained(frames, trial)];
}

export function frameCauses(given: Case): Cause[] {
  const { evidence, runner, trial, cured, distortedBy } = given;
  const wholeStream = !cured && evidence.frames.length > 0;
  const all = wholeStream ? evidence.frames : trial.frames;
  const frames = wholeFrames(all, wholeStream ? evidence.samples + evidence.lostSamples : blockLength(trial.samples));
  if (frames.length === 0 && all.length > 0)
    return evidence.samples > blockLength(evidence.excerpt) ? [] : [cutShort('inside the first frame')];

  const oddities = given.oddities.filter(({ mild }) => !mild || frames.some(isTroubled));
  const { hardware, oddAntennas, verdicts, groups } = examineLink(given, frames, oddities);

  const scene = { sampleRateHz: runner.sampleRateHz, ofdm: trial.hypothesis.ofdm ?? runner.ofdm };
  const symptoms = groups.map((group) => describeSymptoms(group, verdicts.length, scene));
  const cutByGaps = evidence.gaps > 0 && frames.some((frame) => !wasTried(frame) && !wasRefused(frame));
  const refused = frames.filter(wasRefused);
  const causes = [
    ...hardware,
    ...(cutByGaps && isFailing(frames) ? [lostSamples(evidence)] : []),
    ...symptoms.filter(({ kind }) => !(kind === 'lost-samples' && cutByGaps && isFailing(frames))),
    ...(refused.length > TOLERATED_LOSS * frames.length ? [refusedFrames(frames, refused[0])] : []),
  ];
  // Interference, or an odd antenna that the receiver follows, can take a sound antenna's SNR, but not its level.
  const misled = oddAntennas.length > 0 || symptoms.some(({ kind }) => ['interference', 'collision'].includes(kind));
  const deaf = deadAntennas(trial.samples.map(measureLevel), misled ? [] : frames, oddAntennas);
  // To one antenna that is left, a sender in a fade looks dead.
  const alone = deaf.length > 0 && trial.samples.length === 2;
  const dead = [...deaf, ...(hardware.length > 0 || misled || alone ? [] : deadTransmitAntennas(trial.measured))];
  // The receiver counts a second sender or a steady neighbour as noise, so the SNR then says nothing of its own.
  const countedAsNoise = groups
    .flat()
    .some(({ symptom }) => symptom.kind === 'collision' || (symptom.kind === 'interference' && symptom.share === 1));
  if (!isFailing(frames) || distortedBy || hardware.length > 0 || countedAsNoise) return [...causes, ...dead];
  const rest = judgeRest(given, frames, verdicts, causes.length > 0 || isResampled(trial));
  // An antenna that is dead takes its share of the SNR with it, and is the thing to mend.
  if (dead.length > 0) return [...causes, ...dead, ...rest.filter(({ kind }) => kind !== 'unknown')];
  // Where a fault shows only in frames that decode, the noise is the first cause.
  const fatal = groups.some((group) => group.some(({ frame }) => !frame.decoded)) || groups.length === 0;
  return fatal ? [...causes, ...rest] : [...rest, ...causes];
}
