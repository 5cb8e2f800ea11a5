import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { Fft } from '../../dsp/fft.js';
import { toDb } from '../../dsp/samples.js';
import { meanDelaySamples, TapFitter, tapCount } from '../../recording/channels/tap-fit.js';
import type { Tensor, SourceInfo } from '../protocol.js';
import { encodeNpyHeader } from '../../recording/npy-header.js';
import { LEAST_POWER } from '../spectrum.js';

/** Points per sample of delay, for a smooth trace. */
const OVERSAMPLING = 4;
const MOST_DECOMPOSITIONS = 64;

let inverse: Fft | undefined;

/** One frame's channel, and the views of it that the page draws. */
export class ChannelEstimate {
  readonly rxAntennas: number;
  readonly txAntennas: number;
  readonly subcarriers: readonly number[];
  /** [rx][tx][subcarrier][re, im] */
  readonly gains: Float32Array;

  constructor(
    channel: Tensor,
    subcarriers: Tensor,
    readonly fftSize: number,
  ) {
    [this.rxAntennas, this.txAntennas] = channel.shape;
    this.subcarriers = [...subcarriers.values];
    this.gains = channel.values.map((value) => (Number.isFinite(value) ? value : 0));
  }

  /** Of the real part. */
  indexOf(rx: number, tx: number, tone: number): number {
    return 2 * ((rx * this.txAntennas + tx) * this.subcarriers.length + tone);
  }

  powers(rx: number, tx: number): number[] {
    return this.subcarriers.map((_, tone) => {
      const at = this.indexOf(rx, tx, tone);
      return this.gains[at] ** 2 + this.gains[at + 1] ** 2 + LEAST_POWER;
    });
  }

  /**
   * Power against delay for each transmit antenna, as the mean over the receive antennas, through a Hann window.
   * Delays count from the mean delay, since the receiver's own timing is arbitrary. A lone path of gain 1 reads 0 dB.
   */
  impulseResponses(fromSamples: number, toSamples: number): { delaySamples: number[]; powerDb: number[][] } {
    const { subcarriers, gains, fftSize, rxAntennas, txAntennas } = this;
    const size = OVERSAMPLING * fftSize;
    if (inverse?.size !== size) inverse = new Fft(size);
    const fft = inverse;
    const slope = (2 * Math.PI * meanDelaySamples(gains, subcarriers, fftSize)) / fftSize;
    const edge = Math.max(...subcarriers) + 1;
    const weights = subcarriers.map((k) => ((1 + Math.cos((Math.PI * k) / edge)) * size) / (2 * edge));
    const cos = subcarriers.map((k, tone) => weights[tone] * Math.cos(slope * k));
    const sin = subcarriers.map((k, tone) => weights[tone] * Math.sin(slope * k));
    const first = Math.round(OVERSAMPLING * fromSamples);
    const steps = Array.from({ length: Math.round(OVERSAMPLING * toSamples) - first + 1 }, (_, step) => first + step);
    const [bins, taps] = [new Float64Array(2 * size), new Float64Array(2 * size)];

    const powerDb = Array.from({ length: txAntennas }, (_, tx) => {
      const sums = steps.map(() => LEAST_POWER);
      for (let rx = 0; rx < rxAntennas; rx++) {
        subcarriers.forEach((k, tone) => {
          const [at, bin] = [this.indexOf(rx, tx, tone), 2 * (k & (size - 1))];
          bins[bin] = gains[at] * cos[tone] - gains[at + 1] * sin[tone];
          bins[bin + 1] = gains[at] * sin[tone] + gains[at + 1] * cos[tone];
        });
        // The carrier is not measured, and a hole there would lay a floor under every delay.
        for (const part of [0, 1]) bins[part] = (bins[2 + part] + bins[2 * size - 2 + part]) / 2;
        fft.inverse(bins, taps);
        steps.forEach((step, index) => {
          const at = 2 * (step & (size - 1));
          sums[index] += (taps[at] ** 2 + taps[at + 1] ** 2) / rxAntennas;
        });
      }
      return sums.map(toDb);
    });
    return { delaySamples: steps.map((step) => step / OVERSAMPLING), powerDb };
  }

  /** One line for each singular value, the largest first, over some or all of the subcarriers. */
  singularValues(): { subcarriers: number[]; valuesDb: number[][] } {
    const { rxAntennas, txAntennas, gains } = this;
    const stride = Math.ceil(this.subcarriers.length / MOST_DECOMPOSITIONS);
    const tones = [...this.subcarriers.keys()].filter((tone) => tone % stride === 0);
    const options = { computeLeftSingularVectors: false, computeRightSingularVectors: false, autoTranspose: true };
    const perTone = tones.map((tone) => {
      // The real form [[A, -B], [B, A]] of A + jB has each of its singular values twice.
      const real = new Matrix(2 * rxAntennas, 2 * txAntennas);
      for (let rx = 0; rx < rxAntennas; rx++) {
        for (let tx = 0; tx < txAntennas; tx++) {
          const at = this.indexOf(rx, tx, tone);
          real.set(rx, tx, gains[at]).set(rxAntennas + rx, txAntennas + tx, gains[at]);
          real.set(rxAntennas + rx, tx, gains[at + 1]).set(rx, txAntennas + tx, -gains[at + 1]);
        }
      }
      return new SingularValueDecomposition(real, options).diagonal;
    });
    return {
      subcarriers: tones.map((tone) => this.subcarriers[tone]),
      valuesDb: Array.from({ length: Math.min(rxAntennas, txAntennas) }, (_, rank) =>
        perTone.map((values) => toDb(values[2 * rank] ** 2 + LEAST_POWER)),
      ),
    };
  }
}

/** One snapshot, as `--save-channel` writes them and `--channel` reads them. */
export function tapsFile({ rxAntennas, txAntennas, subcarriers, gains }: ChannelEstimate, source: SourceInfo): Blob {
  const taps = tapCount(source);
  const values = new TapFitter(source.fftSize, subcarriers, taps).fit(gains);
  return new Blob([encodeNpyHeader([1, rxAntennas, txAntennas, taps], true, 4), Float32Array.from(values)]);
}

export function responseFile(estimate: ChannelEstimate, { sampleRateHz, fftSize }: SourceInfo): Blob {
  const rows = ['rx,tx,subcarrier,offsetHz,re,im\n'];
  for (let rx = 0; rx < estimate.rxAntennas; rx++) {
    for (let tx = 0; tx < estimate.txAntennas; tx++) {
      estimate.subcarriers.forEach((subcarrier, tone) => {
        const at = estimate.indexOf(rx, tx, tone);
        const gain = [at, at + 1].map((index) => estimate.gains[index].toPrecision(7));
        rows.push(`${[rx, tx, subcarrier, (subcarrier * sampleRateHz) / fftSize, ...gain].join()}\n`);
      });
    }
  }
  return new Blob(rows, { type: 'text/csv' });
}
