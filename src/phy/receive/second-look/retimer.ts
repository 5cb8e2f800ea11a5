import type { OfdmLayout } from '../../frame/ofdm-layout.js';
import type { ChannelEstimator } from '../channel-estimator.js';
import type { Grid } from '../grid.js';
import { RUN } from '../pilot-correlator.js';
import { MAX_CLOCK_OFFSET, TYPICAL_CLOCK_OFFSET } from '../tracker.js';
import { PilotRun } from './pilot-run.js';

/** Two runs agree if their coherence reaches this share of what the SNR allows. */
const AGREEMENT = 0.75;
/** Among a thousand wrong timings, chance brings none to this coherence. */
const LEAST_SLIP_COHERENCE = 0.6;
/** The longest loss that is searched for, in symbols. */
const MOST_LOST_SYMBOLS = 16;
/** Bounds the work on a frame whose runs disagree for another reason. */
const MAX_SEARCHES = 4;
/** The search moves the FFT window in steps of this share of its size, and turns the tones in between. */
const COARSE_STEP = 1 / 8;
/** No pair of runs is believed beyond this SNR. */
const MOST_PAIR_SNR = 100;

interface Run {
  readonly pilots: PilotRun;
  /** In symbols from the middle of the training. */
  readonly time: number;
  /** The clock's delay that was taken out. */
  readonly delay: number;
}

/**
 * Fills the grid again, with the training as its first symbols, and places each FFT window. It compares each run of
 * pilots with the last but one, so it needs no channel estimate and an interferer spoils only the runs that it hits.
 * Their slow turn gives the sample clock. A sudden disagreement that another timing cures is a loss of samples.
 */
export class Retimer {
  /** Samples of delay gained per symbol. */
  drift = 0;
  /** How many samples went missing before each symbol. */
  readonly lost: Int32Array;
  private trusts: number[] = [];

  constructor(
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
    private readonly estimator: ChannelEstimator,
  ) {
    this.lost = new Int32Array(grid.shifts.length);
  }

  /** The delay to take out of one symbol's spectrum, for a clock that gains `drift`. */
  delayOf(symbol: number, drift = this.drift, lost = this.lost[symbol]): number {
    return this.estimator.delaySamples + drift * this.timeOf(symbol) - lost - this.grid.shifts[symbol];
  }

  run(): void {
    const { grid, estimator, layout } = this;
    const { txAntennas, smoother } = estimator;
    const length = txAntennas * Math.ceil(RUN / txAntennas);
    const trusts = (this.trusts = Array.from(smoother.signal, (signal, rx) => signal / (signal + smoother.noise[rx])));
    const squares = (power: number): number => trusts.reduce((sum, trust) => sum + trust ** power, Number.MIN_VALUE);
    const agreement = (AGREEMENT * squares(3)) / squares(2);
    const training = { pilots: this.newRun().addTraining(estimator), time: 0, delay: 0 };
    const runs: Run[] = [training, training];
    const fastest = MAX_CLOCK_OFFSET * layout.symbolSamples;
    let sum = 0;
    let weights = (TYPICAL_CLOCK_OFFSET * layout.symbolSamples) ** -2;
    this.drift = 0;
    this.lost.fill(0, 0, grid.symbols);
    grid.fill(0, txAntennas, 0);
    for (let first = txAntennas, searches = 0, agreed = true; first < grid.symbols; first += length) {
      const count = Math.min(length, grid.symbols - first);
      const before = runs[runs.length - 2];
      let pilots = this.read(first, count);
      const products = pilots.productsWith(before.pilots);
      const time = this.timeOf(first + (count - 1) / 2);
      const delay = this.drift * time;
      const sudden = agreed;
      agreed = this.coherence(products, 0) > agreement;
      if (agreed) {
        const late = this.delayIn(products, count);
        sum += late.weight * (time - before.time) * (delay - before.delay + late.samples);
        weights += late.weight * (time - before.time) ** 2;
        this.drift = Math.max(-fastest, Math.min(sum / weights, fastest));
      } else if (sudden && searches < MAX_SEARCHES && !this.resumes(before.pilots, first + count, length, agreement)) {
        searches++;
        const from = Math.max(txAntennas, first - length);
        if (this.findSlip(before.pilots, { from, after: first + count, length }, agreement))
          runs[runs.length - 1] = before;
        // The search has used these symbols' places in the grid.
        this.read(from, first - from);
        pilots = this.read(first, count);
      }
      runs.push({ pilots, time, delay });
    }
  }

