import type { Numbers } from '../../common/number-arrays.js';
import type { OwnName } from '../../common/own/classes.js';
import { OwnInstance } from '../../common/own/instance.js';
import { Fft } from '../../dsp/fft.js';
import type { SampleBlock } from '../../dsp/samples.js';
import { KNOWN_IM, KNOWN_RE, trainingSymbol, trainingValue } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { NOISE_FLOOR } from '../sync/preamble-reader.js';
import { IM } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { FrontEnd } from './demodulator.js';
import { DEFAULT_ESTIMATOR, type EstimatorName } from './estimators.js';

/** Gains are near 1 here. Far larger ones would overflow single precision in the decoder. */
const MAX_GAIN = 1e6;
const GAINS = {
  expected: `a number from -${MAX_GAIN} to ${MAX_GAIN}`,
  accepts: (x: number) => Math.abs(x) <= MAX_GAIN,
};
const VARIANCES = { expected: 'a number of 0 or more', accepts: (x: number) => x >= 0 };

/** The estimator that a frame is to have. */
export interface Estimation {
  readonly estimator: EstimatorName;
  /** For `perfect`: the frame's samples as they would have been without noise, interference or receive faults. */
  readonly noiseless?: SampleBlock;
}

/**
 * Puts another channel estimate in the place of the receiver's own. The timing, the front-end corrections and the
 * tracking of the phases stay the receiver's, so that estimators differ in nothing else.
 */
export class OtherEstimators {
  private readonly own = new Map<string, OwnInstance>();
  private fft: Fft | undefined;

  constructor(
    private readonly layout: OfdmLayout,
    private readonly ours: ChannelEstimator,
    private readonly frontEnd: FrontEnd,
  ) {}

  /** Call it once the receiver's own estimator has run. */
  replace({ estimator, noiseless }: Estimation): void {
    if (estimator === DEFAULT_ESTIMATOR) return;
    // A least-squares gain is one training value, so its error is as large as the noise.
    if (estimator === 'ls') return this.adopt(this.leastSquares(), 1);
    if (estimator !== 'perfect') return this.runOwn(estimator);
    if (!noiseless) throw new Error('the perfect estimator was given no noiseless samples');
    this.adopt(this.trueChannel(noiseless), 0);
  }

  private get rxAntennas(): number {
    return this.frontEnd.power.length;
  }

  /** Visits each gain with its index in [tone][tx][rx][re, im], and in the receiver's own layout. */
  private eachLink(visit: (plain: number, lanes: number, rx: number) => void): void {
    const { ours, rxAntennas } = this;
    for (let tone = 0, plain = 0; tone < this.layout.tones; tone++) {
      for (let tx = 0; tx < ours.txAntennas; tx++) {
        for (let rx = 0; rx < rxAntennas; rx++, plain += 2) visit(plain, ours.indexOf(tone, tx, rx), rx);
      }
    }
  }

  private newChannel(): Float64Array {
    return new Float64Array(2 * this.layout.tones * this.ours.txAntennas * this.rxAntennas);
  }

  /** H = Y / X, for each training value. */
  private leastSquares(): Float64Array {
    const { estimates } = this.ours;
    const channel = this.newChannel();
    this.eachLink((plain, lanes) => {
      channel[plain] = estimates[lanes];
      channel[plain + 1] = estimates[lanes + IM];
    });
    return channel;
  }

  private setChannel(channel: Numbers): void {
    this.eachLink((plain, lanes) => {
      this.ours.channel[lanes] = channel[plain];
      this.ours.channel[lanes + IM] = channel[plain + 1];
    });
  }

  /** @param errorShare the error of a gain, as a share of the noise, which stays as the receiver measured it */
  private adopt(channel: Float64Array, errorShare: number): void {
    const { precision, smoother } = this.ours;
    this.setChannel(channel);
    for (let at = 0; at < precision.length; at++)
      precision[at] *= (1 + smoother.errorShare[at % this.rxAntennas]) / (1 + errorShare);
  }

