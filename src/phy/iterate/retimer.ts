import { LANES } from '../../detect/detector.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';
import type { Grid } from '../receive/grid.js';
import { RUN } from '../kernels/pilots.js';
import { MAX_CLOCK_OFFSET, TYPICAL_CLOCK_OFFSET } from '../receive/tracker.js';
import { ELEMENT_FLOATS, IM, laneOf } from '../workspace.js';
import { PilotRun } from './pilot-run.js';

/** Two runs agree if their coherence reaches this share of what the SNR allows. */
const AGREEMENT = 0.75;
/** The right timing brings back this share of the coherence before the loss. */
const RESTORED_SHARE = 0.9;
/** Among a thousand wrong timings, chance brings none to this coherence. */
const LEAST_SLIP_COHERENCE = 0.6;
/** Five samples turn all four pilots by half a turn, so a match with its phase reversed counts for only this share. */
const REVERSED_SHARE = 0.5;
/** Two runs with less coherence than this are left out of the clock's fit. */
const LEAST_CLOCK_COHERENCE = 0.4;
/** The longest loss that is searched for, in symbols. */
const MOST_LOST_SYMBOLS = 16;
/** Bounds the work on a frame whose runs disagree for another reason. */
const MAX_SEARCHES = 4;
/** The search moves the FFT window in steps of this share of its magnitude, and turns the tones in between. */
const COARSE_STEP = 1 / 8;
/** The SNR of a pair of runs is limited to this, so that no one pair decides the clock. */
const MOST_PAIR_SNR = 100;
/** So many symbols after a slip are asked whether their prefixes moved. They refute it if they match this much better unmoved. */
const WITNESS_SYMBOLS = 16;
const REFUTING_RATIO = 1.05;

interface SlipSearch {
  /** The loss lies between these two symbols. */
  readonly from: number;
  readonly after: number;
  /** Symbols in a run. */
  readonly length: number;
  /** In samples. */
  readonly mostLost: number;
  readonly leastCoherence: number;
}

interface Slip {
  readonly coherence: number;
  readonly lost: number;
  /** Of the run that showed it. */
  readonly first: number;
}

interface Run {
  readonly pilots: PilotRun;
  /** In symbols from the middle of the training. */
  readonly time: number;
  /** The clock's delay that was taken out. */
  readonly delay: number;
  /** Up to this run, the drift is `sum / weight`. */
  readonly sum: number;
  readonly weight: number;
}

/**
 * Timing recovery for the later passes: fills the grid again, with the training as its first symbols, and places each
 * FFT window. A run is a few symbols whose pilots are summed. With a and b the gains in two runs at pilot subcarrier k,
 * and N the FFT magnitude, their coherence if d samples went missing in between is
 *
 *     C(d) = |sum over k and links of a b* exp(-j 2 pi d (k / N + carrier offset))| / (|a| |b|)
 *
 * This needs no channel estimate, and an interferer spoils only the runs that it hits. The slope of the products' phase
 * over k is the delay between the runs, and a weighted fit of those delays gives the sample clock. If C(0) falls and
 * stays low, the d with the highest C(d) is taken as a slip, provided that it restores the coherence.
 */
export class Retimer {
  /** Samples of delay gained per symbol. */
  drift = 0;
  /** How many samples went missing before each symbol. */
  readonly lost: Int32Array;
  private carrierOffset = 0;
  /** Each receive antenna's signal over its signal and noise. */
  private weights: number[] = [];

  constructor(
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
    private readonly estimator: ChannelEstimator,
  ) {
    this.lost = new Int32Array(grid.shifts.length);
  }

  /** The carrier went on turning through the samples that were lost. */
  phaseOf(lost: number): number {
    return 2 * Math.PI * this.carrierOffset * lost;
  }

  /** The delay to take out of one symbol's spectrum, for a clock that gains `drift`. */
  delayOf(symbol: number, drift = this.drift, lost = this.lost[symbol]): number {
    return this.estimator.delaySamples + drift * this.timeOf(symbol) - lost - this.grid.shifts[symbol];
  }

