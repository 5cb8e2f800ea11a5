import type { Direction } from '../hardware/radio.js';
import { scale } from '../src/dsp/complex.js';
import { fromDb, type SampleBlock } from '../src/dsp/samples.js';
import { NO_FAULTS, undoFaults, type ChainFaults } from './correction.js';
import { DelayLines } from './delay-lines.js';

/** Chains that differ by less than this are not worth a filter. */
const NEGLIGIBLE_DELAY_SAMPLES = 0.02;

/** Corrects one direction's stream. Stronger chains are turned down to the weakest, so that none is overdriven. */
export class Corrector {
  /** True if there is nothing to correct. */
  readonly idle: boolean;
  private readonly scales: readonly number[];
  private readonly faults: readonly ChainFaults[];
  private readonly delayLines?: DelayLines;

  constructor(direction: Direction, faults: readonly ChainFaults[]) {
    this.idle = faults.every((chain) => chain === NO_FAULTS);
    const gainsDb = faults.map((chain) => chain.relativeGainDb ?? 0);
    this.scales = gainsDb.map((db) => Math.sqrt(fromDb(Math.min(...gainsDb) - db)));
    // Leakage does not shrink with the signal, so on the way out its cure must not either.
    this.faults = faults.map((chain, antenna) => {
      return direction === 'rx' ? chain : { ...chain, dc: scale(1 / this.scales[antenna], chain.dc) };
    });
    const delays = faults.map((chain) => chain.delaySamples ?? 0);
    if (Math.max(...delays) - Math.min(...delays) > NEGLIGIBLE_DELAY_SAMPLES) {
      this.delayLines = new DelayLines(delays.map((delay) => delays[0] - delay));
    }
  }

  /** So many zeros bring out all that was put in. */
  get tailSamples(): number {
    return this.delayLines?.tailSamples ?? 0;
  }

  /** Works in place. */
  process(block: SampleBlock): void {
    if (this.idle) return;
    block.forEach((samples, antenna) => undoFaults(samples, this.faults[antenna], this.scales[antenna]));
    this.delayLines?.process(block);
  }
}
