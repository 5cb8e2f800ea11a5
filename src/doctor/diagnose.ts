import { counted } from '../common/plural.js';
import type { SampleBlock } from '../dsp/samples.js';
import { DEFAULT_OFDM } from '../phy/frame/ofdm-layout.js';
import { advise, type Cause, type RunContext } from './advice.js';
import type { Evidence } from './collector.js';
import { Envelope } from './envelope.js';
import { measureFeatures } from './features.js';
import { formatPercent, type Finding } from './finding.js';
import { cutShort, frameCauses, lostSamples, TOLERATED_LOSS } from './frame-causes.js';
import { findCure, hasRightSettings } from './hypotheses.js';
import { barelyMoves, clipping, dcOffset, deadAntennas, looksLikeRandomBytes, wrongFormat } from './level-findings.js';
import { measureLevel } from './level-meter.js';
import { findOddAntennas } from './odd-antennas.js';
import { cutsBand, settingFindings } from './setting-findings.js';
import { describeSignal, hasSignal, noSignal, NOTHING_DELIVERED } from './signal-findings.js';
import { TrialRunner } from './trials.js';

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

/** What is wrong with a link, the likeliest cause of its failure first. A healthy link gives an empty list. */
export function diagnose(evidence: Evidence, run: RunContext): Finding[] {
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
  const oddAsItIs = findOddAntennas(runner, asItIs);
  const rightSettings = decoding || oddAsItIs.length > 0 || hasRightSettings(asItIs);
  const features = rightSettings ? undefined : measureFeatures(withoutDc(excerpt));
  const cure = features && findCure(runner, features, asItIs);
  const trial = cure ? runner.run(cure.hypothesis, true) : asItIs;
  const envelope = new Envelope(trial.samples);

  if (features && trial.frames.length === 0 && evidence.frames.length === 0) {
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
  const oddities = cure ? findOddAntennas(runner, trial) : oddAsItIs;
  const distortedBy = clipped.length > 0 ? 'clipping' : cutsBand(trial) ? 'wrong-rate' : undefined;
  const antennaLevels = cure?.hypothesis.channels ? cure.samples.map(measureLevel) : levels;
  return [
    ...(cure ? settingFindings(runner, cure) : []),
    ...clipped,
    ...frameCauses({ evidence, runner, trial, cured: cure !== undefined, oddities, distortedBy }),
    // The excerpt's few frames may be in a fade.
    ...dcOffset(antennaLevels, Math.max(envelope.busiest, ...evidence.levels.map(({ power }) => power))),
  ];
}
