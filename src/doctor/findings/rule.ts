// What a finding is given, and what it gives back. Each file in this folder holds one `Rule`.
import { maxBy } from '../../dsp/statistics.js';
import type { ModelFindings } from '../../phy/iterate/evidence.js';
import type { Advice } from '../advice.js';
import type { Evidence, FrameNote } from '../collect/collector.js';
import type { AntennaLevel } from '../collect/level-meter.js';
import type { FindingKind } from '../finding.js';
import type { findBursts } from '../measure/added-noise.js';
import type { SignalFeatures } from '../measure/features.js';
import type { NoiseLimit } from '../measure/needed-snr.js';
import type { Oddity } from '../measure/odd-antennas.js';
import type { PilotFit, SymbolGains } from '../measure/pilot-fit.js';
import type { PreambleErrors } from '../measure/preambles.js';
import type { Profile } from '../measure/profile.js';
import type { FrameProbe } from '../measure/probe.js';
import type { ClockDrift } from '../measure/senders.js';
import type { Hypothesis, Trial, TrialRunner } from '../measure/trials.js';
import type { Histogram } from '../measure/values.js';

/** The order in which findings are reported. Those of one rank keep the order of `RULES`. */
export const PRECEDENCE = [
  'sole', // The samples mean nothing, so no other finding is reported.
  'setting', // A trial has proved it.
  'overload', // It spoils all that is measured after the converter.
  'hardware',
  'gaps',
  'symptom', // Among these, the one that the most frames show comes first.
  'reception', // Why the receiver could not begin on the frames.
  'antenna', // It takes its share of the SNR with it, and is the thing to mend.
  'noise',
  'aside', // It sinks no frame.
] as const;

/** A finding whose remedy has yet to be fitted to the run. */
export interface Cause {
  readonly precedence: (typeof PRECEDENCE)[number];
  readonly message: string;
  readonly advice: Advice;
}

/** `found` are the kinds that earlier rules in the list have reported. */
type Test<Seen> = (seen: Seen, found: readonly FindingKind[]) => Cause | readonly Cause[] | false | undefined;

/** One kind of finding. It has a test for each depth of the examination at which it can show. */
export interface Rule<Own extends Symptom = Symptom> {
  /** Runs first. If any rule finds the samples unusable here, the receiver is not tried. */
  readonly inSamples?: Test<SeenSamples>;
  /** Runs next, unless every frame decodes with ease. What shows in the numbers comes before any theory about the air. */
  readonly inValues?: Test<SeenValues>;
  /** Runs if no header can be read under any setting. */
  readonly inSignal?: Test<SeenSignal>;
  /** Runs if headers can be read, perhaps only with a setting changed. */
  readonly inHeaders?: Test<SeenHeaders>;
  /** Runs if frames are in trouble. What it finds accounts for their errors so plainly that the examination ends. */
  readonly inProfile?: Test<SeenProfile>;
  /** Runs if frames fail and agree on no symptom. Only the first rule that finds something is heard. */
  readonly inRemainder?: Test<SeenProfile>;
  /** Runs last, if the samples hold whole frames. */
  readonly inFrames?: Test<SeenFrames>;
  /** For a fault that is sought in single frames, and reported if enough of them agree. */
  readonly symptom?: SymptomRule<Own>;
}

interface SeenSamples {
  readonly evidence: Evidence;
  /** Of the excerpt. */
  readonly levels: readonly AntennaLevel[];
  /** Whether no antenna has anything but DC. */
  readonly constant: boolean;
}

export interface SeenValues extends SeenSamples {
  /** Of each antenna. */
  readonly histograms: readonly Histogram[];
  readonly runner: TrialRunner;
  /** The receiver's best try at the excerpt. */
  readonly trial: Trial;
}

export interface SeenSignal extends SeenValues {
  readonly features: SignalFeatures;
  /**
   * Present if the signal has our symbol length. It is `certain` if it has our preamble or pilots too, and `weak` if noise
   * would hide a header.
   */
  readonly likeOurs?: { readonly weak: boolean; readonly certain: boolean };
  /** Our payloads that were found by their pilots. */
  readonly payloads: readonly { readonly openingRatio: number }[];
  /** Absent unless something has the form of our preamble. */
  readonly preamble?: PreambleErrors;
}

export interface SeenHeaders extends SeenValues {
  /** The changes that the trial needed. */
  readonly cure: Hypothesis;
  /** Those that are whole: of the stream, or of the trial if it changed the samples. */
  readonly frames: readonly FrameNote[];
  /** Whether there were frames, but the samples end inside each. */
  readonly noneWhole: boolean;
}

export interface SeenProfile extends SeenHeaders {
  readonly profile: Profile;
  readonly oddities: readonly Oddity[];
}

/** Faults of the equipment that bend every frame, and so can give single frames symptoms of other faults. */
export interface SeenEquipment extends SeenHeaders {
  readonly distortedBy?: FindingKind;
  readonly oddities: readonly Oddity[];
  /** The trial again, without the odd antennas. */
  readonly withoutOdd: Trial;
  readonly clockDrift?: ClockDrift;
  readonly profile?: Profile;
}

