// From the symptoms of single frames to the causes that they agree on.
import { groupBy, quantile, sumBy } from '../dsp/statistics.js';
import type { FrameNote } from './collector.js';
import type { Symptom } from './symptoms/symptom.js';

/** A frame, and the symptom that explains its trouble, if it has any. */
export interface Verdict {
  readonly frame: FrameNote;
  readonly symptom?: Symptom;
}

type Group = Required<Verdict>[];
type Kind = Symptom['kind'];

/** A second cause needs so many frames, and this share of those that the first has. */
export const SECOND_CAUSE = { frames: 3, share: 0.6 };
/** A lasting fault needs so many frames, if there are as many. Interference can mimic a drift of clocks in two. */
const LEAST_FRAMES = { harmlessDrift: 3, other: 2 };
/** What a frame shows when the other sender's preamble is missed, or the overlap is misjudged. */
const PARTS_OF_A_COLLISION: readonly Kind[] = ['interference', 'long-echoes', 'gain-change', 'movement'];
/** These strike some frames and spare others. */
const PASSING: readonly Kind[] = ['collision', 'lost-samples', 'interference', 'gain-change'];
/** These are mistaken for each other in some frames, and are hardly ever both there. */
const ALIKE: readonly Kind[] = ['movement', 'transmit-clocks'];
const WEIGHT_OF_PROOF = 2;

export function isTroubled({ decoded, strained }: FrameNote): boolean {
  return !decoded || strained;
}

/** Some faults are not beside the noise that a frame always has, but are what it is made of. */
export function isTheNoise(symptom: Symptom): boolean {
  return symptom.kind === 'long-echoes' || (symptom.kind === 'interference' && symptom.share === 1 && !symptom.band);
}

const kindOf = ([{ symptom }]: Group): Kind => symptom.kind;

function asMovement({ frame, symptom }: Verdict): Verdict {
  if (symptom?.kind !== 'transmit-clocks') return { frame, symptom };
  return { frame, symptom: { kind: 'movement', power: symptom.power, doppler: symptom.apart } };
}

/** A slip whose size was measured is proof, and so is a second header. Other symptoms are signs. */
function isProof(symptom: Symptom): boolean {
  return symptom.kind === 'collision' || (symptom.kind === 'lost-samples' && symptom.lost !== undefined);
}

function weightOf(group: Group): number {
  return sumBy(group, ({ frame, symptom }) => (frame.decoded ? 1 : 2) + (isProof(symptom) ? WEIGHT_OF_PROOF : 0));
}

function groupByCause(verdicts: readonly Verdict[]): Group[] {
  const found = verdicts.filter((verdict): verdict is Required<Verdict> => verdict.symptom !== undefined);
  const groups = groupBy(found, ({ symptom }) => symptom.kind);
  // An echo that is strong enough to be found as a frame overlaps every frame, though not all can prove it a copy.
  const copies = found.filter(({ symptom }) => symptom.kind === 'long-echoes' && symptom.foundAsFrame);
  if (2 * copies.length >= (groups.get('collision')?.length ?? 0)) groups.delete('collision');
  const collisions = groups.get('collision');
  for (const kind of collisions ? PARTS_OF_A_COLLISION : []) {
    collisions?.push(...(groups.get(kind) ?? []));
    groups.delete(kind);
  }
  return [...groups.values()].sort((a, b) => weightOf(b) - weightOf(a));
}

/** Whether so few frames show it that it may be chance. */
function isThin(group: Group, verdicts: readonly Verdict[]): boolean {
  if (group.length === 1 && verdicts.length > 1 && !isTroubled(group[0].frame)) return true;
  const failed = verdicts.filter(({ frame }) => !frame.decoded).length;
  // What troubles the other frames as much may well have bent this one's pilots.
  const [lone] = group;
  const alike = verdicts.filter(({ frame }) => (lone.frame.decoded ? isTroubled(frame) : !frame.decoded)).length;
  if (group.length === 1 && !isProof(lone.symptom) && alike > LEAST_FRAMES.other) return true;
  if (PASSING.includes(kindOf(group)) && !group.every(({ symptom }) => isTheNoise(symptom))) return false;
  // A fault that is always there shows in most frames that fail, or in most of all if none does.
  const least = Math.min(
    LEAST_FRAMES[kindOf(group) === 'transmit-clocks' && failed === 0 ? 'harmlessDrift' : 'other'],
    verdicts.length,
  );
  return group.length < Math.max(least, 0.4 * failed, (failed === 0 ? 0.5 : 0.3) * verdicts.length);
}

/** The kinds of symptom that the frames agree on, the likeliest cause first, each with its frames. */
export function agreedSymptoms(verdicts: readonly Verdict[]): Group[] {
  const [first, ...others] = groupByCause(verdicts);
  if (!first || isThin(first, verdicts)) return [];
  // A drift of clocks is the same in every frame.
  const rates = first.flatMap(({ symptom }) => (symptom.kind === 'transmit-clocks' ? symptom.apart : []));
  if (rates.length > 0 && quantile(rates, 0.7) > 1.5 * quantile(rates, 0.3))
    return agreedSymptoms(verdicts.map(asMovement));
  const rivals = others.filter(
    (group) =>
      group.length >= SECOND_CAUSE.share * first.length &&
      !(ALIKE.includes(kindOf(first)) && ALIKE.includes(kindOf(group))),
  );
  // Two faults that are always there would show in the same frames. Frames that are split between them decide nothing.
  if ([first, rivals[0]].every((group) => group && !PASSING.includes(kindOf(group)))) return [];
  return [first, ...rivals.filter(({ length }) => length >= SECOND_CAUSE.frames)];
}
