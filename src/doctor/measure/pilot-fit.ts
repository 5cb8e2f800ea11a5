import {
  add,
  complexSum,
  conjugateProduct,
  multiply,
  phase,
  phasor,
  scale,
  squaredMagnitude,
  subtract,
  ZERO,
  type Complex,
} from '../../dsp/complex.js';
import { groupBy, maxBy, median, range, sumBy } from '../../dsp/statistics.js';
import type { Cell, FrameProbe } from './probe.js';
import { lowerQuartile } from './sums.js';

export interface FittedCell extends Cell {
  /** With the phases that the fit follows taken off. */
  value: Complex;
  /** The mean of its link. */
  gain: Complex;
  /** From 0 to 1; low in a burst of interference. */
  readonly trust: number;
}

/** The least-squares factor g in y = g h for some pilots y with gains h, its weight sum |h|^2, and the residuals. */
interface CommonGain {
  readonly gain: Complex;
  readonly weight: number;
  readonly residuals: readonly Complex[];
}

export function commonGain(cells: readonly FittedCell[]): CommonGain {
  const weight = sumBy(cells, ({ gain }) => squaredMagnitude(gain)) || Number.MIN_VALUE;
  const gain = scale(
    1 / weight,
    complexSum(cells, (cell) => conjugateProduct(cell.value, cell.gain)),
  );
  return { gain, weight, residuals: cells.map((cell) => subtract(cell.value, multiply(gain, cell.gain))) };
}

/** A symbol is trusted fully while its noise is within so many times that of the quieter ones. */
const TRUSTED_NOISE = 4;
const PHASE_ROUNDS = 2;
/** A longer lag, as a share of the frame, has too few pairs of pilots to refine a turn. */
const LONGEST_LAG = 0.7;
/** Keeps the ratios finite where the pilots are all noise. */
const LEAST_SNR = 1e-3;

/** A burst is so many times the usual power, and spoils the pilots so many times more than usual. */
const HIDDEN_BURST = { power: 1.4, misfit: 8 };

/**
 * Wi-Fi has symbols as long as ours. If they fall in step with ours, its prefixes repeat just where ours do, and it
 * shows only as more power with pilots that do not fit those of the round before. Elsewhere this gives 0.
 */
function hiddenBursts(probe: FrameProbe): number[] {
  const { cells, antennas } = probe;
  const round = probe.place.txAntennas;
  const channel = new Map<number, Complex>();
  const misfits = cells.map((row) => {
    const misfit = sumBy(antennas, (antenna) => {
      const own = row.filter(({ rx, link }) => rx === antenna && channel.has(link));
      const before = own.map(({ link }) => channel.get(link) ?? ZERO);
      const [energy, earlier] = [sumBy(own, ({ value }) => squaredMagnitude(value)), sumBy(before, squaredMagnitude)];
      const shared = squaredMagnitude(complexSum(own, ({ value }, index) => conjugateProduct(value, before[index])));
      return energy - shared / earlier || 0;
    });
    for (const { link, value } of row) channel.set(link, value);
    return misfit / row.length;
  });
  const powers = cells.map((_, symbol) => probe.power(symbol));
  const [usualPower, usualMisfit] = [lowerQuartile(powers), lowerQuartile(misfits.slice(round))];
  return misfits.map((misfit, symbol) => {
    const spoilt = symbol < round ? (misfits.at(symbol + round) ?? 0) : misfit;
    const loud = powers[symbol] > HIDDEN_BURST.power * usualPower;
    return loud && spoilt > HIDDEN_BURST.misfit * usualMisfit ? Math.min(spoilt, powers[symbol] - usualPower) : 0;
  });
}

export function errorOf({ value, gain }: FittedCell): Complex {
  return subtract(value, gain);
}

/**
 * Fits a frame's pilots with a channel that holds still, apart from what oscillators do: a phase for each symbol, and
 * a steady turn for each antenna and tone. The errors that remain are noise, or the trace of a fault.
 */
export class PilotFit {
  /** [symbol] */
  readonly rows: readonly (readonly FittedCell[])[];
  /** Each link's cells in the order of time. One comes in every round, which is as many symbols as transmit antennas. */
  readonly links: readonly (readonly FittedCell[])[];
  /** Of each symbol, in radians. */
  readonly phases: number[];
  /** Radians per symbol, [antenna][pilot]. */
  readonly turns: readonly (readonly number[])[];
  /** Radians per symbol for each transmit antenna. The pilots cannot tell whole turns in a round. */
  readonly txTurns: readonly number[];
  /** The noise of each symbol, bursts included. */
  readonly addedNoise: readonly number[];
  readonly signal: number;
  /** The part of the errors that is new in each round. */
  readonly noise: number;
  /** The part that lasts from one round to the next. */
  readonly change: number;
  private readonly round: number;
  private readonly prefixNoise: readonly number[];