export interface SeenFrames extends SeenEquipment {
  readonly examined: readonly ExaminedFrame[];
  /** The symptoms that are causes of their own, the likeliest first. */
  readonly agreed: readonly Agreement[];
  /** Whether the link fails, and some of its frames fell in gaps that the source reported. */
  readonly cutByGaps: boolean;
  /** The frames that the receiver would not decode, if there are too many. */
  readonly refused: readonly FrameNote[];
  readonly noiseLimit?: NoiseLimit;
  /** Whether the link loses frames, and has neither a symptom nor a fault of its equipment. */
  readonly unaccounted: boolean;
  /** Whether the link fails, and nothing above says why. */
  readonly unexplained: boolean;
}

/** What one frame's samples show to be wrong. A finding adds its own figures. */
export interface Symptom {
  readonly kind: FindingKind;
  /** The power of the disturbance over that of the signal, where it strikes. */
  readonly power: number;
  /** It cannot be chance, as a slip of a measured size or a second header cannot. Other symptoms are only signs. */
  readonly proof?: boolean;
  /** It is not beside the noise that the frame always has, but is what that noise is made of. */
  readonly isTheNoise?: boolean;
  /** The receiver counts it as noise, so that the SNR says nothing of its own. */
  readonly lowersSnr?: boolean;
}

/** The first wins a tie. */
export function strongest(symptoms: readonly (Symptom | undefined)[]): Symptom | undefined {
  return maxBy(symptoms, (symptom) => symptom?.power ?? -1);
}

/** A frame, and the symptom that explains its trouble, if it has any. */
export interface ExaminedFrame {
  readonly frame: FrameNote;
  readonly symptom?: Symptom;
}

/** Frames that show one fault. The first has the symptom that names it. */
export type Agreement = readonly Required<ExaminedFrame>[];

/**
 * A gross fault also shows as several subtler ones, as a slip does as a burst and as movement. So a frame gets only one
 * symptom: the strongest of the first stage that has any.
 */
export const STAGES = [
  'timing', // The frame's symbols are not where they belong.
  'overlap', // Another frame begins inside it.
  'gain', // All of an antenna's pilots change in size.
  'antenna', // One antenna's pilots turn against the others'.
  'level', // The noise and the pilots rise together.
  'disturbance', // Noise comes and goes, or the channel changes.
  'phase', // The phase that all antennas share jitters.
  'steadyNoise', // Noise that is always there has a structure.
  'residual', // The pilots have noise that the prefixes lack.
] as const;

/** One frame, as the tests for symptoms see it. */
export interface SeenFrame {
  readonly frame: FrameNote;
  readonly sampleRateHz: number;
  /** What the receiver's later passes find in it. Absent if it is cut short, or refused. */
  readonly findings: ModelFindings | undefined;
  readonly probe: FrameProbe;
  readonly fit: PilotFit;
  readonly gains: SymbolGains;
  readonly bursts: ReturnType<typeof findBursts>;
  /** What is heard on each tone while the preamble leaves it silent. */
  readonly silent: readonly number[];
  /** The power of the steady noise that was added on the way, on the scale of `fit.noise`. */
  readonly addedNoise: number;
  /** Whether an interferer sits on one pilot, so that the pilots say nothing of the channel. */
  readonly pilotsMislead: boolean;
  /** The next frame, if it begins before this one ends. */
  readonly overlap?: { readonly lagSamples: number; readonly sameHeader: boolean };
  /** No symptom counts below this power. */
  readonly leastPower: number;
}

interface Scene extends SeenFrames {
  readonly sampleRateHz: number;
  /** The first of the frames that show the symptom. */
  readonly frame: FrameNote;
  /** Such as `3 of the 12 frames examined`. */
  readonly seenIn: string;
}

export interface SymptomRule<Own extends Symptom> {
  readonly tests: { readonly [Stage in (typeof STAGES)[number]]?: (seen: SeenFrame) => Symptom | undefined };
  /** A last look at a frame whose symptom this is. It may name another, or none. */
  review?(symptom: Own, seen: SeenFrame): Symptom | undefined;
  /** Whether the link's errors are as this fault, at the size that was measured, would make them. */
  isBorneOut?(symptoms: readonly Own[], profile: Profile): boolean;
  describe(symptoms: readonly Own[], scene: Scene): Omit<Cause, 'precedence'> | undefined;
  /** It strikes some frames and spares others, so that a few frames are enough. */
  readonly intermittent?: boolean;
  /** It adds noise to the pilots and the prefixes alike, so it is judged against the quiet parts of the frame. */
  readonly addsNoise?: boolean;
  /** It bends the pilots, from which the receiver measures a drift between transmit antennas. */
  readonly bendsPilots?: boolean;

  /** Clipping, drifting transmit clocks and a rate that is not quite right all look like it. */
  readonly subtle?: boolean;
  /** What frames show when this fault is there and its own test misses it. They count towards it. */
  readonly absorbs?: readonly FindingKind[];
  /** A fault that this one is mistaken for in some frames, and that is hardly ever there as well. */
  readonly confusedWith?: FindingKind;
  /** How many frames must show it without proof when none fails, if the usual two are too few. */
  readonly leastHarmlessFrames?: number;
  /** Whether the other frames' symptoms show these to be mistaken. */
  isRefuted?(symptoms: readonly Own[], all: readonly Symptom[]): boolean;
  /** Where it leads the vote: the symptoms that these really are, if together they do not fit this fault. */
  recast?(symptoms: readonly Own[]): Symptom[] | undefined;
  /** Whether a fault of the equipment accounts for them. */
  isSideEffect?(symptoms: readonly Own[], seen: SeenEquipment): boolean;
}
