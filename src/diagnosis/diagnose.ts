import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import { DEFAULT_OFDM } from '../phy/frame/ofdm-layout.js';
import { advise, type Cause, type RunContext } from './advice.js';
import type { Evidence, FrameNote } from './collector.js';
import { Envelope } from './envelope.js';
import { measureFeatures } from './features.js';
import { formatPercent, type Finding } from './finding.js';
import { deadTransmitAntennas, failingFrames, transmitClocks, unusedSnrDb } from './frame-findings.js';
import { findCure } from './hypotheses.js';
import { barelyMoves, clipping, dcOffset, deadAntennas, looksLikeRandomBytes, wrongFormat } from './level-findings.js';
import { measureLevel } from './level-meter.js';
import { cutsBand, settingFindings } from './setting-findings.js';
import { describeSignal, hasSignal, noSignal, NOTHING_DELIVERED } from './signal-findings.js';
import { TrialRunner } from './trials.js';

/** A link that loses no more than this share of its frames needs no explanation. */
const TOLERATED_LOSS = 0.1;
/** Less than a preamble and a header. */
const LEAST_SAMPLES = 512;
/** More than a damaged patch: integers that are read as floats give NaN about half of the time. */
const MOST_DAMAGED = 0.02;

function withoutDc(block: SampleBlock): SampleBlock {
  return block.map((antenna) => {
    const finite = antenna.map((value) => (Number.isFinite(value) ? value : 0));
    const sums = [0, 0];
    for (let index = 0; index < finite.length; index++) sums[index & 1] += finite[index];
    // Silence that pads a recording stays silent.
    return finite.map((value, index) => value && value - (2 * sums[index & 1]) / finite.length);
  });
}

function lostSamples({ samples, lostSamples: lost, gaps }: Evidence): Cause {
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

function cutShort(where: string): Cause {
  return {
    kind: 'lost-samples',
    message: `The samples end ${where}.`,
    advice: { simulation: ['run for longer'], recording: ['record for longer'], radio: ['listen for longer'] },
  };
}

function isFailing(frames: readonly FrameNote[]): boolean {
  return frames.filter(({ decoded }) => !decoded).length > TOLERATED_LOSS * frames.length;
}

/** What the frames say: those of the whole stream, or those that a trial found in `samples` samples. */
function judgeFrames(
  all: readonly FrameNote[],
  samples: number,
  evidence: Evidence,
  distorted: boolean,
  unusedDb?: number,
): Cause[] {
  const frames = all.filter(({ decoded, startSample, sampleCount }) => decoded || startSample + sampleCount <= samples);
  if (frames.length === 0)
    return evidence.samples > blockLength(evidence.excerpt) ? [] : [cutShort('inside the first frame')];
  // Distortion bends the pilots from which drift is measured.
  const clocks = distorted ? [] : transmitClocks(frames, evidence.sampleRateHz);
  if (!isFailing(frames)) return clocks;
  const tried = frames.filter(({ decoded, failure = '' }) => decoded || evidence.gaps === 0 || /\bCRC\b/.test(failure));
  const gaps = tried.length < frames.length ? [lostSamples(evidence)] : [];
  return [
    ...clocks,
    ...gaps,
    ...(isFailing(tried) ? failingFrames(tried, distorted || clocks.length > 0, unusedDb) : []),
  ];
}

/** What is wrong with a link, the likeliest cause of its failure first. A healthy link gives an empty list. */
export function diagnose(evidence: Evidence, run: RunContext = { kind: 'radio' }): Finding[] {
  return findCauses(evidence, run).map((cause) => advise(cause, run));
}

function findCauses(evidence: Evidence, run: RunContext): Cause[] {
  const { excerpt, samples, sampleRateHz, ofdm = DEFAULT_OFDM } = evidence;
  if (evidence.frames.length === 0 && (evidence.damagedShare ?? 0) > MOST_DAMAGED)
    return [wrongFormat(`${formatPercent(evidence.damagedShare ?? 0)} of the values are NaN or absurdly large`)];
  if (samples === 0) return [noSignal('there are no samples at all', NOTHING_DELIVERED)];
  const levels = excerpt.map(measureLevel);
  if (levels.every(({ power, dcPower }) => power <= 1e-9 * dcPower)) {
    return [
      noSignal(
        levels.some(({ peak }) => peak > 0) ? 'the samples never change' : 'every sample is zero',
        NOTHING_DELIVERED,
      ),
      ...dcOffset(levels),
    ];
  }
  if (samples < LEAST_SAMPLES) return [cutShort(`after ${counted(samples, 'sample')}, which is less than any frame`)];

  const runner = new TrialRunner(excerpt, sampleRateHz, ofdm, run);
  const asItIs = runner.run({}, true);
  const clipped = clipping(levels);
  const decoding = asItIs.decoded > 0 || evidence.frames.some(({ decoded }) => decoded);
  const features = decoding ? undefined : measureFeatures(withoutDc(excerpt));
  const cure = features && findCure(runner, features, asItIs);
  const trial = cure ?? asItIs;
  const envelope = new Envelope(trial.samples);
  const wholeStream = !cure && evidence.frames.length > 0;
  const frames = wholeStream ? evidence.frames : trial.frames;

  if (features && frames.length === 0) {
    if (looksLikeRandomBytes(levels)) return [wrongFormat('they fill the whole range, as random bytes would')];
    if (barelyMoves(excerpt) && asItIs.preambles === 0)
      return [noSignal("the input is smaller than the converter's step, so the receive gain is too low")];
    // Whatever drives the input into clipping is a signal, though it may look like noise.
    const signal = [describeSignal(runner, features, asItIs.preambles)].filter(
      ({ kind }) => kind !== 'no-signal' || clipped.length === 0,
    );
    const gaps = evidence.lostSamples > TOLERATED_LOSS * samples ? [lostSamples(evidence)] : [];
    const dc = dcOffset(levels, hasSignal(features) ? envelope.busiest : undefined);
    return [...clipped, ...gaps, ...signal, ...deadAntennas(levels, []), ...dc];
  }
  const length = wholeStream ? samples + evidence.lostSamples : blockLength(trial.samples);
  const antennaLevels = cure?.hypothesis.channels ? cure.samples.map(measureLevel) : levels;
  return [
    ...(cure ? settingFindings(runner, cure) : []),
    ...clipped,
    ...judgeFrames(
      frames,
      length,
      evidence,
      clipped.length > 0 || cutsBand(trial),
      unusedSnrDb(trial.frames, envelope),
    ),
    ...deadAntennas(antennaLevels, frames),
    ...deadTransmitAntennas(trial.details),
    // The excerpt stops at the first frame that decodes, which may be in a fade.
    ...dcOffset(antennaLevels, Math.max(envelope.busiest, ...evidence.levels.map(({ power }) => power))),
  ];
}