  /** @param carrierOffset in cycles per sample */
  run(carrierOffset: number): void {
    this.carrierOffset = carrierOffset;
    const { grid, estimator, layout } = this;
    const { txAntennas, smoother } = estimator;
    const length = txAntennas * Math.ceil(RUN / txAntennas);
    const weights = (this.weights = Array.from(
      smoother.signal,
      (signal, rx) => signal / (signal + smoother.noise[rx]),
    ));
    const squares = (power: number): number => weights.reduce((sum, weight) => sum + weight ** power, Number.MIN_VALUE);
    const agreement = (AGREEMENT * squares(3)) / squares(2);
    const fastest = MAX_CLOCK_OFFSET * layout.symbolSamples;
    const priorWeight = (TYPICAL_CLOCK_OFFSET * layout.symbolSamples) ** -2;
    let last: Run = { pilots: this.newRun().addTraining(estimator), time: 0, delay: 0, sum: 0, weight: priorWeight };
    let lastButOne = last;
    this.drift = 0;
    this.lost.fill(0, 0, grid.symbols);
    grid.fill(0, txAntennas, 0);
    for (let first = txAntennas, searches = 0, latest = agreement / AGREEMENT; first < grid.symbols; first += length) {
      const count = Math.min(length, grid.symbols - first);
      const usual = latest;
      let pilots = this.read(first, count);
      latest = this.coherence(pilots.productsWith(lastButOne.pilots), 0);
      const broken = usual > agreement && !(latest > agreement) && searches < MAX_SEARCHES;
      const after = first + count;
      const next = broken && after + length <= grid.symbols ? this.read(after, length) : undefined;
      const nextAgreesWith = (run: PilotRun): boolean =>
        !!next && this.coherence(next.productsWith(run), 0) > agreement;
      // After a burst, the next run agrees again.
      if (broken && !nextAgreesWith(lastButOne.pilots)) {
        searches++;
        const from = Math.max(txAntennas, first - length);
        // If the runs after the loss agree with each other, the pilots' sequence still lines up: less than a symbol was lost.
        const mostLost = nextAgreesWith(pilots) ? layout.fftSize : MOST_LOST_SYMBOLS * layout.symbolSamples;
        const search = { from, after, length, mostLost, leastCoherence: RESTORED_SHARE * usual };
        if (this.findSlip(lastButOne.pilots, search)) last = lastButOne;
        // The search has used these symbols' places in the grid.
        this.read(from, first - from);
        pilots = this.read(first, count);
      }
      [lastButOne, last] = [last, this.follow(last, pilots, first, count)];
      this.drift = Math.max(-fastest, Math.min(last.sum / last.weight, fastest));
    }
  }

  /** Adds the delay from one run to the next to the clock's fit. */
  private follow(before: Run, pilots: PilotRun, first: number, count: number): Run {
    const time = this.timeOf(first + (count - 1) / 2);
    const delay = this.drift * time;
    const products = pilots.productsWith(before.pilots);
    if (!(this.coherence(products, 0) > LEAST_CLOCK_COHERENCE)) return { ...before, pilots, time, delay };
    const { samples, weight } = this.delayIn(products, count);
    const elapsed = time - before.time;
    return {
      pilots,
      time,
      delay,
      sum: before.sum + weight * elapsed * (delay - before.delay + samples),
      weight: before.weight + weight * elapsed ** 2,
    };
  }

  private timeOf(symbol: number): number {
    return symbol - (this.estimator.txAntennas - 1) / 2;
  }

  private newRun(): PilotRun {
    return new PilotRun(this.layout, this.estimator.txAntennas, this.weights);
  }

  /** Demodulates these symbols as if `more` samples had gone missing before them. */
  private read(first: number, count: number, more = 0): PilotRun {
    const run = this.newRun();
    for (let symbol = first; symbol < first + count; symbol++) {
      const lost = this.lost[symbol] + more;
      this.grid.fill(symbol, 1, Math.round(this.drift * this.timeOf(symbol)) - lost);
      run.addSymbol(this.grid, symbol, this.delayOf(symbol, this.drift, lost), this.phaseOf(lost));
    }
    return run;
  }

  /** Looks for a loss, and enters it in `lost`. */
  private findSlip(reference: PilotRun, search: SlipSearch): boolean {
    const { from, after, length, mostLost, leastCoherence } = search;
    const { fftSize, symbolSamples } = this.layout;
    const { symbols } = this.grid;
    const step = COARSE_STEP * fftSize;
    let best: Slip = { coherence: Math.max(leastCoherence, LEAST_SLIP_COHERENCE), lost: 0, first: 0 };
    let bestSmall = best;
    // A negative loss is samples that came twice.
    for (let coarse = -fftSize / 2; coarse <= mostLost; coarse += step) {
      const first = Math.max(from, Math.min(after + Math.ceil(coarse / symbolSamples), symbols - length));
      const products = this.read(first, Math.min(length, symbols - first), coarse).productsWith(reference);
      for (let fine = -step / 2; fine < step / 2; fine++) {
        const coherence = this.coherence(products, fine);
        const lost = coarse + fine;
        if (coherence > best.coherence) best = { coherence, lost, first };
        if (coherence > bestSmall.coherence && this.isSmall(lost)) bestSmall = { coherence, lost, first };
      }
    }
    // Four pilots look nearly the same ten samples on, so a small slip can lose to a false one.
    return (
      this.enterSlip(best, reference, search) ||
      (bestSmall.lost !== best.lost && this.enterSlip(bestSmall, reference, search))
    );
  }

