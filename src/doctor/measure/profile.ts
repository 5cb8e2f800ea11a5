// The size of a link's errors wherever they can be measured. Each cause predicts a pattern among these figures, and is
// named only if the pattern is there.
import { fromDb } from '../../dsp/samples.js';
import { median, quantile, range } from '../../dsp/statistics.js';
import { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import type { FrameNote } from '../collect/collector.js';
import { codeShapeOf, failedAmong, isTroubled } from './frames.js';
import { leastSnrDb } from './needed-snr.js';
import { Pauses } from './pauses.js';
import { PilotFit } from './pilot-fit.js';
import { measurePreambles, type PreambleErrors } from './preambles.js';
import { FrameProbe, LONGEST_ECHO } from './probe.js';
import { energyOf, lowerQuartile } from './sums.js';
import type { Trial } from './trials.js';

/** Enough for a median to pass over a frame that misleads. */
const PROFILED_FRAMES = 5;
/** The pauses give a noise level from so many windows. */
export const LEAST_PAUSE_WINDOWS = 8;
/** An echo's tail is followed in steps of so many samples, and is there while it has so many times the noise. */
const TAIL = { step: 8, overNoise: 4 };

/** Errors are shares of the frames' power, and medians over the frames in trouble. */
export interface Profile {
  readonly layout: OfdmLayout;
  /** Those that were measured: the failed ones, or else those in any trouble, or else any. */
  readonly frames: readonly FrameNote[];
  readonly senders: number;
  readonly pauses: Pauses;
  /** The frames' own power, which a burst does not raise. */
  readonly power: number;
  /** The most noise at which any channel could carry the frames' mode. */
  readonly bearable: number;
  /** In the pauses. Absent if there are too few. */
  readonly noise?: number;
  readonly preamble: PreambleErrors;
  /** Between a prefix and the end of its symbol: see `FrameProbe.repeatErrors`. */
  readonly inSize: number;
  readonly inPhase: number;
  /** What the pilots keep, whether or not it lasts, once every oscillator's steady turn is taken out. */
  readonly pilots: number;
  readonly fits: readonly PilotFit[];
  /** The signal that goes on after the frames' end or comes before their start, by more than a prefix. */
  readonly overhang?: { readonly samples: number; readonly power: number };
}

function findOverhang({ samples, ofdm }: Trial, frames: readonly FrameNote[], { certain }: Pauses, noise: number) {
  const sides = [1, -1].map((side) => {
    const edges = frames.map(({ startSample, sampleCount }) => startSample + (side > 0 ? sampleCount : -TAIL.step));
    const quiet = edges.filter((edge) =>
      certain.some(({ start }) => side * (start - edge) > 0 && side * (start - edge) < 4 * ofdm.fftSize),
    );
    const powerAt = (offset: number): number =>
      lowerQuartile(
        quiet.map((edge) =>
          median(samples.map((own) => energyOf(own, edge + side * offset, TAIL.step) / TAIL.step || 0)),
        ),
      );
    const offsets = range(0, LONGEST_ECHO / TAIL.step).map((step) => ofdm.prefix + step * TAIL.step);
    const power = powerAt(offsets[0]);
    const end = offsets.find((offset) => powerAt(offset) < Math.max(TAIL.overNoise * noise, power / 8));
    return quiet.length > 1 && end !== undefined && end > offsets[0] ? { samples: end, power } : undefined;
  });
  return sides[0] ?? sides[1];
}

/** There is none if no whole frame of a known code lies in the trial's samples. */
export function measureProfile(trial: Trial, sampleRateHz: number): Profile | undefined {
  const { samples } = trial;
  const layout = new OfdmLayout(trial.ofdm);
  const [chosen = []] = [failedAmong(trial.frames), trial.frames.filter(isTroubled), trial.frames].filter(
    ({ length }) => length > 0,
  );
  const senders = chosen.length > 0 ? codeShapeOf(chosen[0].header).antennas : 1;
  const frames = chosen.filter(({ header }) => codeShapeOf(header).antennas === senders).slice(0, PROFILED_FRAMES);
  const fits = frames
    .map((frame) => {
      const place = {
        txAntennas: senders,
        slots: codeShapeOf(frame.header).slots,
        carrierOffset: frame.cfoHz / sampleRateHz,
        clockOffset: 0,
      };
      return new FrameProbe(samples, layout, { ...frame, ...place });
    })
    .filter(({ antennas, symbols }) => antennas.length > 0 && symbols >= 2 * senders)
    .map((probe) => new PilotFit(probe));
  const pauses = new Pauses(samples, trial.frames);
  const preamble = measurePreambles(
    pauses.samples,
    layout,
    frames.map(({ startSample }) => startSample),
    senders,
  );
  if (fits.length === 0 || !preamble) return undefined;

  const power = median(frames.map((frame) => pauses.levelIn(frame)));
  const noise =
    pauses.certain.length < LEAST_PAUSE_WINDOWS
      ? undefined
      : quantile(
          pauses.certain.map((window) => window.power),
          1 / 4,
        );
  const repeats = fits.map(({ probe }) => probe.repeatErrors());
  const overhang =
    noise === undefined ? undefined : findOverhang({ ...trial, samples: pauses.samples }, trial.frames, pauses, noise);
  return {
    layout,
    frames,
    senders,
    pauses,
    power,
    bearable: fromDb(-leastSnrDb(frames[0].header, samples.length)),
    noise: noise && noise / power,
    preamble,
    inSize: median(repeats.map(({ inSize }) => inSize)),
    inPhase: median(repeats.map(({ inPhase }) => inPhase)),
    pilots: median(fits.map((fit) => fit.errorShare)),
    fits,
    overhang: overhang && { samples: overhang.samples, power: overhang.power / power },
  };
}

/** A gain that wavers makes the prefixes differ in size so many times more than in phase, which keeps to the noise. */
const ONLY_SIZE = { overPhase: 12, phaseOverNoise: 4 };

/** Whatever is added to a signal, or moves it, shifts its phase too. */
export function changesOnlyInSize({ inSize, inPhase, noise, preamble }: Profile): boolean {
  return inSize > ONLY_SIZE.overPhase * inPhase && inPhase < ONLY_SIZE.phaseOverNoise * (noise ?? preamble.near / 4);
}

/** An unsteady carrier makes the prefixes differ in phase so many times more than in size. */
const ONLY_PHASE_OVER_SIZE = 16;

export function changesOnlyInPhase({ inSize, inPhase }: Profile): boolean {
  return inPhase > ONLY_PHASE_OVER_SIZE * inSize;
}
