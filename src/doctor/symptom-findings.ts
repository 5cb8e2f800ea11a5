// Examines single frames, and puts their symptoms into words.
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { formatHz } from '../common/units.js';
import { blockLength, fromDb, toDb } from '../dsp/samples.js';
import { mean, median, quantile } from '../dsp/statistics.js';
import { shapeOfFrame } from '../phy/frame/air-codes.js';
import { FFT_SIZES, OfdmLayout, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { easing, ONE_TRANSMIT_CLOCK, SHARE_A_CLOCK, sturdierMode, type Cause } from './advice.js';
import type { FrameNote } from './collector.js';
import { formatPercent, nameAntennas } from './finding.js';
import { HeaderListener } from './header-listener.js';
import { leastSnrDb } from './needed-snr.js';
import { describeOddities } from './odd-antennas.js';
import { examineFrame } from './symptoms/examine-frame.js';
import { FrameProbe } from './symptoms/probe.js';
import type { Symptom, SymptomOf } from './symptoms/symptom.js';
import type { Trial, TrialRunner } from './trials.js';
import { isTheNoise, isTroubled, type Verdict } from './verdicts.js';

/** Enough to outvote a frame that misleads. */
const EXAMINED_FRAMES = { least: 5, most: 8 };
/** A symptom counts from this share of the noise that the mode can bear: in a frame with trouble, and in one without. */
const LEAST_HARM = { troubled: 0.02, untroubled: 0.5 };
/** In a frame that is too noisy anyway. Interference that is on most of the time is itself much of that noise. */
const ABOVE_NOISE = { interference: 1, other: 4 };
/** Clocks further apart than this are a wrong rate, or an estimate that a fault has spoilt. */
const MOST_CLOCK_PPM = 300;
/** In subcarriers. A carrier that was tracked this far from the preamble's has followed a fault instead. */
const MISLED_CARRIER = 0.01;

/** No first pass survives this, so in a frame that did, it is a step of gain that raised the noise with the signal. */
function isCrushing(symptom?: Symptom): boolean {
  return symptom?.kind === 'interference' && !symptom.band && symptom.power > 1 && symptom.share > 0.25;
}

function isLostIn(noise: number, symptom: Symptom): boolean {
  const least = symptom.kind === 'interference' ? ABOVE_NOISE.interference : ABOVE_NOISE.other;
  return !isTheNoise(symptom) && symptom.power < least * noise;
}

/** Examines the frames of a trial, those that failed first. `gaps` are the places where samples are known to be missing. */
export function examineFrames(runner: TrialRunner, trial: Trial, gaps: readonly number[]): Verdict[] {
  const { samples, frames, hypothesis } = trial;
  const layout = new OfdmLayout(hypothesis.ofdm ?? runner.ofdm);
  const ppm = median(frames.flatMap(({ clockOffsetPpm }) => clockOffsetPpm ?? []));
  const clockOffset = Math.abs(ppm) < MOST_CLOCK_PPM ? 1e-6 * ppm : 0;
  const preambles = new HeaderListener(samples.length, layout, runner.decoding).hear(samples);
  const carrierOf = ({ cfoHz, startSample }: FrameNote): number => {
    const tracked = cfoHz / runner.sampleRateHz;
    const first = preambles.find((found) => Math.abs(found.startSample - startSample) < layout.prefix);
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
    const next = frames.at(frames.indexOf(frame) + 1);
    const overlap =
      next && next.startSample < endOf(frame) - layout.symbolSamples
        ? { lagSamples: next.startSample - frame.startSample, sameHeader: next.header.sequence === header.sequence }
        : undefined;
    const bearable = fromDb(-leastSnrDb(header, antennaSnrDb.length));
    const leastPower = bearable * LEAST_HARM[isTroubled(frame) ? 'troubled' : 'untroubled'];
    const { symptom, noise } = examineFrame(probe, leastPower, overlap);
    // A frame that the noise alone would have sunk says little about anything smaller.
    const drowned = symptom && !frame.decoded && noise > bearable && isLostIn(noise, symptom);
    return drowned || (!isTroubled(frame) && isCrushing(symptom)) ? { frame } : { frame, symptom };
  });
}

interface Scene {
  readonly sampleRateHz: number;
  readonly ofdm: OfdmSize;
  /** The first of the frames that show the symptom. */
  readonly frame: FrameNote;
  /** Such as `3 of the 12 frames examined`. */
  readonly seenIn: string;
}

type Describer<Kind extends Symptom['kind']> = (
  symptoms: readonly SymptomOf<Kind>[],
  scene: Scene,
) => Omit<Cause, 'kind'>;