  private timeOf(symbol: number): number {
    return symbol - (this.estimator.txAntennas - 1) / 2;
  }

  private newRun(): PilotRun {
    return new PilotRun(this.layout, this.estimator.txAntennas, this.trusts);
  }

  /** Demodulates these symbols as if `more` samples had gone missing before them. */
  private read(first: number, count: number, more = 0): PilotRun {
    const run = this.newRun();
    for (let symbol = first; symbol < first + count; symbol++) {
      const lost = this.lost[symbol] + more;
      this.grid.fill(symbol, 1, Math.round(this.drift * this.timeOf(symbol)) - lost);
      run.addSymbol(this.grid, symbol, this.delayOf(symbol, this.drift, lost));
    }
    return run;
  }

  /** Whether the next run agrees again, as it does after a burst. */
  private resumes(reference: PilotRun, first: number, length: number, agreement: number): boolean {
    return (
      first + length <= this.grid.symbols &&
      this.coherence(this.read(first, length).productsWith(reference), 0) > agreement
    );
  }

  /** Looks for a loss between the symbols `from` and `after`, and enters it in `lost`. */
  private findSlip(
    reference: PilotRun,
    { from, after, length }: { from: number; after: number; length: number },
    agreement: number,
  ): boolean {
    const { fftSize, symbolSamples } = this.layout;
    const { symbols } = this.grid;
    const step = COARSE_STEP * fftSize;
    let best = { coherence: Math.max(agreement, LEAST_SLIP_COHERENCE), lost: 0, first: 0 };
    // A negative loss is samples that came twice.
    for (let coarse = -fftSize / 2; coarse <= MOST_LOST_SYMBOLS * symbolSamples; coarse += step) {
      const first = Math.max(from, Math.min(after + Math.ceil(coarse / symbolSamples), symbols - length));
      const products = this.read(first, Math.min(length, symbols - first), coarse).productsWith(reference);
      for (let fine = -step / 2; fine < step / 2; fine++) {
        const coherence = this.coherence(products, -fine);
        if (coherence > best.coherence) best = { coherence, lost: coarse + fine, first };
      }
    }
    if (best.lost === 0) return false;
    const fitOf = (symbol: number, more: number): number =>
      this.coherence(this.read(symbol, 1, more).productsWith(reference), 0);
    let start = from;
    for (let symbol = from, lead = 0, most = 0; symbol < Math.min(best.first + length, symbols); symbol++) {
      lead += fitOf(symbol, 0) - fitOf(symbol, best.lost);
      if (lead > most) [most, start] = [lead, symbol + 1];
    }
    for (let symbol = start; symbol < symbols; symbol++) this.lost[symbol] += best.lost;
    return true;
  }

  /** The magnitude of the products' sum, with a further delay taken out. */
  private coherence(products: Float64Array, delaySamples: number): number {
    const { pilotTones, subcarriers } = this.layout;
    let re = 0;
    let im = 0;
    for (let pilot = 0; pilot < pilotTones.length; pilot++) {
      const angle = this.layout.slopeOf(delaySamples) * subcarriers[pilotTones[pilot]];
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      re += products[2 * pilot] * cos - products[2 * pilot + 1] * sin;
      im += products[2 * pilot] * sin + products[2 * pilot + 1] * cos;
    }
    return Math.sqrt(re * re + im * im);
  }

  /** The small delay that the products show, and one over its variance. */
  private delayIn(products: Float64Array, symbols: number): { samples: number; weight: number } {
    const { pilotTones, subcarriers } = this.layout;
    let [re, im, turnRe, turnIm, mass, moment, spread] = [0, 0, 0, 0, 0, 0, 0];
    pilotTones.forEach((tone, pilot) => {
      const k = subcarriers[tone] * this.layout.slopeOf(1);
      const size = Math.hypot(products[2 * pilot], products[2 * pilot + 1]);
      re += products[2 * pilot];
      im += products[2 * pilot + 1];
      turnRe += k * products[2 * pilot];
      turnIm += k * products[2 * pilot + 1];
      mass += size;
      moment += k * size;
      spread += k * k * size;
    });
    const power = re * re + im * im;
    const leverage = Math.max(0, spread / mass - (moment / mass) ** 2);
    const snr = Math.min(power / Math.max(1 - power, 0), MOST_PAIR_SNR);
    return {
      samples: leverage > 0 ? (turnRe * im - turnIm * re) / (power * leverage) : 0,
      weight: snr * leverage * symbols * pilotTones.length,
    };
  }
}
