// Gives single frames their symptoms.
import { throwIfInterrupted } from '../../common/interruption.js';
import { blockLength, fromDb } from '../../dsp/samples.js';
import { mean, median } from '../../dsp/statistics.js';
import { shapeOfFrame } from '../../phy/frame/air-codes.js';
import { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import type { FrameNote } from '../collect/collector.js';
import { RULE_LIST, ruleOf } from '../findings/list.js';
import { STAGES, strongest, type ExaminedFrame, type SeenFrame, type Symptom } from '../findings/rule.js';
import { findBursts, hitsOnePilot, silentTones } from '../measure/added-noise.js';
import { isTroubled } from '../measure/frames.js';
import { leastSnrDb } from '../measure/needed-snr.js';
import { PilotFit, SymbolGains } from '../measure/pilot-fit.js';
import { FrameProbe } from '../measure/probe.js';
import { FrameSurvey } from '../measure/survey.js';
import type { Trial, TrialRunner } from '../measure/trials.js';

/** Enough to outvote a frame that misleads. */
const EXAMINED_FRAMES = { least: 5, most: 8 };
/** A symptom counts from this share of the noise that the mode can bear: in a frame with trouble, and in one without. */
const LEAST_HARM = { troubled: 0.02, untroubled: 0.5 };
/** Clocks further apart than this are a wrong rate, or an estimate that a fault has spoilt. */
const MOST_CLOCK_PPM = 300;
/** In subcarriers. A carrier that was tracked this far from the preamble's has followed a fault instead. */
const MISLED_CARRIER = 0.01;
/** In a frame that is too noisy anyway, a symptom needs so many times the noise, unless it is itself much of it. */
const ABOVE_NOISE = { addsNoise: 1, other: 4 };
/** What these stages find sinks a frame, whatever its noise. */
const CERTAIN: readonly string[] = ['timing', 'overlap'];

function once<Value>(measure: () => Value): () => Value {
  let kept: { value: Value } | undefined;
  return () => (kept ??= { value: measure() }).value;
}

/** Each measurement is made when a test first asks for it, since the first stage with a symptom ends the search. */
function measureFrame(
  known: Pick<SeenFrame, 'frame' | 'probe' | 'overlap' | 'sampleRateHz'>,
  survey: FrameSurvey,
  bearable: number,
): SeenFrame {
  const { frame, probe } = known;
  const findings = once(() => survey.findingsIn(frame));
  const fit = once(() => new PilotFit(probe));
  const silent = once(() => silentTones(probe));
  const gains = once(() => new SymbolGains(fit()));
  const bursts = once(() => findBursts(fit()));
  const pilotsMislead = once(() => hitsOnePilot(fit()));
  return {
    ...known,
    leastPower: bearable * LEAST_HARM[isTroubled(frame) ? 'troubled' : 'untroubled'],
    get findings() {
      return findings();
    },
    get fit() {
      return fit();
    },
    get silent() {
      return silent();
    },
    get gains() {
      return gains();
    },
    get bursts() {
      return bursts();
    },
    get pilotsMislead() {
      return pilotsMislead();
    },
    get addedNoise() {
      return Math.min(mean(silent()), fit().usualPrefixNoise);
    },
  };
}

/** `bearable` is the most noise, over the signal, at which the frame's mode could decode. */
function symptomOf(seen: SeenFrame, bearable: number): Symptom | undefined {
  for (const stage of STAGES) {
    throwIfInterrupted();
    const found = strongest(RULE_LIST.map(([, rule]) => rule.symptom?.tests[stage]?.(seen)));
    if (!found) continue;
    if (CERTAIN.includes(stage)) return found;
    const { fit, frame } = seen;
    const pilotNoise = fit.noise / fit.signal;
    const floor = Math.min(seen.addedNoise / fit.signal, pilotNoise);
    const rule = ruleOf(found);
    // What is lost in the noise is real, perhaps, but explains nothing.
    if (!(found.power > Math.max(seen.leastPower, (rule.addsNoise ? floor : pilotNoise) / 2))) continue;
    const symptom = rule.review ? rule.review(found, seen) : found;
    if (!symptom || frame.decoded || symptom.isTheNoise || !(floor > bearable)) return symptom;
    // The noise alone would have sunk this frame, which then says little about anything smaller.
    return symptom.power < floor * ABOVE_NOISE[ruleOf(symptom).addsNoise ? 'addsNoise' : 'other'] ? undefined : symptom;
  }
  return undefined;
}

/** Examines the frames of a trial, those that failed first. `gaps` are the places where samples are known to be missing. */
export function examineFrames(runner: TrialRunner, trial: Trial, gaps: readonly number[]): ExaminedFrame[] {
  const { samples, frames, ofdm } = trial;
  const layout = new OfdmLayout(ofdm);
  const ppm = median(frames.flatMap(({ clockOffsetPpm }) => clockOffsetPpm ?? []));
  const clockOffset = Math.abs(ppm) < MOST_CLOCK_PPM ? 1e-6 * ppm : 0;
  const survey = new FrameSurvey(runner, trial, layout);
  const carrierOf = (frame: FrameNote): number => {
    const tracked = frame.cfoHz / runner.sampleRateHz;
    const first = survey.preambleOf(frame);
    return first && Math.abs(first.carrierOffset - tracked) * layout.fftSize > MISLED_CARRIER
      ? first.carrierOffset
      : tracked;
  };
  const endOf = ({ startSample, sampleCount }: FrameNote): number => startSample + sampleCount;
  const whole = frames.filter(
    (frame) =>
      (frame.decoded || frames.length === 1 || endOf(frame) <= blockLength(samples) + layout.symbolSamples) &&
      !gaps.some((gap) => gap > frame.startSample && gap < endOf(frame)),
  );
  const rank = (frame: FrameNote): number => Number(frame.decoded) + Number(!isTroubled(frame));
  const count = Math.min(EXAMINED_FRAMES.most, Math.max(EXAMINED_FRAMES.least, whole.filter(isTroubled).length));
  const chosen = whole.toSorted((a, b) => rank(a) - rank(b)).slice(0, count);
  return chosen.map((frame) => {
    const { header, antennaSnrDb } = frame;
    const shape = shapeOfFrame(header);
    if (!shape) return { frame };
    const { antennas: txAntennas, slots } = shape;
    const carrierOffset = carrierOf(frame);
    const probe = new FrameProbe(samples, layout, { ...frame, txAntennas, slots, carrierOffset, clockOffset });
    if (probe.antennas.length === 0 || probe.symbols < 2 * txAntennas) return { frame };
    const next = frames.at(frames.indexOf(frame) + 1);
    const overlap =
      next && next.startSample < endOf(frame) - layout.symbolSamples
        ? { lagSamples: next.startSample - frame.startSample, sameHeader: next.header.sequence === header.sequence }
        : undefined;
    const bearable = fromDb(-leastSnrDb(header, antennaSnrDb.length));
    const seen = measureFrame({ frame, probe, overlap, sampleRateHz: runner.sampleRateHz }, survey, bearable);
    return { frame, symptom: symptomOf(seen, bearable) };
  });
}
