import { wrap } from '../../dsp/complex.js';
import { Demodulator } from '../receive/demodulator.js';
import { KNOWN_IM, KNOWN_RE, firstPreambleSymbol, preambleValue } from '../frame/known-symbols.js';
import { MAX_CFO } from '../frame/limits.js';
import { PREAMBLE_SYMBOLS, type OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { sliceSamples } from '../kernels/clean.js';
import { IM, laneOf, type Workspace } from '../workspace.js';
import type { Candidate } from './preamble-detector.js';
import { ClockFit, trackedClock, type ClockEstimate } from './sample-clock.js';
import { TonePicker, type Pick } from './tone-picker.js';

/** Of 52 or more for a clean preamble. Other signals pass in about one try of 1,000. */
const MATCH_THRESHOLD = 11;
/** A match this good is worth reading a header for. Dead antennas on both sides can bring a strong frame down to it. */
const FAINT_THRESHOLD = 7;
/** A match of this share of the tones is beyond any other shift, so the rest need not be tried. */
const SURE_MATCH = 0.6;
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
  /** Whether only a valid header could prove this a preamble. */
  faint = false;
  /** From the candidate's position to the frame's start, by the mean path. */
  timingSamples = 0;
  /** Per antenna, in normalised units. */
  readonly noise: number[];
  /** The energy of each tone's empty symbols, over what `noise` predicts. */
  readonly toneNoise: Float64Array;
  /** One over `noise`, as a row. */
  readonly weights: Float32Array;
  /** The gain from whichever antenna has the tone: [tone][group]. */
  readonly channel: Float32Array;
  /** The same from the second tone on. */
  private readonly nextChannel: Float32Array;
  private readonly algebra: RowAlgebra;
  private readonly spectra: Float32Array;
  /** Each of these picks every item from its earlier symbol, then every item from its later one. */
  private readonly allBins: TonePicker;
  private readonly sounding: TonePicker;
  private readonly silent: TonePicker;
  private readonly ones: Float32Array;
  private readonly minusOnes: Float32Array;
  private readonly row: Float32Array;
  /** Sums over the antennas, as re, im pairs. */
  private readonly products: Float32Array;
  /** Per tone, the later symbol times the conjugate of the earlier, with the known values taken off. */
  private readonly toneTurns: Float32Array;
  /** Per tone, the later known value times the conjugate of the earlier. */
  private readonly sentProducts: Float64Array;
  /** Re and im for the even subcarriers, then for the odd. */
  private readonly match = new Float64Array(4);
  private readonly clock: ClockFit;
  private lastShift = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    this.demodulator = new Demodulator(workspace, layout.fftSize);
    this.algebra = new RowAlgebra(workspace);
    this.clock = new ClockFit(layout);
    this.spectra = workspace.rows(PREAMBLE_SYMBOLS * layout.fftSize);
    this.noise = Array.from({ length: workspace.antennas }, () => NOISE_FLOOR);
    this.toneNoise = new Float64Array(layout.tones);
    this.weights = workspace.rows(1);
    this.row = workspace.rows(1);
    this.ones = workspace.constantRow(1);
    this.minusOnes = workspace.constantRow(-1);
    this.products = workspace.floats(4 * layout.fftSize);
    this.toneTurns = workspace.floats(2 * layout.tones);

    const pairs = (early: Pick[]): Pick[] => [
      ...early,
      ...early.map(({ symbol, bin }) => ({ symbol: 3 - symbol, bin })),
    ];
    const bins = Array.from({ length: layout.fftSize }, (_, bin) => ({ symbol: firstPreambleSymbol(bin), bin }));
    const used = Array.from(layout.bins, (bin) => bins[bin]);
    const sent = pairs(used).map((pick, i) => ({
      ...pick,
      known: preambleValue(layout, pick.symbol, i % layout.tones),
    }));
    this.allBins = new TonePicker(workspace, this.demodulator, pairs(bins));
    this.sounding = new TonePicker(workspace, this.demodulator, sent, 1 / (2 * Math.SQRT2));
    this.silent = new TonePicker(
      workspace,
      this.demodulator,
      pairs(used.map(({ symbol, bin }) => ({ symbol: 1 - symbol, bin }))),
    );
    this.channel = this.sounding.rows;
    this.nextChannel = this.channel.subarray(this.row.length);
    this.sentProducts = new Float64Array(2 * layout.tones);
    layout.subcarriers.forEach((subcarrier, tone) => {
      const early = preambleValue(layout, firstPreambleSymbol(subcarrier), tone);
      const late = preambleValue(layout, 3 - firstPreambleSymbol(subcarrier), tone);
      this.sentProducts[2 * tone] = KNOWN_RE[late] * KNOWN_RE[early] + KNOWN_IM[late] * KNOWN_IM[early];
      this.sentProducts[2 * tone + 1] = KNOWN_IM[late] * KNOWN_RE[early] - KNOWN_RE[late] * KNOWN_IM[early];
    });
  }

  /** False if it is no preamble of ours. `samples` begin at the candidate's position. An antenna left out counts as silent. */
  read(samples: Float32Array, candidate: Candidate, leftOut?: number): boolean {
    const { layout, demodulator } = this;
    const roughLead = layout.fftSize / 4;
    demodulator.frontEnd.normalise(samples, layout.trainingStart);
    if (leftOut !== undefined) {
      demodulator.frontEnd.power[leftOut] = 0;
      demodulator.frontEnd.setMix(leftOut, 1, 0, 0);
    }
    this.transform(samples, candidate.carrierOffset, -roughLead);
    this.multiplySymbols();
    const shift = this.findShift();
    if (shift === undefined) return false;

    // The inner pair of symbols settles the whole turns of the outer pair, which is three times as far apart.
    const inner = Math.atan2(this.match[3], this.match[2]);
    const surplus = Math.atan2(this.match[1], this.match[0]) - 3 * inner;
    const outer = 3 * inner + wrap(surplus, 2 * Math.PI);
    const turn = (3 * outer + inner) / 10;
    this.carrierOffset =
      candidate.carrierOffset + shift / layout.fftSize + turn / (2 * Math.PI * layout.preambleSymbolSamples);

    this.transform(samples, this.carrierOffset, -roughLead);
    this.sounding.pick(this.spectra);
    this.addHalves();
    this.timingSamples = Math.round(this.meanDelay() - roughLead);
    this.transform(samples, this.carrierOffset, this.timingSamples - windowLead(layout));
    this.measureNoise();
    this.measureChannel();
    return true;
  }

  /**
   * Each transmit antenna's carrier offset against the rest, in cycles per sample, or 0 where it is within the noise.
   * This sees boards on separate clocks, whose drift is too fast for the pilots to follow.
   */
  txOffsets(txAntennas: number): number[] {
    const { layout, toneTurns } = this;
    const offsets: number[] = [];
    for (let tx = 0; tx < txAntennas; tx++) {
      let re = 0;
      let im = 0;
      let terms = 0;
      for (let pair = 2 * tx; pair < layout.tones; pair += 2 * txAntennas, terms += this.workspace.antennas) {
        // The pair's odd subcarrier, whose two symbols are neighbours.
        const tone = pair + 1 - firstPreambleSymbol(layout.subcarriers[pair]);
        re += 8 * toneTurns[2 * tone];
        im += 8 * toneTurns[2 * tone + 1];
      }
      const snr = Math.sqrt(re * re + im * im);
      const variance = 1 / snr + terms / (2 * snr * snr);
      const turn = Math.atan2(im, re);
      offsets.push(
        turn * turn > DRIFT_SIGMAS ** 2 * variance ? turn / (2 * Math.PI * layout.preambleSymbolSamples) : 0,
      );
    }
    return offsets;
  }

  /** The candidate with its carrier offset measured again in resampled `samples`. A wrong clock had biased that too. */
  retune(samples: Float32Array, candidate: Candidate): Candidate {
    const { workspace, row } = this;
    const { fftSize, preambleSymbolSamples } = this.layout;
    const later = sliceSamples(workspace, samples, fftSize / 2);
    let [re, im] = [0, 0];
    [1, -1, -1, 1].forEach((sign, symbol) => {
      this.algebra.correlate(row, later, samples, fftSize, symbol * preambleSymbolSamples);
      for (let rx = 0; rx < workspace.antennas; rx++) {
        re += sign * row[laneOf(rx)];
        im += sign * row[laneOf(rx) + IM];
      }
    });
    return { ...candidate, carrierOffset: Math.atan2(im, re) / (Math.PI * fftSize) };
  }

  /** The sample clock, from the even subcarriers, whose two symbols are the first and the last. */
  measureClock(): ClockEstimate {
    const { clock, toneTurns, layout } = this;
    const { subcarriers } = layout;
    clock.reset();
    for (let tone = 0; tone < subcarriers.length; tone++) {
      if (firstPreambleSymbol(subcarriers[tone]) === 0)
        clock.add(subcarriers[tone], toneTurns[2 * tone], toneTurns[2 * tone + 1]);
    }
    return clock.solve((PREAMBLE_SYMBOLS - 1) * layout.preambleSymbolSamples, trackedClock(layout) / 2);
  }

  private transform(samples: Float32Array, carrierOffset: number, offset: number): void {
    const { layout, demodulator } = this;
    demodulator.setCarrierOffset(carrierOffset);
    const position = layout.fftSize / 2 + offset;
    const windows = { first: 0, count: PREAMBLE_SYMBOLS, position, spacing: layout.preambleSymbolSamples };
    demodulator.transform(this.spectra, windows, samples);
  }

  /** The channel and the timing cancel in these products. Limiting them keeps one jammed bin from outvoting the rest. */
  private multiplySymbols(): void {
    const { antennas } = this.workspace;
    const { fftSize } = this.layout;
    const { products } = this;
    this.algebra.sumAntennas(products, this.allBins.laterRows, this.allBins.pick(this.spectra), this.ones, fftSize);
    for (let i = 0; i < 2 * fftSize; i += 2) {
      const scale = 1 / (2 * antennas + Math.sqrt(products[i] * products[i] + products[i + 1] * products[i + 1]));
      products[i] *= scale;
      products[i + 1] *= scale;
    }
  }

  /** The even number of subcarriers by which the spectrum has moved; `match` is left at that shift. */
  private findShift(): number | undefined {
    this.faint = false;
    if (this.matchAt(this.lastShift) > SURE_MATCH * this.layout.tones) return this.lastShift;
    const reach = 2 * Math.ceil((MAX_CFO * this.layout.fftSize + 1) / 2);
    let best: number | undefined;
    let bestScore = FAINT_THRESHOLD;
    for (let shift = -reach; shift <= reach; shift += 2) {
      const score = this.matchAt(shift);
      if (!(score > bestScore)) continue;
      best = shift;
      bestScore = score;
    }
    this.faint = bestScore <= MATCH_THRESHOLD;
    if (best !== undefined) this.matchAt((this.lastShift = best));
    return best;
  }

  private matchAt(shift: number): number {
    const { subcarriers, fftSize, tones } = this.layout;
    const { products, sentProducts, match } = this;
    let score = 0;
    for (let parity = 0; parity < 2; parity++) {
      let sumRe = 0;
      let sumIm = 0;
      let energy = 0;
      for (let pair = 0; pair < tones; pair += 2) {
        const tone = pair + (parity ^ firstPreambleSymbol(subcarriers[pair]));
        const bin = 2 * ((subcarriers[tone] + shift) & (fftSize - 1));
        const re = products[bin];
        const im = products[bin + 1];
        sumRe += re * sentProducts[2 * tone] + im * sentProducts[2 * tone + 1];
        sumIm += im * sentProducts[2 * tone] - re * sentProducts[2 * tone + 1];
        energy += re * re + im * im;
      }
      match[2 * parity] = sumRe;
      match[2 * parity + 1] = sumIm;
      score += (sumRe * sumRe + sumIm * sumIm) / energy;
    }
    return score;
  }

  private measureChannel(): void {
    const early = this.sounding.pick(this.spectra);
    this.algebra.sumAntennas(this.toneTurns, this.sounding.laterRows, early, this.weights, this.layout.tones);
    this.addHalves();
  }

  private addHalves(): void {
    this.algebra.subtractScaled(this.channel, this.sounding.laterRows, this.minusOnes, this.layout.tones);
  }

  /** From the phase step inside each pair of tones, which share a transmit antenna. */
  private meanDelay(): number {
    const { layout, products } = this;
    this.algebra.sumAntennas(products, this.channel, this.nextChannel, this.ones, layout.tones - 1);
    let re = 0;
    let im = 0;
    for (let tone = 0; tone < layout.tones; tone += 2) {
      re += products[2 * tone];
      im += products[2 * tone + 1];
    }
    return Math.atan2(im, re) / layout.slopeOf(1);
  }

  /** Each tone is silent in two of the four symbols. */
  private measureNoise(): void {
    const { antennas } = this.workspace;
    const { tones } = this.layout;
    const { noise, weights, products, row } = this;
    const silent = this.silent.pick(this.spectra);
    this.algebra.correlate(row, silent, silent, 2 * tones);
    for (let rx = 0; rx < antennas; rx++) {
      noise[rx] = this.demodulator.frontEnd.power[rx] > 0 ? row[laneOf(rx)] / (2 * tones) + NOISE_FLOOR : 1;
      weights[laneOf(rx)] = 1 / noise[rx];
    }
    this.algebra.sumAntennas(products, silent, silent, weights, 2 * tones);
    for (let tone = 0; tone < tones; tone++)
      this.toneNoise[tone] = (products[2 * tone] + products[2 * (tones + tone)]) / (2 * antennas);
  }
}