  constructor(readonly probe: FrameProbe) {
    this.round = probe.place.txAntennas;
    this.prefixNoise = probe.cells.map((_, symbol) => probe.prefixNoise(symbol));
    this.addedNoise = hiddenBursts(probe).map((noise, symbol) => Math.max(noise, this.prefixNoise[symbol]));
    const quiet = TRUSTED_NOISE * lowerQuartile(this.addedNoise);
    this.rows = probe.cells.map((row, at) => {
      const trust = this.addedNoise[at] > quiet && quiet > 0 ? quiet / this.addedNoise[at] : 1;
      return row.map((cell) => ({ ...cell, gain: cell.value, trust }));
    });
    this.links = [...groupBy(this.rows.flat(), ({ link }) => link).values()];
    this.phases = this.rows.map(() => 0);

    const pilots = probe.layout.pilotTones.length;
    const txTurns = this.removeTurns(({ tx }) => tx);
    this.txTurns = range(0, this.round).map((tx) => txTurns.get(tx) ?? 0);
    this.alignTraining();
    this.followPhase();
    const turns = this.removeTurns(({ rx, pilot }) => rx * pilots + pilot);
    this.turns = probe.antennas.map((rx) => range(0, pilots).map((pilot) => turns.get(rx * pilots + pilot) ?? 0));
    this.followPhase();

    const cells = this.rows.flat();
    const rounds = cells.length / this.links.length;
    const errors =
      sumBy(cells, (cell) => cell.trust * squaredMagnitude(errorOf(cell))) / sumBy(cells, ({ trust }) => trust);
    this.noise = this.difference(1);
    this.change = (errors * rounds) / (rounds - 1) - this.noise;
    this.signal = Math.max(
      sumBy(cells, ({ gain }) => squaredMagnitude(gain)) / cells.length + this.change,
      LEAST_SNR * this.noise,
    );
  }

  get rounds(): number {
    return Math.floor(this.rows.length / this.round);
  }

  /** All that the fit leaves over, as a share of the signal. */
  get errorShare(): number {
    return (this.noise + Math.max(0, this.change)) / this.signal;
  }

  /** The usual noise of a prefix, on the scale of `noise`. */
  get usualPrefixNoise(): number {
    return median(this.prefixNoise);
  }

  /** Half the mean power of the difference between cells of one link that are so many rounds apart. */
  difference(lag: number): number {
    let [sum, weights] = [0, 0];
    for (const link of this.links) {
      for (let index = lag; index < link.length; index++) {
        const weight = Math.min(link[index].trust, link[index - lag].trust);
        sum += weight * squaredMagnitude(subtract(link[index].value, link[index - lag].value));
        weights += 2 * weight;
      }
    }
    return sum / weights;
  }

  /** Takes off each group's steady turn. Each longer lag refines what the shorter found, and so cannot alias. */
  private removeTurns(groupOf: (cell: Cell) => number): Map<number, number> {
    const turns = new Map<number, number>();
    for (const [group, links] of groupBy(this.links, ([cell]) => groupOf(cell))) {
      let turn = 0;
      for (let lag = 1; lag <= LONGEST_LAG * (this.rounds - 1); lag *= 2) {
        // The training is not a whole round before the first pilot.
        let product = ZERO;
        for (const link of links) {
          for (let index = 1 + lag; index < link.length; index++) {
            const early = link[index - lag];
            product = add(
              product,
              scale(link[index].trust * early.trust, conjugateProduct(link[index].value, early.value)),
            );
          }
        }
        turn += phase(conjugateProduct(product, phasor(turn * lag * this.round))) / (lag * this.round);
      }
      for (const link of links) {
        for (const cell of link) cell.value = conjugateProduct(cell.value, phasor(turn * cell.symbol));
      }
      turns.set(group, turn);
    }
    return turns;
  }

  /** The training lies between rounds, so it shows the whole turns in a round that the pilots could not. */
  private alignTraining(): void {
    for (const links of groupBy(this.links, ([{ tx }]) => tx).values()) {
      const pairs = links.filter(({ length }) => length > 1);
      const step = ([training, next]: readonly FittedCell[], turns: number): Complex =>
        multiply(training.value, phasor((2 * Math.PI * turns * (next.symbol - training.symbol)) / this.round));
      const turns = maxBy(
        range(0, this.round),
        (count) => complexSum(pairs, (link) => conjugateProduct(step(link, count), link[1].value))[0],
      );
      for (const link of pairs) link[0].value = step(link, turns);
    }
  }

  private followPhase(): void {
    this.averageLinks();
    for (let round = 0; round < PHASE_ROUNDS; round++) {
      this.rows.forEach((row, symbol) => {
        const turn = phase(complexSum(row, ({ value, gain }) => conjugateProduct(value, gain)));
        const back = phasor(-turn);
        for (const cell of row) cell.value = multiply(cell.value, back);
        this.phases[symbol] += turn;
      });
      this.averageLinks();
    }
  }

  private averageLinks(): void {
    for (const link of this.links) {
      const gain = scale(
        1 / sumBy(link, ({ trust }) => trust),
        complexSum(link, ({ value, trust }) => scale(trust, value)),
      );
      for (const cell of link) cell.gain = gain;
    }
  }
}

/** Parts a frame's errors into what a gain for each antenna and symbol explains, and the rest. */
export class SymbolGains {
  /** [antenna][symbol] */
  readonly levels: readonly (readonly CommonGain[])[];
  /** The energy of the rest that lasts from round to round. */
  readonly lastingRest: number;
  /** The variance of the rest's real and imaginary parts, in each symbol. */
  readonly variances: readonly number[];

  constructor({ probe, rows }: PilotFit) {
    const round = probe.place.txAntennas;
    this.levels = probe.antennas.map((rx) => rows.map((row) => commonGain(row.filter((cell) => cell.rx === rx))));
    this.lastingRest = sumBy(this.levels, (series) =>
      sumBy(series.slice(2 * round), ({ residuals }, index) => {
        const trust = Math.min(rows[index + round][0].trust, rows[index + 2 * round][0].trust);
        return (
          trust *
          complexSum(residuals, (value, pilot) => conjugateProduct(value, series[index + round].residuals[pilot]))[0]
        );
      }),
    );
    const terms = 2 * (rows[0].length - probe.antennas.length);
    this.variances = rows.map(
      (_, symbol) => sumBy(this.levels, (series) => sumBy(series[symbol].residuals, squaredMagnitude)) / terms,
    );
  }
}

/** A cause must explain so many times more of the change than it leaves. */
export const DOMINANCE = 3;
