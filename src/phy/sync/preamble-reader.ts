import { Demodulator } from '../demodulator.js';
import { KNOWN_IM, KNOWN_RE, firstPreambleSymbol, headerAntenna, preambleValue } from '../known-symbols.js';
import { MAX_CFO } from '../limits.js';
import { PREAMBLE_SYMBOLS, type OfdmLayout } from '../ofdm-layout.js';
import { IM, type Workspace } from '../workspace.js';
import type { Candidate } from './preamble-detector.js';

/** Of 52 or more for a clean preamble. Other signals pass in about one try of 1,000. */
const MATCH_THRESHOLD = 11;
/** No antenna is believed beyond this SNR, so that a noiseless recording still gives finite weights. */
export const NOISE_FLOOR = 1e-6;
/** A transmit antenna's drift is reported from the preamble only beyond this many standard errors. */
const DRIFT_SIGMAS = 5;

/** How far before the mean path an FFT window starts: echoes reach further after it than before. */
export function windowLead(layout: OfdmLayout): number {
  return Math.round(0.4 * layout.prefix);
}

/** Checks a candidate against the known preamble, and measures the carrier offset, timing, noise and header channel. */
export class PreambleReader {
  readonly demodulator: Demodulator;
  /** Cycles per sample. */
  carrierOffset = 0;
  /** From the candidate's position to the frame's start, by the mean path. */
  timingSamples = 0;
  /** Per antenna, in normalised units. */
  readonly noise: Float64Array;
  /** The energy of each tone's empty symbols, over what `noise` predicts. */
  readonly toneNoise: Float64Array;
  /** The gain from whichever antenna has the tone: [tone][rx][re, im]. */
  readonly channel: Float64Array;
  private readonly spectra: Float32Array;
  /** Per bin, the later symbol times the conjugate of the earlier. */
  private readonly products: Float64Array;
  /** The same for what was sent, per tone. */
  private readonly sentProducts: Float64Array;
  /** Re, im and energy: for the even subcarriers, then the odd. */
  private readonly match = new Float64Array(6);

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    this.demodulator = new Demodulator(workspace, layout.fftSize);
    this.spectra = workspace.rows(PREAMBLE_SYMBOLS * layout.fftSize);
    this.noise = new Float64Array(workspace.antennas);
    this.toneNoise = new Float64Array(layout.tones);
    this.channel = new Float64Array(2 * layout.tones * workspace.antennas);
    this.products = new Float64Array(2 * layout.fftSize);
    this.sentProducts = new Float64Array(2 * layout.tones);
    layout.subcarriers.forEach((subcarrier, tone) => {
      const early = preambleValue(layout, firstPreambleSymbol(subcarrier), tone);
      const late = preambleValue(layout, 3 - firstPreambleSymbol(subcarrier), tone);
      this.sentProducts[2 * tone] = KNOWN_RE[late] * KNOWN_RE[early] + KNOWN_IM[late] * KNOWN_IM[early];
      this.sentProducts[2 * tone + 1] = KNOWN_IM[late] * KNOWN_RE[early] - KNOWN_RE[late] * KNOWN_IM[early];
    });
  }

  /** False if it is no preamble of ours. `originAt` points at the candidate's position. */
  read(originAt: number, candidate: Candidate): boolean {
    const { layout, demodulator } = this;
    const roughLead = layout.fftSize / 4;
    demodulator.frontEnd.normalise(originAt, layout.trainingStart);
    this.transform(originAt, candidate.carrierOffset, -roughLead);
    this.multiplySymbols();
    const shift = this.findShift();
    if (shift === undefined) return false;

    // The inner pair of symbols settles the whole turns of the outer pair, which is three times as far apart.
    const inner = Math.atan2(this.match[4], this.match[3]);
    const surplus = Math.atan2(this.match[1], this.match[0]) - 3 * inner;
    const outer = 3 * inner + surplus - 2 * Math.PI * Math.round(surplus / (2 * Math.PI));
    const turn = (3 * outer + inner) / 10;
    this.carrierOffset =
      candidate.carrierOffset + shift / layout.fftSize + turn / (2 * Math.PI * layout.preambleSymbolSamples);

    this.transform(originAt, this.carrierOffset, -roughLead);
    this.measureChannel();
    this.timingSamples = Math.round(this.meanDelay() - roughLead);
    this.transform(originAt, this.carrierOffset, this.timingSamples - windowLead(layout));
    this.measureChannel();
    this.measureNoise();
    return true;
  }

  /**
   * Each transmit antenna's carrier offset against the rest, in cycles per sample, or 0 where it is within the noise.
   * This sees boards on separate clocks, whose drift is too fast for the pilots to follow.
   */
  txOffsets(txAntennas: number): number[] {
    const { layout, products, sentProducts } = this;
    const sums = new Float64Array(4 * txAntennas);
    this.multiplySymbols(false);
    for (let tone = 0; tone < layout.tones; tone++) {
      if (firstPreambleSymbol(layout.subcarriers[tone]) === 0) continue;
      const at = 4 * headerAntenna(tone, txAntennas);
      const bin = 2 * layout.bins[tone];
      sums[at] += products[bin] * sentProducts[2 * tone] + products[bin + 1] * sentProducts[2 * tone + 1];
      sums[at + 1] += products[bin + 1] * sentProducts[2 * tone] - products[bin] * sentProducts[2 * tone + 1];
      sums[at + 2]++;
    }
    const noise = Math.max(...this.noise.filter((variance) => variance < Infinity));
    return Array.from({ length: txAntennas }, (_, tx) => {
      const signal = Math.hypot(sums[4 * tx], sums[4 * tx + 1]);
      const variance = noise / signal + (sums[4 * tx + 2] * this.noise.length * noise * noise) / (2 * signal * signal);
      const turn = Math.atan2(sums[4 * tx + 1], sums[4 * tx]);
      return turn * turn > DRIFT_SIGMAS ** 2 * variance ? turn / (2 * Math.PI * layout.preambleSymbolSamples) : 0;
    });
  }

  private transform(originAt: number, carrierOffset: number, offset: number): void {
    const { layout, demodulator } = this;
    demodulator.setCarrierOffset(carrierOffset);
    for (let symbol = 0; symbol < PREAMBLE_SYMBOLS; symbol++) {
      const position = symbol * layout.preambleSymbolSamples + layout.fftSize / 2 + offset;
      demodulator.transform(this.spectra.byteOffset + symbol * demodulator.symbolBytes, originAt, position);
    }
  }

  /** The channel and the timing cancel in these products. Limiting them keeps one jammed bin from outvoting the rest. */
  private multiplySymbols(limit = true): void {
    const { spectra, products, demodulator } = this;
    const { antennas } = this.workspace;
    for (let bin = 0; bin < this.layout.fftSize; bin++) {
      let re = 0;
      let im = 0;
      for (let rx = 0; rx < antennas; rx++) {
        const early = demodulator.indexOf(firstPreambleSymbol(bin), bin, rx);
        const late = demodulator.indexOf(3 - firstPreambleSymbol(bin), bin, rx);
        re += spectra[late] * spectra[early] + spectra[late + IM] * spectra[early + IM];
        im += spectra[late + IM] * spectra[early] - spectra[late] * spectra[early + IM];
      }
      const scale = limit ? 1 / (2 * antennas + Math.sqrt(re * re + im * im)) : 1;
      products[2 * bin] = scale * re;
      products[2 * bin + 1] = scale * im;
    }
  }

  /** The even number of subcarriers by which the spectrum has moved; `match` is left at that shift. */
  private findShift(): number | undefined {
    const reach = 2 * Math.ceil((MAX_CFO * this.layout.fftSize + 1) / 2);
    let best: number | undefined;
    let bestScore = MATCH_THRESHOLD;
    for (let shift = -reach; shift <= reach; shift += 2) {
      const score = this.matchAt(shift);
      if (!(score > bestScore)) continue;
      best = shift;
      bestScore = score;
    }
    if (best !== undefined) this.matchAt(best);
    return best;
  }

  private matchAt(shift: number): number {
    const { subcarriers, fftSize, tones } = this.layout;
    const { products, sentProducts, match } = this;
    for (let i = 0; i < match.length; i++) match[i] = 0;
    for (let tone = 0; tone < tones; tone++) {
      const bin = 2 * ((subcarriers[tone] + shift) & (fftSize - 1));
      const at = 3 * firstPreambleSymbol(subcarriers[tone]);
      const re = products[bin];
      const im = products[bin + 1];
      match[at] += re * sentProducts[2 * tone] + im * sentProducts[2 * tone + 1];
      match[at + 1] += im * sentProducts[2 * tone] - re * sentProducts[2 * tone + 1];
      match[at + 2] += re * re + im * im;
    }
    return (
      (match[0] * match[0] + match[1] * match[1]) / match[2] + (match[3] * match[3] + match[4] * match[4]) / match[5]
    );
  }

  private measureChannel(): void {
    const { layout, spectra, channel, demodulator } = this;
    const { antennas } = this.workspace;
    const scale = 1 / (2 * Math.SQRT2);
    for (let tone = 0, out = 0; tone < layout.tones; tone++) {
      const first = firstPreambleSymbol(layout.subcarriers[tone]);
      const earlyRe = KNOWN_RE[preambleValue(layout, first, tone)];
      const earlyIm = KNOWN_IM[preambleValue(layout, first, tone)];
      const lateRe = KNOWN_RE[preambleValue(layout, 3 - first, tone)];
      const lateIm = KNOWN_IM[preambleValue(layout, 3 - first, tone)];
      for (let rx = 0; rx < antennas; rx++, out += 2) {
        const early = demodulator.indexOf(first, layout.bins[tone], rx);
        const late = demodulator.indexOf(3 - first, layout.bins[tone], rx);
        channel[out] =
          scale *
          (spectra[early] * earlyRe +
            spectra[early + IM] * earlyIm +
            spectra[late] * lateRe +
            spectra[late + IM] * lateIm);
        channel[out + 1] =
          scale *
          (spectra[early + IM] * earlyRe -
            spectra[early] * earlyIm +
            spectra[late + IM] * lateRe -
            spectra[late] * lateIm);
      }
    }
  }

  /** From the phase step inside each pair of tones, which share a transmit antenna. */
  private meanDelay(): number {
    const { channel } = this;
    const row = 2 * this.workspace.antennas;
    let re = 0;
    let im = 0;
    for (let pair = 0; pair < channel.length; pair += 2 * row) {
      for (let low = pair, high = pair + row; low < pair + row; low += 2, high += 2) {
        re += channel[low] * channel[high] + channel[low + 1] * channel[high + 1];
        im += channel[low + 1] * channel[high] - channel[low] * channel[high + 1];
      }
    }
    return Math.atan2(im, re) / this.layout.slopeOf(1);
  }

  /** Each tone is silent in two of the four symbols. */
  private measureNoise(): void {
    const { layout, noise, toneNoise } = this;
    const { antennas } = this.workspace;
    toneNoise.fill(0);
    for (let rx = 0; rx < antennas; rx++) {
      let total = 0;
      for (let tone = 0; tone < layout.tones; tone++) total += this.emptyEnergy(tone, rx);
      noise[rx] = this.demodulator.frontEnd.power[rx] > 0 ? total / layout.tones + NOISE_FLOOR : Infinity;
      const share = 1 / (noise[rx] * antennas);
      for (let tone = 0; tone < layout.tones; tone++) toneNoise[tone] += share * this.emptyEnergy(tone, rx);
    }
  }

  private emptyEnergy(tone: number, rx: number): number {
    const { layout, spectra, demodulator } = this;
    const first = 1 - firstPreambleSymbol(layout.subcarriers[tone]);
    const a = demodulator.indexOf(first, layout.bins[tone], rx);
    const b = demodulator.indexOf(3 - first, layout.bins[tone], rx);
    return (
      (spectra[a] * spectra[a] +
        spectra[a + IM] * spectra[a + IM] +
        spectra[b] * spectra[b] +
        spectra[b + IM] * spectra[b + IM]) /
      2
    );
  }
}
