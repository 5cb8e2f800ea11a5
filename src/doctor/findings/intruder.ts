// Interference that shows without a look inside single frames: in the pauses, or by what it hides.
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { fromDb } from '../../dsp/samples.js';
import { mean, median, quantile, sum, sumBy } from '../../dsp/statistics.js';
import { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import { easing, type Advice } from '../advice.js';
import { EXCISION_SIZES } from '../measure/excision.js';
import { hasSignal } from '../measure/features.js';
import { failedAmong, MAIN_SHARE, powersInFrames } from '../measure/frames.js';
import { findPayloads } from '../measure/hidden-frames.js';
import { BINS, frequencyOf, innerBins, Pauses, type Spectrum } from '../measure/pauses.js';
import { LEAST_PAUSE_WINDOWS, type Profile } from '../measure/profile.js';
import { energyOf } from '../measure/sums.js';
import { holdsSecondPreamble } from './collision.js';
import type { Cause, SeenProfile, SeenSignal } from './rule.js';
import { againstSignal, outcomeIn, placeOf } from './wording.js';

/** A receiver's own noise is flatter than this from its 10% to its 90% quantile, and less coherent between antennas. */
const PLAIN_NOISE = { ripple: 4, coherence: 0.4 };
/** Steady interference does harm from this share of the noise that the mode can bear. */
const LEAST_HARM = 0.1;
/** A steady signal keeps this share of its usual power nine tenths of the time. */
const STEADY_SHARE = 0.25;
/** A band is narrow up to this share of the rate. It is made of the bins with this share of the strongest's power. */
const NARROW = { width: 0.4, level: 0.1 };
/** A burst has so many times the noise of the pauses. It is loud from so many times the power of any frame. */
const BURST = { overNoise: 10, loud: 4, windows: 2 };
/** A signal towers over ours if it keeps this share of its power, and one part of the band is so far above another. */
const TOWERING = { steady: 0.05, ripple: 100 };
/** A bin is clear if the pauses have under this share of the frames' power there. So many are needed for a figure. */
const CLEAR = { share: 0.2, bins: 12 };
/** A burst covers a frame's opening if that has so many times the payload's power. */
const COVERED = 1.6;

/** The receiver also cancels late echoes, distortion and a sender's second carrier, but none has so many times its power. */
const LEAST_CANCELLED = 2;

const QUIETER_FREQUENCY: Advice = {
  simulation: easing('lower', 'neighbourDb', 'burstDb', 'toneDb'),
  equipment: [`move both ends to a quieter ${setting('frequencyHz')}`],
};

function interference(what: string): Cause {
  return { precedence: 'symptom', message: `There is interference: ${what}`, advice: QUIETER_FREQUENCY };
}

function isUneven(powers: readonly number[], ripple = PLAIN_NOISE.ripple): boolean {
  const inner = innerBins().map((bin) => powers[bin]);
  return Math.max(quantile(inner, 0.9), mean(powers)) > ripple * quantile(inner, 0.1);
}

/** Such as `a narrow signal, about 1 MHz wide and 4 MHz above the centre,`. */
function nameSignal({ powers }: Spectrum, sampleRateHz: number): string {
  const peak = Math.max(...powers);
  const strong = [...powers.keys()].filter((bin) => powers[bin] > NARROW.level * peak);
  const span = Math.max(...strong) - Math.min(...strong) + 1;
  if (span > NARROW.width * BINS) return 'another signal';
  const held = sumBy(strong, (bin) => powers[bin]);
  const centre = sumBy(strong, (bin) => frequencyOf(bin) * powers[bin]) / held;
  // The window itself spreads a tone over three bins.
  const width =
    span > 4
      ? `about ${formatHz(((span - 2) / BINS) * sampleRateHz, 2)}`
      : `under ${formatHz((3 / BINS) * sampleRateHz, 2)}`;
  return `a narrow signal, ${width} wide and ${placeOf(centre * sampleRateHz, 2)},`;
}

function meetsSecondSender({ trial: { frames }, profile }: SeenProfile): boolean {
  const overlaps = frames
    .slice(1)
    .some(({ startSample }, index) => startSample < frames[index].startSample + frames[index].sampleCount - BINS);
  return overlaps || profile.fits.some(({ probe }) => holdsSecondPreamble(probe));
}

/** The windows in which the sender is silent, or in which it would make no difference. */
function quietWindows({ pauses: { certain, outside }, power, frames }: Profile): Pauses['outside'] {
  if (certain.length >= LEAST_PAUSE_WINDOWS) return certain;
  if (median(frames.map(({ snrDb }) => snrDb)) < 0) return outside;
  return outside.filter((window) => window.power < power / 2);
}

/** The signal's own power shows only in the bins, if any, where the frames stand clearly above the pauses. */
function strengthOver({ trial, profile: { layout } }: SeenProfile, heard: Spectrum, inFrames: Spectrum): string {
  const measured = trial.frames.flatMap(({ interferer }) => interferer?.overSignalDb ?? []);
  if (measured.length > trial.frames.length / 2) return againstSignal(fromDb(median(measured)));
  const ratio = mean(heard.powers) / mean(inFrames.powers);
  if (ratio < 1 / 2) return againstSignal(ratio / (1 - ratio));
  const clear = innerBins().filter((bin) => heard.powers[bin] < CLEAR.share * inFrames.powers[bin]);
  if (clear.length < CLEAR.bins) return 'at least about as strong as the signal';
  const signal = (median(clear.map((bin) => inFrames.powers[bin] - heard.powers[bin])) * layout.tones) / layout.fftSize;
  return againstSignal(mean(heard.powers) / signal);
}

/** What is in the pauses too makes up the frames' noise, and is not a receiver's own: it has a shape or a direction. */
export function findSteadyIntruder(seen: SeenProfile): Cause | undefined {
  const { profile, trial, runner } = seen;
  const { pauses, power, bearable } = profile;
  const windows = quietWindows(profile);
  const levels = windows.map((window) => window.power);
  const level = median(levels);
  const noise = mean(trial.samples.map((_, rx) => powersInFrames(trial, rx).noise));
  const steady = windows.length >= LEAST_PAUSE_WINDOWS && quantile(levels, 0.1) > STEADY_SHARE * level;
  if (!steady || level < MAIN_SHARE * Math.min(noise, power) || level < LEAST_HARM * bearable * (power - level))
    return undefined;

  if (meetsSecondSender(seen)) return undefined;

  const [heard, inFrames] = [windows, pauses.inside].map((part) => pauses.spectrumOf(part));
  // A filter shapes the noise too, but the signal with it.
  const shaped =
    isUneven(heard.powers) &&
    (level > power / 2 || isUneven(heard.powers.map((own, bin) => own / inFrames.powers[bin])));
  if (!shaped && heard.coherence < PLAIN_NOISE.coherence) return undefined;
  const strength = strengthOver(seen, heard, inFrames);
  return interference(
    `${nameSignal(heard, runner.sampleRateHz)} is on all through the frames and the pauses between them. It is ${strength}. ${outcomeIn(seen)}`,
  );
}

/** The receiver cancels an interferer that comes from few directions, and then reports it. */
export function findCancelled(seen: SeenProfile): Cause | undefined {
  const { frames } = seen.trial;
  const met = frames.flatMap(({ interferer }) => interferer ?? []);
  const failed = failedAmong(frames);
  const explains = failed.filter(({ interferer }) => interferer).length >= failed.length / 2;
  const overSignal = fromDb(median(met.map(({ overSignalDb }) => overSignalDb)));
  if (met.length < frames.length / 2 || !explains || !(overSignal > LEAST_CANCELLED) || meetsSecondSender(seen))
    return undefined;
  const when = met.some(({ cancelled }) => cancelled) ? 'lies over' : 'covers the preamble of';
  const strength = againstSignal(overSignal);
  return interference(`another signal ${when} ${counted(met.length, 'frame')}. It is ${strength}. ${outcomeIn(seen)}`);
}

/** The windows outside the frames that hold a burst: one far louder than any frame, or with `any` one that could do harm. */
export function burstsInPauses({ pauses, power, noise, bearable, frames }: Profile, any: boolean): Pauses['outside'] {
  const loud =
    BURST.loud *
    Math.max(
      ...frames.map((frame) => pauses.levelIn(frame)),
      quantile(
        pauses.inside.map((window) => window.power),
        0.5,
      ),
    );
  const harmful = power * Math.max(BURST.overNoise * (noise ?? Infinity), bearable);
  const bursts = pauses.outside.filter(
    (window) => window.power > loud || (any && window.power > harmful && pauses.certain.includes(window)),
  );
  return bursts.length >= BURST.windows ? bursts : [];
}

export function findBurstyIntruder(seen: SeenProfile): Cause | undefined {
  const { profile, runner } = seen;
  const bursts = burstsInPauses(profile, true);
  if (bursts.length === 0) return undefined;
  const strength = againstSignal(median(bursts.map(({ power }) => power)) / profile.power);
  const signal = nameSignal(profile.pauses.spectrumOf(bursts), runner.sampleRateHz);
  return interference(
    `${signal} comes in bursts, which are heard between the frames. It is ${strength}. ${outcomeIn(seen)}`,
  );
}

/** For samples in which no header can be read. */
export function findCover({ runner, trial, likeOurs, payloads, features }: SeenSignal): Cause | undefined {
  const covered = payloads.map(({ openingRatio }) => openingRatio).filter((ratio) => ratio > COVERED);
  if (covered.length > payloads.length / 2)
    return interference(
      `bursts cover the preambles and headers of our frames, whose pilots are heard after them. They are ${againstSignal(median(covered) - 1)}.`,
    );

  const energy = (block: typeof trial.samples): number => sum(block.map((own) => energyOf(own, 0, own.length / 2)));
  for (const excise of hasSignal(features) ? EXCISION_SIZES : []) {
    const { preambles, frames, samples } = runner.run({ excise });
    const helps = preambles > 2 * trial.preambles + 1 || frames.length > Math.max(1, trial.preambles / 2);
    if (energy(samples) > energy(trial.samples) / 2) continue;
    if (!likeOurs?.certain && !helps && findPayloads(samples, new OfdmLayout(trial.ofdm)).length > 0)
      return interference('another signal hides ours. With it weakened, the pilots of our frames could be found.');
    if (helps)
      return interference(
        `another signal hides ours. With it weakened, ${counted(preambles, 'preamble')} of ours could be found.`,
      );
  }

  if (!likeOurs?.certain) return undefined;
  const pauses = new Pauses(trial.samples, []);
  const [low, middle, high] = [0.1, 0.5, 0.9].map((share) =>
    quantile(
      pauses.outside.map(({ power }) => power),
      share,
    ),
  );
  const heard = pauses.spectrumOf(pauses.outside.filter(({ power }) => power <= middle));
  const towers = low > TOWERING.steady * high && isUneven(heard.powers, TOWERING.ripple);
  return towers || (likeOurs.weak && (isUneven(heard.powers) || heard.coherence > PLAIN_NOISE.coherence))
    ? interference(
        `${nameSignal(heard, runner.sampleRateHz)} is on all the time, and traces of our frames lie under it.`,
      )
    : undefined;
}
