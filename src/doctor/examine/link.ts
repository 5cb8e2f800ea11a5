// Weighs all that can be learnt from whole frames: faults of the equipment, then symptoms, then noise.
import { groupBy, median } from '../../dsp/statistics.js';
import type { FindingKind } from '../finding.js';
import { burstsInPauses } from '../findings/intruder.js';
import { ruleOf } from '../findings/list.js';
import type { Agreement, ExaminedFrame, SeenEquipment, SeenFrames, SeenHeaders, Symptom } from '../findings/rule.js';
import {
  isFailing,
  isTroubled,
  losesFrames,
  missedFrames,
  outcomeOf,
  TOLERATED_LOSS,
  triedAmong,
} from '../measure/frames.js';
import { findNoiseLimit, type NoiseLimit } from '../measure/needed-snr.js';
import type { Oddity } from '../measure/odd-antennas.js';
import { changesOnlyInSize, measureProfile, type Profile } from '../measure/profile.js';
import { findClockDrift, silentSenders } from '../measure/senders.js';
import { isResampled } from '../measure/trials.js';
import { agreedSymptoms, ownSymptoms, ruleFor, SECOND_CAUSE } from './consensus.js';
import { examineFrames } from './symptoms.js';

/** Clipping and drifting clocks can look like any other fault, but only up to this share of the signal's power. */
const MOST_SIDE_EFFECT = 0.5;

/** Pilots with so many times the noise of the pauses are spoilt by something else. */
const SPOILT_OVER_NOISE = 10;

type SeenLink = SeenHeaders & Pick<SeenEquipment, 'profile'>;
type SeenFaults = SeenEquipment & Pick<SeenFrames, 'examined' | 'agreed'>;

/** Takes away the symptoms whose cause would have left traces that are not there. */
function borneOut(examined: readonly ExaminedFrame[], profile: Profile | undefined): readonly ExaminedFrame[] {
  if (!profile) return examined;
  const byKind = groupBy(
    examined.flatMap(({ symptom }) => symptom ?? []),
    ({ kind }) => kind,
  );
  // Loud bursts bend every other measurement, so beside them a symptom must show in most frames.
  const least = burstsInPauses(profile, false).length > 0 ? examined.length / 2 : 0;
  const holds = (symptoms: Symptom[]): boolean => {
    const rule = ruleOf(symptoms[0]);
    const [{ kind }] = symptoms;
    if (changesOnlyInSize(profile) && kind !== 'gain-change' && kind !== 'lost-samples') return false;
    if (symptoms.length <= least && kind !== 'interference' && kind !== 'collision') return false;
    return rule.isBorneOut?.(symptoms, profile) ?? true;
  };
  const upheld = [...byKind.values()].filter(holds).flat();
  return examined.map((one) => (one.symptom && !upheld.includes(one.symptom) ? { frame: one.frame } : one));
}

