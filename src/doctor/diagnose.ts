// Examines the evidence ever more deeply, from bare samples to single frames, and asks the rules at each depth.
import { blockLength, toDb } from '../dsp/samples.js';
import { DEFAULT_OFDM, OfdmLayout } from '../phy/frame/ofdm-layout.js';
import type { Decoding } from '../settings/decoding.js';
import { remedyFor, type RunContext } from './advice.js';
import type { Evidence } from './collect/collector.js';
import { measureLevel } from './collect/level-meter.js';
import { ownSymptoms, ruleFor } from './examine/consensus.js';
import { examineLink } from './examine/link.js';
import type { Finding, FindingKind } from './finding.js';
import { RULE_LIST } from './findings/list.js';
import {
  PRECEDENCE,
  type Agreement,
  type Cause,
  type Rule,
  type SeenFrames,
  type SeenHeaders,
  type SeenSignal,
  type SeenValues,
} from './findings/rule.js';
import { outcomeIn } from './findings/wording.js';
import { hasSignal, measureFeatures, type SignalFeatures } from './measure/features.js';
import { isAtEase } from './measure/frames.js';
import { findPayloads } from './measure/hidden-frames.js';
import { findCure, hasRightSettings, LAG_TOLERANCE, withTrueClock } from './measure/hypotheses.js';
import { findOddAntennas, type Oddity } from './measure/odd-antennas.js';
import { withoutDc } from './measure/pauses.js';
import { locatePreambles, measurePreambles } from './measure/preambles.js';
import { measureProfile } from './measure/profile.js';
import { cutsBand, TrialRunner, type Trial } from './measure/trials.js';
import { Histogram } from './measure/values.js';

/** With less than this share of the DC's power, the rest is rounding error. */
const CONSTANT = 1e-9;
/** Above this SNR the header of an undistorted frame is always read. */
const HEADER_SNR_DB = 5;
/** The busiest moments of noise alone are so many times as strong as its quietest. */
const NOISE_SWING = 1.3;
/** Keeps the SNR finite where the prefixes repeat as well as they can. */
const LEAST_NOISE_SHARE = 1e-3;

/** Other signals can repeat as our preamble does, but they miss its silent tones or its known values by more than this. */
const MOST_PREAMBLE_ERROR = 0.4;

type Found = Cause & { readonly kind: FindingKind };

/** What is wrong with a link, the likeliest cause of its failure first. A healthy link gives an empty list. */
export function diagnose(evidence: Evidence, run: RunContext): Finding[] {
  const rank = ({ precedence }: Cause): number => PRECEDENCE.indexOf(precedence);
  const causes = findCauses(evidence, run).sort((a, b) => rank(a) - rank(b));
  const reported = causes[0]?.precedence === 'sole' ? causes.slice(0, 1) : causes;
  return reported.map(({ kind, message, advice }) => ({ kind, message, remedy: remedyFor(advice, run) }));
}

function findCauses(evidence: Evidence, decoding: Decoding): Found[] {
  const found: Found[] = [];
  const kinds = (): FindingKind[] => found.map(({ kind }) => kind);
  const ask = (test: (rule: Rule) => ReturnType<NonNullable<Rule['inSamples']>>): Found[] => {
    for (const [kind, rule] of RULE_LIST) found.push(...[test(rule) || []].flat().map((cause) => ({ ...cause, kind })));
    return found;
  };

  const { excerpt, sampleRateHz, ofdm = DEFAULT_OFDM } = evidence;
  const levels = excerpt.map(measureLevel);
  const samples = { evidence, levels, constant: levels.every(({ power, dcPower }) => power <= CONSTANT * dcPower) };
  if (ask((rule) => rule.inSamples?.(samples, kinds())).length > 0) return found;

  const runner = new TrialRunner(excerpt, sampleRateHz, ofdm, decoding);
  const values = {
    ...samples,
    runner,
    trial: runner.run({}, true),
    histograms: excerpt.map((own) => new Histogram(own)),
  };
  if (!isAtEase(values.trial) && ask((rule) => found.length === 0 && rule.inValues?.(values, [])).length > 0)
    return found;

  const { trial, features, oddities } = trySettings(values);
  if (features && trial.frames.length === 0 && evidence.frames.length === 0) {
    const signal = { ...values, trial, features, ...tracesOfOurs(features, trial) };
    return ask((rule) => rule.inSignal?.(signal, kinds()));
  }

  const headers = { ...values, trial, cure: trial.hypothesis, ...wholeFrames(evidence, trial) };
  ask((rule) => rule.inHeaders?.(headers, kinds()));
  if (headers.noneWhole) return found;

  const overloaded = found.some(({ precedence }) => precedence === 'overload');
  const distortedBy = overloaded ? 'clipping' : cutsBand(trial) ? 'wrong-rate' : undefined;
  const profile = measureProfile(trial, sampleRateHz);
  const askProfile = (depth: 'inProfile' | 'inRemainder'): boolean => {
    const { length } = found;
    if (!profile || distortedBy) return false;
    return (
      ask((rule) => found.length === length && rule[depth]?.({ ...headers, profile, oddities }, [])).length > length
    );
  };
  if (!isAtEase(trial) && askProfile('inProfile')) return found;
  const link = examineLink({ ...headers, profile }, oddities, distortedBy);
  if (link.unaccounted && askProfile('inRemainder')) return found;
  found.push(...link.agreed.flatMap((group) => describeSymptom(group, link)));
  return ask((rule) => rule.inFrames?.(link, kinds()));
}

