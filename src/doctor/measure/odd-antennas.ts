// Antennas that disagree with the others. Each is listened to alone, and what they hear of the same frames is compared.
import { throwIfInterrupted } from '../../common/interruption.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { complexSum, conjugateProduct, magnitude, squaredMagnitude } from '../../dsp/complex.js';
import { fromDb, toDb, type SampleBlock } from '../../dsp/samples.js';
import { maxBy, mean, median, sumBy } from '../../dsp/statistics.js';
import { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import type { FoundFrame } from '../../phy/sync/found-frame.js';
import { CHECK_THE_CHAIN, easing, SHARE_A_CLOCK, type Advice, type Step } from '../advice.js';
import type { FrameNote } from '../collect/collector.js';
import type { FindingKind } from '../finding.js';
import { Envelope } from './envelope.js';
import { codeShapeOf, DEAD_SNR_DB, usualSnrDb } from './frames.js';
import { CARRIER_TRIES } from './hypotheses.js';
import { FrameProbe } from './probe.js';
import { correlate, lowerQuartile, upperQuartile } from './sums.js';
import { HeaderListener, undo, type Trial, type TrialRunner } from './trials.js';

export interface Oddity {
  readonly antenna: number;
  /** What is wrong, as the end of a sentence whose subject is the antenna. */
  readonly fault: string;
  readonly advice: Omit<Advice, 'recording'> & { readonly repair?: Step };
  /** Faults that can look the same. If the frames show one of them, that is the better explanation. */
  readonly mimics?: readonly FindingKind[];
  /** It does no harm to a link that works with ease. */
  readonly mild?: boolean;
}

/** In prefixes: the mean delay differs between antennas by less than the first, and no prefix holds the second. */
const SKEW = { least: 0.75, harmful: 1.5 };
/** In subcarriers: carriers this far apart cost 256-QAM its margin, and this far cannot be an error of measurement. */
const CARRIER = { least: 0.015, harmful: 0.04, certain: 0.15 };
/** A noisy antenna has this much more noise than the others, and this much less SNR. Sound ones differ by less. */
const NOISY = { noiseDb: 10, snrDb: 8 };
/** Fading takes an antenna this far below the others once in a thousand channels, if two antennas send. */
const WEAK_DB = 18;
/** The square of a signal averages to 0 unless its I and Q are out of balance. This is an image 11 dB down. */
const MOST_SQUARE = 0.5;
/** Pilots are heard if successive ones correlate by this much, and by so many standard errors more. */
const PILOTS_HEARD = { correlation: 0.1, sigmas: 4 };
/** A skew must show in this share of the frames since it began. */
const LEAST_SKEWED_SHARE = 0.75;
/** Samples that correlate to within this of 1 share their noise. Above this SNR two antennas may truly hear the same. */
const COPY = { tolerance: 1e-9, mostSnrDb: 50 };

/** One frame as two antennas heard it. */
interface Pair {
  readonly own: FoundFrame;
  readonly reference: FoundFrame;
  readonly lateSamples: number;
}

function pairUp(own: readonly FoundFrame[], references: readonly FoundFrame[]): Pair[] {
  return references.flatMap((reference) => {
    const alike = own.filter(({ header }) => JSON.stringify(header) === JSON.stringify(reference.header));
    const pairs = alike.map((frame) => ({
      own: frame,
      reference,
      lateSamples: frame.startSample - reference.startSample,
    }));
    return pairs.length > 0 ? [maxBy(pairs, ({ lateSamples }) => -Math.abs(lateSamples))] : [];
  });
}

function soloSnrDb(frames: readonly FoundFrame[]): number {
  return toDb(Math.max(0, 1 / median(frames.map(({ noiseShares }) => noiseShares[0])) - 1));
}

/** Whether an antenna hears a frame's pilots at the time at which another heard the frame. */
function hearsPilots(samples: Float32Array, layout: OfdmLayout, frame: FoundFrame): boolean {
  const { antennas: txAntennas, slots } = codeShapeOf(frame.header);
  const { cells } = new FrameProbe([samples], layout, {
    ...frame,
    txAntennas,
    slots,
    clockOffset: 0,
    antennaSnrDb: [0],
  });
  const payload = cells.slice(txAntennas).flat();
  const later = payload.slice(txAntennas * layout.pilotTones.length);
  const product = complexSum(later, ({ value }, index) => conjugateProduct(value, payload[index].value));
  return (
    magnitude(product) >
    (PILOTS_HEARD.correlation + PILOTS_HEARD.sigmas / Math.sqrt(later.length)) *
      sumBy(later, ({ value }) => squaredMagnitude(value))
  );
}

/** `heard` holds the samples of the antenna in question, and then those of the reference. */
function findSkew(pairs: readonly Pair[], heard: SampleBlock, layout: OfdmLayout, { sampleRateHz }: TrialRunner) {
  const { prefix, symbolSamples } = layout;
  const off = pairs.filter(({ lateSamples }) => Math.abs(lateSamples) >= SKEW.least * prefix);
  if (off.length === 0) return undefined;
  const lates = off.map(({ lateSamples }) => lateSamples);
  const late = median(lates);
  // A slip on one antenna shows from some frame on. Echoes and other senders show in frames here and there.
  const since = pairs.slice(pairs.indexOf(off[0]));
  if (off.length < LEAST_SKEWED_SHARE * since.length || !lates.every((other) => other * late > 0)) return undefined;
  const far = Math.abs(late) > symbolSamples;
  // An echo or a second sender reaches both antennas, though each may have followed another copy.
  const hearsBoth = ({ own, reference }: Pair): boolean =>
    hearsPilots(heard[0], layout, reference) || hearsPilots(heard[1], layout, own);
  if (far ? hearsBoth(off[0]) : off.length < Math.min(3, pairs.length)) return undefined;

  const [first, last] = [pairs[0].lateSamples, lates[lates.length - 1]];
  const steady = Math.abs(last - first) < SKEW.least * prefix;
  const size = Math.round(Math.abs(steady ? mean(lates) : last));
  const timing = `${counted(size, 'sample')} (${Number(((1e6 * size) / sampleRateHz).toPrecision(3))} µs) ${late > 0 ? 'late' : 'early'}`;
  const start = `start all boards on one PPS, with ${setting('timeSource')} external`;
  return {
    fault: steady ? `the same frames arrive ${timing}` : `it slips out of step, until the same frames arrive ${timing}`,
    advice: {
      simulation: easing('reduce', 'rxDelaySamples'),
      repair: steady && `drop the first ${size} samples of the late antennas`,
      equipment: steady
        ? [{ text: start, without: 'timeSource' }, 'start the channels with one timed command']
        : [`raise ${setting('bufferSeconds')} if that board overflows`, SHARE_A_CLOCK],
    },
    // Where two senders overlap, each antenna may follow another.
    mimics: ['collision', 'long-echoes'] as const,
    mild: Math.abs(late) < SKEW.harmful * prefix,
  };
}

function offCarrier(offset: number, sampleRateHz: number) {
  return {
    fault: `the carrier is ${formatHz(Math.abs(offset) * sampleRateHz, 2)} ${offset > 0 ? 'higher' : 'lower'}`,
    advice: {
      simulation: easing('reduce', 'rxDriftHz'),
      equipment: [SHARE_A_CLOCK, 'check that all channels are tuned alike and locked to the reference'],
    },
  };
}

function findOwnCarrier(pairs: readonly Pair[], { fftSize }: OfdmLayout, { sampleRateHz }: TrialRunner) {
  const offsets = pairs.map(({ own, reference }) => fftSize * (own.carrierOffset - reference.carrierOffset));
  const offset = median(offsets);
  const size = Math.abs(offset);
  const scatter = upperQuartile(offsets.map((other) => Math.abs(other - offset)));
  const steady = size > 3 * scatter && size > (pairs.length < 4 ? CARRIER.certain : CARRIER.least);
  if (!steady) return undefined;
  const mimics =
    size > CARRIER.certain ? (['transmit-clocks'] as const) : (['transmit-clocks', 'movement', 'collision'] as const);
  return { ...offCarrier(offset / fftSize, sampleRateHz), mimics, mild: size < CARRIER.harmful };
}

/** For an antenna that hears no frame: a change that brings them out. */
function findOwnCure(
  listener: HeaderListener,
  samples: Float32Array,
  references: readonly FoundFrame[],
  runner: TrialRunner,
) {
  if (listener.hear(undo([samples], { swapped: true })).length > 0) {
    return {
      fault: 'I and Q are swapped',
      advice: {
        repair: 'exchange I and Q in that channel',
        equipment: ['look for what inverts the spectrum of that channel'],
      },
    };
  }
  for (const offset of CARRIER_TRIES) {
    const [pair] = pairUp(listener.hear(undo([samples], { offset })), references);
    if (pair) return offCarrier(offset + pair.own.carrierOffset - pair.reference.carrierOffset, runner.sampleRateHz);
  }
  return undefined;
}

function hasIqImbalance(samples: Float32Array): boolean {
  const count = samples.length / 2;
  let [i, q, ii, qq, iq] = [0, 0, 0, 0, 0];
  for (let at = 0; at < samples.length; at += 2) {
    i += samples[at] / count;
    q += samples[at + 1] / count;
    ii += samples[at] ** 2 / count;
    qq += samples[at + 1] ** 2 / count;
    iq += (samples[at] * samples[at + 1]) / count;
  }
  return Math.hypot(ii - i * i - qq + q * q, 2 * (iq - i * q)) > MOST_SQUARE * (ii - i * i + qq - q * q);
}

function isCopy(a: Float32Array, b: Float32Array): boolean {
  const { product, energies } = correlate(a, 0, b, 0, a.length / 2);
  return squaredMagnitude(product) > (1 - COPY.tolerance) * energies[0] * energies[1];
}

/** By each antenna's SNR and power in the frames. */
function findPoorChain(samples: SampleBlock, frames: readonly FrameNote[], antenna: number) {
  const others = [...samples.keys()].filter((rx) => rx !== antenna);
  const envelopes = samples.map((own) => new Envelope([own]));
  const overOthers = (valueOf: (frame: FrameNote, rx: number) => number): number[] =>
    frames.map((frame) => valueOf(frame, antenna) - median(others.map((rx) => valueOf(frame, rx))));
  const levelDb = ({ startSample, sampleCount }: FrameNote, rx: number) =>
    toDb(envelopes[rx].during(startSample, sampleCount));
  const belowDb = -upperQuartile(overOthers(({ antennaSnrDb }, rx) => antennaSnrDb[rx]));
  if (!(belowDb > NOISY.snrDb)) return undefined;
  const noisierDb = lowerQuartile(
    overOthers((frame, rx) => levelDb(frame, rx) - toDb(1 + fromDb(frame.antennaSnrDb[rx]))),
  );
  const hearsFrames = usualSnrDb(frames, antenna) > DEAD_SNR_DB;
  if (noisierDb > NOISY.noiseDb) {
    return {
      fault: hearsFrames
        ? `the noise is ${noisierDb.toFixed(0)} dB stronger`
        : 'it carries strong noise or another signal, in which ours cannot be found',
      advice: {
        simulation: easing('lower', 'rxNoiseDb'),
        equipment: [CHECK_THE_CHAIN, 'move it away from sources of noise'],
      },
      mimics: ['interference', 'collision', 'long-echoes', 'movement', 'clipping'] as const,
    };
  }
  // One that hears nothing is dead, which has a finding of its own.
  if (!hearsFrames || belowDb < WEAK_DB || frames.some(({ txDriftHz }) => txDriftHz.length < 2)) return undefined;
  return {
    fault: `the signal is ${belowDb.toFixed(0)} dB weaker`,
    advice: { simulation: easing('bring it back with', 'deadRx'), equipment: [CHECK_THE_CHAIN] },
    mimics: ['interference', 'clipping'] as const,
  };
}

export function findOddAntennas(runner: TrialRunner, { samples, frames, ofdm }: Trial): Oddity[] {
  if (samples.length < 2) return [];
  const layout = new OfdmLayout(ofdm);
  const listener = new HeaderListener(1, layout, runner.decoding);
  const heard = samples.map((own) => {
    throwIfInterrupted();
    return listener.hear([own]);
  });
  const agreement = (a: number, b: number): number =>
    pairUp(heard[a], heard[b]).filter(
      ({ own, reference, lateSamples }) =>
        Math.abs(lateSamples) < SKEW.least * layout.prefix &&
        Math.abs(own.carrierOffset - reference.carrierOffset) * layout.fftSize < CARRIER.harmful,
    ).length;
  const antennas = [...samples.keys()];
  const reference = maxBy(antennas, (a) => sumBy(antennas, (b) => agreement(a, b)));
  const references = heard[reference];
  if (references.length === 0) return [];
  const snrDb = soloSnrDb(references);

  const oddities: Oddity[] = [];
  for (const antenna of antennas) {
    const own = samples[antenna];
    const pairs = pairUp(heard[antenna], references);

    const twin =
      snrDb < COPY.mostSnrDb ? antennas.find((other) => other < antenna && isCopy(own, samples[other])) : undefined;
    const oddity =
      (twin !== undefined && {
        fault: `its samples are a copy of antenna ${twin}'s, noise and all`,
        advice: { repair: 'check that no file is given twice', equipment: [`check ${setting('rxChannels')}`] },
      }) ||
      (hasIqImbalance(own) &&
        !samples.every(hasIqImbalance) && {
          fault: 'I or Q is missing, or far out of balance',
          advice: {
            simulation: easing('reduce', 'rxIqGainDb', 'rxIqPhaseDeg'),
            equipment: ['check both branches of that channel'],
          },
        }) ||
      (pairs.length > 0 &&
        (findSkew(pairs, [own, samples[reference]], layout, runner) ?? findOwnCarrier(pairs, layout, runner))) ||
      (heard[antenna].length === 0 && findOwnCure(listener, own, references, runner)) ||
      (frames.length > 0 && findPoorChain(samples, frames, antenna));
    if (oddity) oddities.push({ antenna, ...oddity });
  }
  return oddities;
}