  /** Too small to show in the cyclic prefixes. */
  private isSmall(lost: number): boolean {
    return Math.abs(lost) < this.layout.prefix / 4;
  }

  /** Finds where it begins, unless it proves false. */
  private enterSlip(best: Slip, reference: PilotRun, { from, length }: SlipSearch): boolean {
    const { symbols } = this.grid;
    if (best.lost === 0) return false;
    const unmoved = this.read(best.first, Math.min(length, symbols - best.first)).productsWith(reference);
    if (this.coherence(unmoved, 0) > AGREEMENT * best.coherence) return false;
    const fitOf = (symbol: number, more: number): number =>
      this.coherence(this.read(symbol, 1, more).productsWith(reference), 0);
    let start = from;
    for (let symbol = from, lead = 0, most = 0; symbol < Math.min(best.first + length, symbols); symbol++) {
      lead += fitOf(symbol, 0) - fitOf(symbol, best.lost);
      if (lead > most) [most, start] = [lead, symbol + 1];
    }
    if (this.prefixesRefute(start, best.lost)) return false;
    for (let symbol = start; symbol < symbols; symbol++) this.lost[symbol] += best.lost;
    return true;
  }

  /** A jump in phase can look like a slip on four pilots. The cyclic prefixes move only with a real one. */
  private prefixesRefute(start: number, more: number): boolean {
    const end = Math.min(start + 1 + WITNESS_SYMBOLS, this.grid.symbols - 1);
    if (this.isSmall(more) || 4 * (end - start) < WITNESS_SYMBOLS) return false;
    return this.prefixMatch(start + 1, end, 0) > REFUTING_RATIO * this.prefixMatch(start + 1, end, more);
  }

  /** |sum of x[n] x*[n + N]| over these symbols' prefixes, as if `more` samples had gone missing before them. */
  private prefixMatch(first: number, end: number, more: number): number {
    const { samples, firstWindow } = this.grid;
    const { fftSize, prefix, symbolSamples } = this.layout;
    const pitch = ELEMENT_FLOATS * Math.ceil(this.weights.length / LANES);
    let [re, im] = [0, 0];
    for (let symbol = first; symbol < end; symbol++) {
      const delay = this.estimator.delaySamples + this.drift * this.timeOf(symbol) - this.lost[symbol] - more;
      const from = Math.max(0, firstWindow + symbol * symbolSamples + Math.round(delay) - prefix);
      for (let sample = from; sample < from + prefix; sample++) {
        for (let rx = 0; rx < this.weights.length; rx++) {
          const a = sample * pitch + laneOf(rx);
          const b = a + fftSize * pitch;
          re += this.weights[rx] * (samples[a] * samples[b] + samples[a + IM] * samples[b + IM]);
          im += this.weights[rx] * (samples[a + IM] * samples[b] - samples[a] * samples[b + IM]);
        }
      }
    }
    return Math.hypot(re, im);
  }

  /** C(lost), from the products of two runs. */
  private coherence(products: Float64Array, lost: number): number {
    const { pilotTones, subcarriers } = this.layout;
    let re = 0;
    let im = 0;
    for (let pilot = 0; pilot < pilotTones.length; pilot++) {
      const angle = -this.layout.slopeOf(lost) * subcarriers[pilotTones[pilot]] - this.phaseOf(lost);
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      re += products[2 * pilot] * cos - products[2 * pilot + 1] * sin;
      im += products[2 * pilot] * sin + products[2 * pilot + 1] * cos;
    }
    const magnitude = Math.sqrt(re * re + im * im);
    return re < -magnitude / 2 ? REVERSED_SHARE * magnitude : magnitude;
  }

  /** The small delay that the products show, and one over its variance. */
  private delayIn(products: Float64Array, symbols: number): { samples: number; weight: number } {
    const { pilotTones, subcarriers } = this.layout;
    let [re, im, turnRe, turnIm, mass, moment, spread] = [0, 0, 0, 0, 0, 0, 0];
    pilotTones.forEach((tone, pilot) => {
      const k = subcarriers[tone] * this.layout.slopeOf(1);
      const magnitude = Math.hypot(products[2 * pilot], products[2 * pilot + 1]);
      re += products[2 * pilot];
      im += products[2 * pilot + 1];
      turnRe += k * products[2 * pilot];
      turnIm += k * products[2 * pilot + 1];
      mass += magnitude;
      moment += k * magnitude;
      spread += k * k * magnitude;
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