/** The receiver's best try at the excerpt. Other settings are tried, and `features` measured, only if ours may be wrong. */
function trySettings({ runner, evidence, trial: unchanged }: SeenValues): {
  trial: Trial;
  oddities: Oddity[];
  features?: SignalFeatures;
} {
  const retimed = withTrueClock(runner, unchanged);
  if (retimed) return { trial: retimed, oddities: findOddAntennas(runner, retimed) };
  const oddities = findOddAntennas(runner, unchanged);
  const decodes = unchanged.decoded > 0 || evidence.frames.some(({ decoded }) => decoded);
  if (decodes || oddities.length > 0 || hasRightSettings(unchanged)) return { trial: unchanged, oddities };
  const features = measureFeatures(evidence.excerpt);
  const cure = findCure(runner, features, unchanged);
  if (!cure) return { trial: unchanged, oddities, features };
  const trial = runner.run(cure.hypothesis, true);
  return { trial, oddities: findOddAntennas(runner, trial), features };
}

/** A prefix repeats with a strength of r SNR / (1 + SNR), where r is its share of the symbol. Bursts show the SNR too. */
function likeness(
  { repetitions, burstRatio }: SignalFeatures,
  { ofdm }: Trial,
  certain: boolean,
): SeenSignal['likeOurs'] {
  const alike = repetitions.find(({ lagSamples }) => Math.abs(lagSamples / ofdm.fftSize - 1) < 3 * LAG_TOLERANCE);
  if (!certain && !alike) return undefined;
  const strength = alike?.strength ?? 0;
  const noiseShare = Math.max(LEAST_NOISE_SHARE, ofdm.prefix / (ofdm.fftSize + ofdm.prefix) - strength);
  return { weak: !(toDb(Math.max(burstRatio - NOISE_SWING, strength / noiseShare)) > HEADER_SNR_DB), certain };
}

function tracesOfOurs(features: SignalFeatures, trial: Trial): Pick<SeenSignal, 'likeOurs' | 'payloads' | 'preamble'> {
  if (!hasSignal(features)) return { payloads: [], likeOurs: likeness(features, trial, trial.preambles > 0) };
  const layout = new OfdmLayout(trial.ofdm);
  const samples = trial.samples.map(withoutDc);
  const payloads = findPayloads(samples, layout);
  const measured = measurePreambles(samples, layout, locatePreambles(samples, layout));
  const preamble = measured && Math.max(measured.half, measured.near) < MOST_PREAMBLE_ERROR ? measured : undefined;
  const certain = trial.preambles + payloads.length > 0 || preamble !== undefined;
  return { payloads, preamble, likeOurs: likeness(features, trial, certain) };
}

/** If the trial changed the samples, the frames of the whole stream say nothing. */
function wholeFrames(evidence: Evidence, trial: Trial): Pick<SeenHeaders, 'frames' | 'noneWhole'> {
  const ofStream = Object.keys(trial.hypothesis).length === 0 && evidence.frames.length > 0;
  const all = ofStream ? evidence.frames : trial.frames;
  const end = ofStream ? evidence.samples + evidence.lostSamples : blockLength(trial.samples);
  const frames = all.filter(({ decoded, startSample, sampleCount }) => decoded || startSample + sampleCount <= end);
  return { frames, noneWhole: frames.length === 0 && all.length > 0 };
}

function describeSymptom(group: Agreement, link: SeenFrames): Found[] {
  const [{ frame, symptom }] = group;
  const { length } = link.examined;
  const which = group.length < length ? `${group.length} of the ${length}` : length === 2 ? 'both' : `all ${length}`;
  const seenIn = length === 1 ? 'the one frame examined' : `${which} frames examined`;
  const scene = { ...link, sampleRateHz: link.runner.sampleRateHz, frame, seenIn };
  const cause = ruleFor(group).describe(ownSymptoms(group), scene);
  if (!cause) return [];
  const coda = group.every((one) => one.frame.decoded) ? ` ${outcomeIn(link)}` : '';
  return [{ kind: symptom.kind, precedence: 'symptom', message: cause.message + coda, advice: cause.advice }];
}