const SHORTER_FRAMES = `send shorter frames, with fewer ${setting('frameBytes')}`;

function levelOf(symptoms: readonly Symptom[]): string {
  const db = Math.round(toDb(median(symptoms.map(({ power }) => power))));
  return db === 0
    ? 'about as strong as the signal'
    : `about ${Math.abs(db)} dB ${db < 0 ? 'below' : 'above'} the signal`;
}

/** Antennas are named only if most frames name the same. */
function onAntennas(symptoms: readonly { antennas?: readonly number[] }[]): string {
  const { antennas } = symptoms[0];
  const alike = symptoms.filter((symptom) => symptom.antennas?.join() === antennas?.join());
  return antennas && alike.length > symptoms.length / 2
    ? ` on receive ${nameAntennas(antennas)} (counting from 0)`
    : '';
}

/** The smallest OFDM size whose prefix holds a delay and takes no more than a quarter of the FFT, if there is one. */
function sizeFor(delaySamples: number, { fftSize: ours }: OfdmSize): OfdmSize | undefined {
  const prefix = 8 * Math.ceil((1.25 * delaySamples) / 8);
  const fftSize = FFT_SIZES.find((size) => size >= ours && size >= 4 * prefix) ?? FFT_SIZES[FFT_SIZES.length - 1];
  return prefix <= fftSize / 2 ? { fftSize, prefix } : undefined;
}

