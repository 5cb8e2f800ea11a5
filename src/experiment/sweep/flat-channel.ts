import { correlate } from '../../channel/fading.js';
import { OCCUPIED_BAND, fixedPropagation, measuredPropagation, type Propagation } from '../../channel/propagation.js';
import { LANES } from '../../detect/detector.js';
import { Random } from '../../dsp/random.js';
import { chooseMixing } from '../../phy/transmit/choose-mixing.js';
import { weightAt } from '../../phy/transmit/mixing.js';
import type { ChannelModel } from '../../settings/channel.js';
import type { SpaceTimeCode } from '../../stbc/code.js';

/** Where an experiment departs from the paper's model: independent Rayleigh gains that the receiver knows. */
export interface FlatChannel {
  /** Rayleigh with its correlations, or a fixed or measured channel. */
  readonly channel?: ChannelModel;
  /** The mean of |H - estimate|^2 over that of |H|^2. */
  readonly estimateErrorDb?: number;
}

export interface FlatLink extends FlatChannel {
  readonly code: SpaceTimeCode;
  readonly rxAntennas: number;
  /** Only if the code is mixed onto fewer than its own. */
  readonly txAntennas?: number;
}

/** Turns independent CN(0, 1) gains, [batch][tx][rx][re, im][lane], into those of the model, in place. */
export type ChannelShaper = (gains: Float32Array, random: Random) => void;

/** The floats of one gain in all lanes. */
const GAIN = 2 * LANES;

/** Each codeword meets one snapshot at one frequency of the band that frames fill, both drawn at random. */
function snapshotShaper(paths: Propagation, snapshots: number, txAntennas: number, rxAntennas: number): ChannelShaper {
  const taps = paths.delaysSamples.length;
  const links = txAntennas * rxAntennas;
  /** [snapshot][rx][tx][tap][re, im] */
  const responses = new Float32Array(2 * snapshots * links * taps);
  for (let snapshot = 0; snapshot < snapshots; snapshot++) responses.set(paths.next(), 2 * snapshot * links * taps);

  return (gains, random) => {
    for (let batch = 0; batch < gains.length; batch += links * GAIN) {
      for (let lane = 0; lane < LANES; lane++) {
        const first = random.below(snapshots) * links;
        const radiansPerTap = 2 * Math.PI * OCCUPIED_BAND * (0.5 - random.uniform());
        const [cos, sin] = [Math.cos(radiansPerTap), Math.sin(radiansPerTap)];
        for (let link = 0; link < links; link++) {
          // H(f) is a polynomial in the turn of one tap, which Horner's rule evaluates.
          const start = 2 * (first + link) * taps;
          let re = 0;
          let im = 0;
          for (let at = start + 2 * taps - 2; at >= start; at -= 2) {
            const turned = re * cos - im * sin;
            im = re * sin + im * cos + responses[at + 1];
            re = turned + responses[at];
          }
          const place = batch + ((link % txAntennas) * rxAntennas + Math.floor(link / txAntennas)) * GAIN + lane;
          gains[place] = re;
          gains[place + LANES] = im;
        }
      }
    }
  };
}

/** Every link keeps a mean power gain of 1, as in the simulator, so the SNR means the same for all models. */
function modelShaper(model: ChannelModel, txAntennas: number, rxAntennas: number): ChannelShaper {
  if (model.kind === 'awgn') return snapshotShaper(fixedPropagation(txAntennas, rxAntennas), 1, txAntennas, rxAntennas);
  if (model.kind === 'measured') {
    const paths = measuredPropagation(model, txAntennas, rxAntennas, new Random(0));
    return snapshotShaper(paths, model.shape[0], txAntennas, rxAntennas);
  }
  return (gains) => {
    correlate(gains, GAIN, rxAntennas, model.rxCorrelation ?? 0);
    correlate(gains, GAIN * rxAntennas, txAntennas, model.txCorrelation ?? 0);
  };
}

/**
 * The gains from a code's columns when they share fewer antennas, as the transmitter mixes them on one subcarrier drawn
 * at random. The power stays that of the unmixed code.
 */
function mixingShaper(
  code: SpaceTimeCode,
  txAntennas: number,
  rxAntennas: number,
  shape?: ChannelShaper,
): ChannelShaper {
  const mixing = chooseMixing(code, txAntennas);
  const scale = Math.sqrt(code.antennas / txAntennas);
  const row = rxAntennas * GAIN;
  const real = new Float32Array(txAntennas * row);
  return (gains, random) => {
    for (let batch = 0; batch < gains.length; batch += code.antennas * row) {
      real.set(gains.subarray(batch, batch + real.length));
      shape?.(real, random);
      for (let lane = 0; lane < LANES; lane++) {
        const frequency = OCCUPIED_BAND * (random.uniform() - 0.5);
        for (const share of mixing) {
          const [re, im] = weightAt(share, frequency);
          for (let at = lane; at < row; at += GAIN) {
            const [from, to] = [share.antenna * row + at, batch + share.column * row + at];
            gains[to] = scale * (re * real[from] - im * real[from + LANES]);
            gains[to + LANES] = scale * (re * real[from + LANES] + im * real[from]);
          }
        }
      }
    }
  };
}

/** Nothing for the paper's own channel. */
export function channelShaper({ code, rxAntennas, txAntennas, channel }: FlatLink): ChannelShaper | undefined {
  const shape = channel && modelShaper(channel, txAntennas ?? code.antennas, rxAntennas);
  return txAntennas === undefined ? shape : mixingShaper(code, txAntennas, rxAntennas, shape);
}

/**
 * Replaces H by what an MMSE estimator with this error variance e makes of it: (1 - e) H + sqrt(e (1 - e)) Z.
 * Then H = estimate + error, the error has variance e, and the two are uncorrelated.
 * @param disturbance Z, independent CN(0, 1)
 */
export function estimateChannel(gains: Float32Array, disturbance: Float32Array, errorVariance: number): void {
  const kept = 1 - errorVariance;
  const added = Math.sqrt(errorVariance * kept);
  for (let i = 0; i < gains.length; i++) gains[i] = kept * gains[i] + added * disturbance[i];
}