  /**
   * Least squares on the noiseless training, in the receiver's own FFT windows. The oscillators then still turn each
   * receive antenna by one phase, arg(sum of conj(H) Y / X), which has to come from the real samples.
   */
  private trueChannel(noiseless: SampleBlock): Float64Array {
    const { layout, ours, rxAntennas } = this;
    const { txAntennas } = ours;
    const fft = (this.fft ??= new Fft(layout.fftSize));
    const channel = this.newChannel();
    for (let rx = 0; rx < rxAntennas; rx++) {
      for (let symbol = 0; symbol < txAntennas; symbol++) {
        const start = ours.window + symbol * layout.symbolSamples;
        const spectrum = fft.forward(noiseless[rx].subarray(2 * start, 2 * (start + layout.fftSize)));
        for (let tone = 0; tone < layout.tones; tone++) {
          const [tx, known] = [senderOf(tone, symbol, txAntennas), trainingValue(layout, symbol, tone)];
          const at = 2 * ((tone * txAntennas + tx) * rxAntennas + rx);
          const delay = layout.slopeOf(ours.delaySamples) * layout.subcarriers[tone];
          channel[at] = spectrum[2 * layout.bins[tone]];
          channel[at + 1] = spectrum[2 * layout.bins[tone] + 1];
          turn(channel, at, delay - Math.atan2(KNOWN_IM[known], KNOWN_RE[known]), this.frontEnd.gainOf(rx));
        }
      }
    }
    const { estimates } = ours;
    const sums = new Float64Array(2 * rxAntennas);
    this.eachLink((plain, lanes, rx) => {
      sums[2 * rx] += channel[plain] * estimates[lanes] + channel[plain + 1] * estimates[lanes + IM];
      sums[2 * rx + 1] += channel[plain] * estimates[lanes + IM] - channel[plain + 1] * estimates[lanes];
    });
    this.eachLink((plain, _lanes, rx) => turn(channel, plain, Math.atan2(sums[2 * rx + 1], sums[2 * rx]), 1));
    return channel;
  }

  private runOwn(name: OwnName): void {
    const { layout, ours, rxAntennas } = this;
    const own = this.instanceOf(name);
    const result = own.call('estimate', { ...this.training(), noiseVariance: ours.smoother.noise.slice() });
    const { channel, noiseVariance } = Object(result) as Record<string, unknown>;
    if (channel === undefined) throw own.fault('estimate must return { channel, noiseVariance }');
    const length = 2 * layout.tones * ours.txAntennas * rxAntennas;
    this.setChannel(own.numbers(channel, 'its channel', { ...GAINS, length, layout: '[subcarrier][tx][rx][re, im]' }));

    const given = typeof noiseVariance === 'number' ? [noiseVariance] : noiseVariance;
    const count = [1, rxAntennas].find((size) => size === Reflect.get(Object(given) as object, 'length'));
    const shape = { length: count ?? ours.precision.length, layout: '[subcarrier][rx] (or one for each rx, or one)' };
    const variances = own.numbers(given, 'its noiseVariance', { ...VARIANCES, ...shape });
    for (let at = 0; at < ours.precision.length; at++) {
      const isSilent = this.frontEnd.power[at % rxAntennas] === 0;
      ours.precision[at] = isSilent ? 0 : 1 / Math.max(variances[at % variances.length], NOISE_FLOOR);
    }
  }

  /** X, and Y = X H from the least-squares gains, on which the front end's corrections have been made. */
  private training(): { known: Float64Array; received: Float64Array } {
    const { layout, rxAntennas } = this;
    const { txAntennas } = this.ours;
    const gains = this.leastSquares();
    const known = new Float64Array(2 * layout.tones * txAntennas * txAntennas);
    const received = new Float64Array(gains.length);
    for (let tone = 0; tone < layout.tones; tone++) {
      for (let tx = 0; tx < txAntennas; tx++) {
        const symbol = trainingSymbol(tone, tx, txAntennas);
        const [row, value] = [tone * txAntennas + symbol, trainingValue(layout, symbol, tone)];
        const [re, im] = [KNOWN_RE[value], KNOWN_IM[value]];
        known.set([re, im], 2 * (row * txAntennas + tx));
        for (let rx = 0, from = 2 * (tone * txAntennas + tx) * rxAntennas; rx < rxAntennas; rx++, from += 2) {
          received[2 * (row * rxAntennas + rx)] = re * gains[from] - im * gains[from + 1];
          received[2 * (row * rxAntennas + rx) + 1] = re * gains[from + 1] + im * gains[from];
        }
      }
    }
    return { known, received };
  }

  private instanceOf(name: OwnName): OwnInstance {
    const { txAntennas } = this.ours;
    const key = `${name} ${txAntennas}`;
    const { fftSize, prefix, subcarriers } = this.layout;
    let own = this.own.get(key);
    if (!own) {
      const settings = { txAntennas, rxAntennas: this.rxAntennas, fftSize, prefix, subcarriers: [...subcarriers] };
      this.own.set(key, (own = new OwnInstance('estimator', name, settings)));
    }
    own.require('estimate');
    return own;
  }
}

/** The antenna that has a tone to itself in one training symbol. */
function senderOf(tone: number, symbol: number, txAntennas: number): number {
  let tx = 0;
  while (trainingSymbol(tone, tx, txAntennas) !== symbol) tx++;
  return tx;
}

/** Multiplies the complex value at `at` by gain exp(j angle). */
function turn(values: Float64Array, at: number, angle: number, gain: number): void {
  const [re, im, cos, sin] = [values[at], values[at + 1], gain * Math.cos(angle), gain * Math.sin(angle)];
  values[at] = re * cos - im * sin;
  values[at + 1] = re * sin + im * cos;
}
