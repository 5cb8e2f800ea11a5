// An echo that is later than the cyclic prefix carries each symbol into those that follow.
import { setting } from '../../common/settings.js';
import { add, conjugateProduct, multiply, scale, squaredMagnitude, ZERO, type Complex } from '../../dsp/complex.js';
import { maxBy, median, quantile, range, sumBy } from '../../dsp/statistics.js';
import { FFT_SIZES, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { easing } from '../advice.js';
import { errorOf, type PilotFit } from '../measure/pilot-fit.js';
import { CHANCE_MATCH } from '../measure/pilot-match.js';
import { fftOf, LONGEST_ECHO, type FrameProbe } from '../measure/probe.js';
import type { Profile } from '../measure/profile.js';
import { chanceRatio } from '../measure/sums.js';
import type { Trial } from '../measure/trials.js';
import type { Cause, Rule, SeenFrame, Symptom } from './rule.js';

interface Echo extends Symptom {
  readonly delaySamples: number;
  /** The receiver took it for a frame of its own. */
  readonly foundAsFrame?: true;
}

/** A path spreads over so many samples on each side in the delay profile. */
const BLUR_SAMPLES = 2;
/** The echoes that are seen must explain this share of the noise. */
const LEAST_SHARE = 0.12;
/** Standard errors by which the late paths together must exceed the noise. */
const LEAST_SIGMAS = 6;
/** Phase noise in the training makes copies of each path, at up to this share of its power. */
const TRAINING_GHOST = 0.01;
/** A peak of self-similarity is an echo from so many times its surroundings, if it is this share of the noise. */
const SIMILARITY = { peak: 5, share: 0.02 };
/** In fewer rounds of pilots, chance explains any errors. */
const LEAST_ROUNDS = 5;
/** The taper makes so many neighbouring delays share their noise. */
const DELAYS_PER_LOOK = 2.5;
/** The harm of a path grows without bound as it leaves the window, so it is taken at no more than this share outside. */
const MOST_OVERLAP = 0.5;
/** A path's weight in the test is its harm, up to this, so that the noise of the latest delays does not rule it. */
const MOST_WEIGHT = 0.3;
/** The best of a thousand lags exceeds the bound for one by this factor. */
const MANY_LAGS = 1.2;
/** A prefix that is advised is this much longer than the delay that was seen in this share of the frames. */
const ADVISED = { margin: 1.25, share: 0.8 };
/** Another sender's frame shares only its pilots with ours, which gives about a hundredth of this. */
const ECHO_SIMILARITY = 0.004;

function echoAt(delaySamples: number, power: number): Echo {
  return { kind: 'long-echoes', power, isTheNoise: true, delaySamples };
}

/** The mean power of the paths at each delay, modulo the FFT size, from the training. Noise spreads evenly. */
function delayProfile(probe: FrameProbe): number[] {
  const { layout, antennas, place } = probe;
  const { fftSize, edge, subcarriers } = layout;
  const taper = (subcarrier: number): number => Math.cos((Math.PI * subcarrier) / (2 * edge + 2)) ** 2;
  const taperEnergy = sumBy(range(-edge, edge + 1), (subcarrier) => taper(subcarrier) ** 2);
  const links = antennas.length * place.txAntennas;
  const powers = Array<number>(fftSize).fill(0);
  antennas.forEach((_, antenna) => {
    const responses = range(0, place.txAntennas).map(() => new Map<number, Complex>());
    for (let symbol = 0; symbol < place.txAntennas; symbol++) {
      subcarriers.forEach((subcarrier, tone) => {
        const { value, tx } = probe.trainingOf(symbol, tone);
        responses[tx].set(subcarrier, conjugateProduct(probe.spectra[symbol][antenna](subcarrier), value));
      });
    }
    for (const response of responses) {
      // A hole at the centre would spread over all delays.
      response.set(0, scale(0.5, add(response.get(-1) ?? ZERO, response.get(1) ?? ZERO)));
      const bins = new Float64Array(2 * fftSize);
      for (const [subcarrier, gain] of response)
        bins.set(scale(taper(subcarrier), gain), 2 * (subcarrier & (fftSize - 1)));
      const taps = fftOf(fftSize).inverse(bins);
      for (let delay = 0; delay < fftSize; delay++)
        powers[delay] += (squaredMagnitude([taps[2 * delay], taps[2 * delay + 1]]) * fftSize) / (taperEnergy * links);
    }
  });
  return powers;
}

/** Echoes up to about an FFT size late show in the channel that the training measures. */
function findNearEchoes({ probe, noise, signal }: PilotFit): Echo | undefined {
  const { fftSize, prefix } = probe.layout;
  const powers = delayProfile(probe);
  const { txAntennas } = probe.place;
  const powerAt = (delay: number): number => powers[delay & (fftSize - 1)];
  const floor = noise / fftSize;
  // The FFT window holds the paths from `earliest` to a prefix later. A path before them is far rarer than one after.
  const earliest = probe.windowOffset - prefix;
  const first = earliest - Math.round((fftSize - prefix) / 4);
  const paths = range(first, first + fftSize).map((delay) => {
    const beyond = Math.max(0, earliest - delay, delay - earliest - prefix);
    const overlap = beyond > BLUR_SAMPLES ? beyond / fftSize : 0;
    // Of such a path 1 - overlap stays in the window, and the rest of its power is noise.
    const harm = 1 / (1 - Math.min(overlap, MOST_OVERLAP)) ** 2 - 1;
    const ghosts = sumBy(range(1, txAntennas), (copy) => powerAt(delay + Math.round((copy * fftSize) / txAntennas)));
    return { delay, harm, power: powerAt(delay) - floor - TRAINING_GHOST * Math.max(0, ghosts - txAntennas * floor) };
  });
  const harm = sumBy(paths, (path) => path.harm * path.power);
  // Antennas share their noise where the noise is the signal's own.
  const looks = (txAntennas * Math.sqrt(probe.antennas.length)) / DELAYS_PER_LOOK;
  const sigmas =
    sumBy(paths, (path) => Math.min(path.harm, MOST_WEIGHT) * path.power) /
    (floor * Math.sqrt(sumBy(paths, (path) => Math.min(path.harm, MOST_WEIGHT) ** 2) / looks));
  const late = maxBy(paths, (path) => (path.harm > 0 ? path.power * Math.sqrt(path.harm) : -Infinity));
  const standsOut = late.power > (chanceRatio(DELAYS_PER_LOOK * looks) - 1) * floor;
  if (!(harm > LEAST_SHARE * noise && (sigmas > LEAST_SIGMAS || standsOut))) return undefined;
  const main = maxBy(paths, ({ harm, power }) => (harm === 0 ? power : -Infinity));
  // With next to nothing inside the window, it is the window that is misplaced.
  if (main.power < late.power / 4) return undefined;
  const delaySamples = Math.max(prefix + 1, Math.abs(late.delay - main.delay));
  return echoAt(delaySamples, noise / signal);
}

/** Later ones bring the pilots of earlier symbols, which are known, into the errors. */
function findFarEchoes({ probe, links, noise, signal, rounds }: PilotFit): Echo | undefined {
  if (rounds < LEAST_ROUNDS) return undefined;
  const { symbolSamples, pilotTones } = probe.layout;
  const { txAntennas } = probe.place;
  const sent = range(0, probe.sentSymbols).map((symbol) =>
    range(0, pilotTones.length).map((pilot) => probe.pilotOf(symbol, pilot).value),
  );
  const errors = links.map((link) =>
    link.slice(1).map((cell) => multiply(scale(cell.trust, errorOf(cell)), sent[cell.symbol][cell.pilot])),
  );
  const reach = Math.ceil(LONGEST_ECHO / symbolSamples);
  const lags = range(-reach, reach + 1).filter((lag) => lag !== 0);
  const tries = lags.map((lag) => {
    let [explained, chance, energy] = [0, 0, 0];
    links.forEach((link, index) => {
      let [echo, own, count] = [ZERO, 0, 0];
      errors[index].forEach((error, at) => {
        const { symbol, pilot } = link[at + 1];
        if (symbol - lag < txAntennas || symbol - lag >= sent.length) return;
        echo = add(echo, conjugateProduct(error, sent[symbol - lag][pilot]));
        own += squaredMagnitude(error);
        count++;
      });
      explained += squaredMagnitude(echo) / count || 0;
      chance += own / count || 0;
      energy += own;
    });
    return { lag, ratio: explained / chance || 0, share: (explained - chance) / energy };
  });
  const { lag, ratio, share } = maxBy(tries, (found) => found.ratio);
  if (!(ratio > chanceRatio(pilotTones.length * txAntennas) && share > LEAST_SHARE)) return undefined;
  return echoAt(Math.abs(lag) * symbolSamples, noise / signal);
}

/** A single strong echo makes the payload resemble itself at just its delay, which shows in the shortest frame. */
function findRepeat({ probe, noise, signal }: PilotFit): Echo | undefined {
  const { fftSize, prefix, symbolSamples } = probe.layout;
  const { shares, chance } = probe.selfSimilarity();
  // The frame resembles itself too: by its own paths, by its prefixes, and in some codes from slot to slot.
  const own = range(0, probe.place.slots).flatMap((slot) => [0, fftSize].map((lag) => slot * symbolSamples + lag));
  const lags = range(prefix + 4, LONGEST_ECHO).filter((lag) => own.every((at) => Math.abs(lag - at) > prefix / 2));
  if (lags.length === 0) return undefined;
  const lag = maxBy(lags, (at) => shares[at]);
  const around = Math.max(chance, median(shares.slice(Math.max(prefix, lag - prefix), lag + prefix)));
  const least = Math.max(
    SIMILARITY.peak,
    MANY_LAGS * chanceRatio(Math.min(probe.antennas.length, probe.place.txAntennas)),
  );
  return shares[lag] > least * around && shares[lag] > (SIMILARITY.share * noise) / (signal + noise)
    ? echoAt(lag, noise / signal)
    : undefined;
}

/** Whether the frame that begins inside this one is a copy of it. */
function findCopy({ probe, overlap }: SeenFrame): Echo | undefined {
  if (!overlap?.sameHeader || overlap.lagSamples >= LONGEST_ECHO) return undefined;
  const [lag, reach] = [overlap.lagSamples, probe.layout.prefix >> 1];
  const { shares, chance } = probe.selfSimilarity();
  const peak = Math.max(...shares.slice(Math.max(0, lag - reach), lag + reach));
  return peak > ECHO_SIMILARITY + CHANCE_MATCH * chance ? { ...echoAt(lag, 1), foundAsFrame: true } : undefined;
}

/**
 * An echo that is whole symbols late scrambles the pilots and spares the prefixes, as a changing channel does. So such
 * a `change` gives way to the two tests that it cannot mislead.
 */
export function unlessEcho(change: Symptom | undefined, fit: PilotFit): Symptom | undefined {
  return change && (findRepeat(fit) ?? findFarEchoes(fit) ?? change);
}

/** Each test sees delays that the others miss. The one that measures them best comes first. */
function findEchoes({ fit, leastPower }: SeenFrame): Echo | undefined {
  return fit.noise > leastPower * fit.signal
    ? (findRepeat(fit) ?? findNearEchoes(fit) ?? findFarEchoes(fit))
    : undefined;
}

/** The smallest OFDM size whose prefix holds a delay and takes no more than a quarter of the FFT, if there is one. */
function sizeFor(delaySamples: number, { fftSize: ours }: OfdmSize): OfdmSize | undefined {
  const prefix = 8 * Math.ceil((ADVISED.margin * delaySamples) / 8);
  const fftSize = FFT_SIZES.find((size) => size >= ours && size >= 4 * prefix) ?? FFT_SIZES[FFT_SIZES.length - 1];
  return prefix <= fftSize / 2 ? { fftSize, prefix } : undefined;
}

function echoes(
  where: string,
  delays: readonly number[],
  { ofdm }: Trial,
  sampleRateHz: number,
): Omit<Cause, 'precedence'> {
  const delay = median(delays);
  const size = sizeFor(quantile(delays, ADVISED.share), ofdm);
  return {
    message:
      `Echoes outlast the cyclic prefix of ${ofdm.prefix} samples in ${where}: they come roughly ${delay} samples ` +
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
}

/** The signal outlasts its frames by enough to account for their errors, and those begin in the preamble already. */
export function ringsOn({ overhang, pilots, preamble, noise = 0 }: Profile): boolean {
  return (
    overhang !== undefined &&
    overhang.power > LEAST_SHARE * Math.min(1, pilots) &&
    Math.max(preamble.half, preamble.far) > 2 * noise
  );
}

/** An echo that outlasts the preamble's long prefix, with room for an error in its delay, leaves this share of its harm there. */
const IN_PREAMBLE = { delayOverFft: 0.6, share: 0.02 };

function spoilsPreambles(symptoms: readonly Echo[], { layout, preamble }: Profile): boolean {
  if (median(symptoms.map(({ delaySamples }) => delaySamples)) < IN_PREAMBLE.delayOverFft * layout.fftSize) return true;
  const harm = Math.min(1, median(symptoms.map(({ power }) => power)));
  return Math.max(preamble.half, preamble.near, preamble.far) > IN_PREAMBLE.share * harm;
}

export const longEchoes: Rule<Echo> = {
  inRemainder: ({ profile, trial, runner }) =>
    ringsOn(profile) && {
      precedence: 'symptom',
      ...echoes('the pauses between frames', [profile.overhang?.samples ?? 0], trial, runner.sampleRateHz),
    },
  symptom: {
    tests: { timing: findCopy, steadyNoise: findEchoes },
    subtle: true,
    isBorneOut: spoilsPreambles,
    describe: (symptoms, { seenIn, sampleRateHz, trial }) =>
      echoes(
        seenIn,
        symptoms.map(({ delaySamples }) => delaySamples),
        trial,
        sampleRateHz,
      ),
  },
};