/** What the frames show without the antennas that disagree. An antenna is cleared if its fault is there without it. */
function findFaults(seen: SeenLink, oddities: readonly Oddity[], distortedBy?: FindingKind): SeenFaults {
  const { runner, trial, evidence } = seen;
  const without = oddities.map(({ antenna }) => antenna);
  const withoutOdd = without.length > 0 ? runner.run({ ...trial.hypothesis, without }, true) : trial;
  const profile = withoutOdd === trial ? seen.profile : measureProfile(withoutOdd, evidence.sampleRateHz);
  const examined = borneOut(examineFrames(runner, withoutOdd, evidence.excerptGaps), profile);
  const groups = agreedSymptoms(examined);
  const frames = withoutOdd === trial ? seen.frames : withoutOdd.frames;
  const bent = distortedBy !== undefined || groups.some((group) => ruleFor(group).bendsPilots);
  const clockDrift = bent
    ? undefined
    : findClockDrift(frames, evidence.sampleRateHz, silentSenders(withoutOdd.measured), profile?.fits ?? []);
  const known = [...groups.map(([{ symptom }]) => symptom.kind), clockDrift && 'transmit-clocks', distortedBy];
  // An antenna explains nothing if the others are just as spoilt without it.
  const othersFail =
    withoutOdd.decoded === 0 &&
    profile?.noise !== undefined &&
    profile.pilots > Math.max(profile.bearable, SPOILT_OVER_NOISE * profile.noise);
  const confirmed = oddities.filter(
    ({ mimics }) => !mimics || !(othersFail || mimics.some((kind) => known.includes(kind))),
  );
  if (confirmed.length < oddities.length) return findFaults(seen, confirmed, distortedBy);

  const equipment = { ...seen, distortedBy, oddities, withoutOdd, clockDrift };
  const driftLeads = groups[0]?.[0].symptom.kind === 'transmit-clocks';
  const isOwnCause = (group: Agreement, index: number): boolean => {
    const rule = ruleFor(group);
    if (oddities.length > 0 && group.length < Math.min(SECOND_CAUSE.frames, examined.length)) return false;
    if (rule.isSideEffect?.(ownSymptoms(group), equipment) || (rule.subtle && isResampled(trial))) return false;
    if (!distortedBy && !clockDrift && !(driftLeads && index > 0)) return true;
    return !rule.subtle && median(group.map(({ symptom }) => symptom.power)) > MOST_SIDE_EFFECT;
  };
  return { ...equipment, examined, agreed: groups.filter(isOwnCause) };
}

/** Whether noise accounts for the failures that have no symptom. `explained` says that others have a cause. */
function judgeNoise({ runner, trial, frames, examined }: SeenFaults, explained: boolean): NoiseLimit | undefined {
  const tried = triedAmong(frames);
  const failed = examined.filter(({ frame }) => !frame.decoded && outcomeOf(frame) === 'tried');
  const plain = failed.filter(({ symptom }) => !symptom).length;
  // Frames that disagree about their fault still have one, and the receiver counts it as noise.
  if (!isFailing(tried) || plain < failed.length / 2) return undefined;
  if (!explained) return findNoiseLimit(tried, trial.measured, runner, trial);
  if (plain === failed.length / 2) return undefined;
  const marked = examined.filter(({ symptom }) => symptom).map(({ frame }) => frame.startSample);
  const unmarked = trial.measured.filter(({ startSample }) => !marked.includes(startSample));
  const limit = findNoiseLimit(tried, unmarked, runner, trial);
  // A fault spoils the channel estimate, so beside one only a plain lack of signal is believed.
  return limit?.lacks === 'snr' ? limit : undefined;
}

/** `distortedBy` is a fault that distorts every frame and is reported already. */
export function examineLink(seen: SeenLink, oddities: readonly Oddity[], distortedBy?: FindingKind): SeenFrames {
  const { frames, evidence, trial } = seen;
  const faults = findFaults(
    seen,
    oddities.filter(({ mild }) => !mild || frames.some(isTroubled)),
    distortedBy,
  );
  const fellInGaps =
    frames.some((frame) => outcomeOf(frame) === 'cut') || (evidence.excerptGaps.length > 0 && missedFrames(trial) > 0);
  const cutByGaps = evidence.gaps > 0 && losesFrames(frames, trial) && fellInGaps;
  const refusals = frames.filter((frame) => outcomeOf(frame) === 'refused');
  const refused = refusals.length > TOLERATED_LOSS * frames.length ? refusals : [];
  const link = { ...faults, cutByGaps, refused, unaccounted: false, unexplained: false };

  const snrMisleads =
    distortedBy ||
    faults.clockDrift ||
    faults.oddities.length > 0 ||
    faults.agreed.flat().some(({ symptom }) => symptom.lowersSnr);
  if (!losesFrames(frames, trial) || snrMisleads) return link;
  const explained = faults.agreed.length > 0 || cutByGaps || refused.length > 0 || isResampled(trial);
  const noiseLimit = judgeNoise(faults, explained);
  return { ...link, noiseLimit, unaccounted: !explained, unexplained: !explained && !noiseLimit };
}
