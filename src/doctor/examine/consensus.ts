// From the symptoms of single frames to the causes that they agree on.
import { groupBy, sumBy } from '../../dsp/statistics.js';
import { ruleOf } from '../findings/list.js';
import type { Agreement, ExaminedFrame, Symptom, SymptomRule } from '../findings/rule.js';
import { failedAmong, isTroubled } from '../measure/frames.js';

/** A second cause needs so many frames, and this share of those that the first has. */
export const SECOND_CAUSE = { frames: 3, share: 0.6 };

/** A lasting fault needs so many frames, if there are as many. */
const LEAST_FRAMES = 2;
/** It also needs this share of the frames that fail, and of all frames: more of them if none fails. */
const LEAST_SHARE = { ofFailed: 0.4, ofAll: 0.3, ofHarmless: 0.5 };
/** A frame's vote. */
const WEIGHT = { decoded: 1, failed: 2, proof: 2 };

export const ruleFor = ([{ symptom }]: Agreement): SymptomRule<Symptom> => ruleOf(symptom);

/** Without those that the fault absorbed. */
export function ownSymptoms(group: Agreement): Symptom[] {
  return group.map(({ symptom }) => symptom).filter(({ kind }) => kind === group[0].symptom.kind);
}

function weightOf(group: Agreement): number {
  return sumBy(
    group,
    ({ frame, symptom }) => WEIGHT[frame.decoded ? 'decoded' : 'failed'] + (symptom.proof ? WEIGHT.proof : 0),
  );
}

function groupByCause(examined: readonly ExaminedFrame[]): Agreement[] {
  const found = examined.filter((one): one is Required<ExaminedFrame> => one.symptom !== undefined);
  const all = found.map(({ symptom }) => symptom);
  const groups = groupBy(found, ({ symptom }) => symptom.kind);
  for (const [kind, group] of groups) {
    if (ruleFor(group).isRefuted?.(ownSymptoms(group), all)) groups.delete(kind);
  }
  for (const group of groups.values()) {
    for (const part of ruleFor(group).absorbs ?? []) {
      group.push(...(groups.get(part) ?? []));
      groups.delete(part);
    }
  }
  return [...groups.values()].sort((a, b) => weightOf(b) - weightOf(a));
}

/** Whether so few frames show it that it may be chance. */
function mayBeChance(group: Agreement, examined: readonly ExaminedFrame[]): boolean {
  const frames = examined.map(({ frame }) => frame);
  const failed = failedAmong(frames).length;
  if (group.length === 1) {
    const [{ frame, symptom }] = group;
    if (frames.length > 1 && !isTroubled(frame)) return true;
    // What troubles the other frames as much may well have bent this one's pilots.
    if (!symptom.proof && (frame.decoded ? frames.filter(isTroubled).length : failed) > LEAST_FRAMES) return true;
  }
  const { intermittent, addsNoise, leastHarmlessFrames = LEAST_FRAMES } = ruleFor(group);
  const proved = group.some(({ symptom }) => symptom.proof);
  // Even a fault that comes and goes must be there in the frames that it is said to sink.
  if (intermittent && !group.every(({ symptom }) => symptom.isTheNoise))
    return !addsNoise && !proved && group.length < LEAST_SHARE.ofFailed * failed;
  const least = Math.min(failed === 0 && !proved ? leastHarmlessFrames : LEAST_FRAMES, frames.length);
  const ofAll = LEAST_SHARE[failed === 0 ? 'ofHarmless' : 'ofAll'];
  return group.length < Math.max(least, LEAST_SHARE.ofFailed * failed, ofAll * frames.length);
}

/** The kinds of symptom that the frames agree on, the likeliest cause first, each with its frames. */
export function agreedSymptoms(examined: readonly ExaminedFrame[]): Agreement[] {
  const [first, ...others] = groupByCause(examined);
  if (!first || mayBeChance(first, examined)) return [];
  const rule = ruleFor(first);
  const own = ownSymptoms(first);
  const recast = rule.recast?.(own);
  if (recast)
    return agreedSymptoms(
      examined.map(({ frame, symptom }) => ({ frame, symptom: symptom && (recast[own.indexOf(symptom)] ?? symptom) })),
    );
  const rivals = others.filter(
    (group) => group.length >= SECOND_CAUSE.share * first.length && group[0].symptom.kind !== rule.confusedWith,
  );
  // Two faults that are always there would show in the same frames. Frames that are split between them decide nothing.
  if (rivals.length > 0 && !rule.intermittent && !ruleFor(rivals[0]).intermittent) return [];
  return [first, ...rivals.filter(({ length }) => length >= SECOND_CAUSE.frames)];
}
