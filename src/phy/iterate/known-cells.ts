import { quantile } from '../../dsp/statistics.js';
import * as known from '../frame/known-symbols.js';
import type { Cells } from '../kernels/cells.js';

/** The mean of exponential values over their lower quartile, rounded up. */
const USUAL_OVER_QUARTILE = 4;
/** The fastest Doppler that can be followed changes a pilot by at most this share of its power before the next one. */
const MOST_MOVEMENT = 0.15;

/** The cells whose X is known: the training and the pilots. */
export class KnownCells {
  /** The training's first, then the pilots symbol by symbol. */
  list = new Int32Array(0);
  private readonly residual: Float64Array;

  constructor(private readonly cells: Cells) {
    this.residual = new Float64Array(3 * cells.antennas);
  }

  /**
   * Sets each pilot's `powers` to |g - g'|^2 / 2, where g is its gain and g' that of the nearer of the pilots before and
   * after it from the same antenna. The difference cancels a slow channel, so it shows interference far weaker than the
   * signal, which would otherwise be taken for Doppler. The cells must have been predicted with the pilots' X at 0.
   */
  measurePilotNoise(): void {
    const { cells, residual } = this;
    const { layout, txAntennas, antennas, powers } = cells;
    const pilotCells = this.list.subarray(txAntennas * layout.tones);
    const lag = txAntennas * layout.pilotTones.length;
    const gains = new Float32Array(2 * antennas * pilotCells.length);
    const misfits = new Float32Array(pilotCells.length).fill(Infinity);
    pilotCells.forEach((cell, i) => {
      const value = known.pilotValue(layout, 0, i);
      const [cos, sin] = [known.KNOWN_RE[value], known.KNOWN_IM[value]];
      let distance = 0;
      cells.readResidual(residual, cell);
      for (
        let rx = 0, at = 2 * antennas * i, before = at - 2 * antennas * lag;
        rx < antennas;
        rx++, at += 2, before += 2
      ) {
        gains[at] = residual[3 * rx] * cos + residual[3 * rx + 1] * sin;
        gains[at + 1] = residual[3 * rx + 1] * cos - residual[3 * rx] * sin;
        if (i >= lag)
          distance += ((gains[at] - gains[before]) ** 2 + (gains[at + 1] - gains[before + 1]) ** 2) / cells.floor[rx];
      }
      if (i < lag) return;
      misfits[i] = distance / (2 * antennas);
      misfits[i - lag] = Math.min(misfits[i - lag], misfits[i]);
    });
    // A difference that even the quietest quarter of the pilots show comes from Doppler, and is allowed for.
    const usual = Math.max(0, USUAL_OVER_QUARTILE * quantile(misfits, 1 / 4) - 1);
    pilotCells.forEach((cell, i) => {
      if (misfits[i] === Infinity) return;
      powers[2 * cell] = misfits[i];
      powers[2 * cell + 1] = Math.min(usual, MOST_MOVEMENT * powers[2 * cell + 1]);
    });
  }

  placeTraining(): void {
    const { cells } = this;
    const { layout, txAntennas } = cells;
    const trainingCells = txAntennas * layout.tones;
    this.list = new Int32Array(trainingCells + (cells.symbols - txAntennas) * layout.pilotTones.length);
    for (let cell = 0; cell < trainingCells; cell++) this.list[cell] = cell;
    for (let tone = 0; tone < layout.tones; tone++) {
      for (let tx = 0; tx < txAntennas; tx++) {
        const symbol = known.trainingSymbol(tone, tx, txAntennas);
        const value = known.trainingValue(layout, symbol, tone);
        cells.setSent(symbol * layout.tones + tone, tx, known.KNOWN_RE[value], known.KNOWN_IM[value], 0);
      }
    }
  }

  /** @param withValues if false, only their power is taken as known */
  placePilots(withValues: boolean): void {
    const { cells } = this;
    const { layout, txAntennas } = cells;
    for (let symbol = 0, i = txAntennas * layout.tones; symbol < cells.symbols - txAntennas; symbol++) {
      for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
        const cell = (this.list[i++] = (txAntennas + symbol) * layout.tones + layout.pilotTones[pilot]);
        const tx = known.pilotAntenna(symbol, pilot, txAntennas);
        const value = known.pilotValue(layout, symbol, pilot);
        if (withValues) cells.setSent(cell, tx, known.KNOWN_RE[value], known.KNOWN_IM[value], 0);
        else cells.setSent(cell, tx, 0, 0, 1);
      }
    }
  }
}