const DESCRIBERS: { readonly [Kind in Symptom['kind']]: Describer<Kind> } = {
  collision: (_, { seenIn }) => ({
    message: `Two senders collide: another phimodem's frames overlap ${seenIn}.`,
    advice: {
      equipment: [
        `give each sender its own ${setting('frequencyHz')}`,
        'let the senders take turns',
        'stop the other sender',
      ],
    },
  }),

  'lost-samples'(symptoms, { seenIn }) {
    const sizes = symptoms.flatMap(({ lost }) => lost ?? []);
    const size = median(sizes);
    const what =
      sizes.length === 0
        ? 'the signal breaks off'
        : `${sizes.every((other) => other === size) ? '' : 'typically '}${counted(Math.abs(size), 'sample')} ${size > 0 ? 'went missing' : 'too many came'}`;
    return {
      message: `Samples were ${size < 0 ? 'added' : 'lost'} without notice${onAntennas(symptoms)}: ${what} inside ${seenIn}.`,
      advice: {
        equipment: [
          `lower ${setting('sampleRateHz')} at both ends`,
          'relieve both hosts and their links to the radios, since an overflow or an underflow does this',
        ],
      },
    };
  },

  'gain-change'(symptoms, { seenIn, frame }) {
    const stepDb = median(symptoms.map((symptom) => Math.abs(symptom.stepDb)));
    return {
      message: `The gain changes inside frames${onAntennas(symptoms)}: by about ${Number(stepDb.toPrecision(2))} dB, in ${seenIn}.`,
      advice: {
        simulation: easing('reduce', 'gainStepDb'),
        equipment: [
          `turn automatic gain control off and set a fixed ${setting('rx.gainDb')}`,
          'look for a loose connector',
        ],
        sender: sturdierMode(frame.header),
      },
    };
  },

  'transmit-clocks'(symptoms, { seenIn, sampleRateHz }) {
    const apartHz = sampleRateHz * median(symptoms.map(({ apart }) => apart));
    return {
      message: `The transmit boards are on different clocks: their phases turn steadily against each other, at ${formatHz(apartHz, 2)} or more, in ${seenIn}.`,
      advice: ONE_TRANSMIT_CLOCK,
    };
  },

  movement(symptoms, { seenIn, sampleRateHz, frame }) {
    const dopplerHz = sampleRateHz * median(symptoms.map(({ doppler }) => doppler));
    return {
      message: `Something is moving: the channel changes inside ${seenIn}, as with roughly ${formatHz(dopplerHz, 2)} of Doppler shift.`,
      advice: {
        simulation: easing('lower', 'dopplerHz'),
        equipment: ['keep the antennas, and what is near them, still'],
        sender: [
          `raise ${setting('sampleRateHz')}, so that each frame is over sooner`,
          SHORTER_FRAMES,
          ...sturdierMode(frame.header),
        ],
      },
    };
  },

  interference(symptoms, { seenIn, sampleRateHz, frame }) {
    const bands = symptoms.flatMap(({ band }) => band ?? []);
    const narrow = bands.length >= symptoms.length / 3;
    const share = mean(symptoms.map((symptom) => symptom.share));
    const steady = median(symptoms.map((symptom) => symptom.share)) === 1;
    const centreHz = median(bands.map(({ centre }) => centre)) * sampleRateHz + frame.cfoHz;
    const widthHz = median(bands.map(({ width }) => width)) * sampleRateHz;
    const what = narrow
      ? `a narrow signal, about ${formatHz(widthHz, 2)} wide and ${formatHz(Math.abs(centreHz), 2)} ${centreHz < 0 ? 'below' : 'above'} the centre`
      : 'another signal';
    const when = steady ? 'is on all through' : `comes in bursts that cover ${formatPercent(share)} of`;
    return {
      message: `There is interference: ${what}${narrow ? ',' : ''} ${when} ${seenIn}. It is ${levelOf(symptoms)}.`,
      advice: {
        simulation: easing(
          'lower',
          ...(narrow ? ['neighbourDb', 'toneDb', 'burstDb'] : ['burstDb', 'neighbourDb', 'toneDb']),
        ),
        equipment: [`move both ends to a quieter ${setting('frequencyHz')}`],
        sender: [...sturdierMode(frame.header), !steady && SHORTER_FRAMES],
      },
    };
  },

  'long-echoes'(symptoms, { seenIn, sampleRateHz, ofdm }) {
    const delays = symptoms.map(({ delaySamples }) => delaySamples);
    const delay = median(delays);
    const size = sizeFor(quantile(delays, 0.8), ofdm);
    return {
      message:
        `Echoes outlast the cyclic prefix of ${ofdm.prefix} samples in ${seenIn}: they come roughly ${delay} samples ` +
        `(${Number(((1e6 * delay) / sampleRateHz).toPrecision(2))} µs) apart. Transmit antennas that are out of step look the same.`,
      advice: {
        simulation: easing('reduce', 'delaySpreadNs', 'txDelaySamples'),
        sender: [
          size !== undefined &&
            `give both ends ${setting('fftSize')} ${size.fftSize} ${setting('prefix')} ${size.prefix}`,
          `lower ${setting('sampleRateHz')}, which makes the prefix last longer`,
        ],
      },
    };
  },

  'antenna-mismatch'(symptoms, { seenIn, frame }) {
    const antenna = median(symptoms.map((symptom) => symptom.antenna));
    const how =
      symptoms[0].differs === 'phase' ? 'its phase jumps or wanders' : 'its sample clock runs at another rate';
    const advice = { equipment: [SHARE_A_CLOCK, 'check that its board stays locked to the reference'] };
    return describeOddities(
      [{ antennas: [antenna], fault: `${how}, in ${seenIn}`, advice }],
      frame.antennaSnrDb.length,
    )[0];
  },

  distortion(symptoms, { seenIn, frame }) {
    const shaky = symptoms.filter(({ source }) => source === 'phase noise').length > symptoms.length / 2;
    const how = shaky
      ? 'its phase jitters from symbol to symbol, which is phase noise'
      : `it brings noise of its own, ${levelOf(symptoms)}, as an overdriven amplifier or a coarse converter makes`;
    return {
      message: `The signal is distorted in ${seenIn}: ${how}.`,
      advice: {
        simulation: shaky
          ? easing('lower', 'phaseNoiseHz')
          : [...easing('raise', 'clipLevel', 'adcBits'), ...easing('reduce', 'txIqGainDb', 'txIqPhaseDeg')],
        equipment: shaky
          ? ['use a cleaner reference clock', `raise ${setting('sampleRateHz')}`]
          : [`lower ${setting('tx.gainDb')}`, { text: 'run phimodem calibrate', without: 'calibration' }],
        sender: sturdierMode(frame.header),
      },
    };
  },
};

export function describeSymptoms(
  group: readonly Required<Verdict>[],
  examined: number,
  { sampleRateHz, ofdm }: Pick<Scene, 'sampleRateHz' | 'ofdm'>,
): Cause {
  const [{ frame, symptom }] = group;
  const { kind } = symptom;
  const seenIn = examined === 1 ? 'the one frame examined' : `${group.length} of the ${examined} frames examined`;
  const symptoms = group.map((verdict) => verdict.symptom).filter((other) => other.kind === kind);
  const { message, advice } = (DESCRIBERS[kind] as Describer<typeof kind>)(symptoms, {
    sampleRateHz,
    ofdm,
    frame,
    seenIn,
  });
  const survived = group.every((verdict) => verdict.frame.decoded);
  return { kind, message: survived ? `${message} The receiver copes with it, but it costs margin.` : message, advice };
}
