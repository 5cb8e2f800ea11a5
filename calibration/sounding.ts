import { phasor, scale, type Complex } from '../src/dsp/complex.js';
import { Fft } from '../src/dsp/fft.js';
import { Random } from '../src/dsp/random.js';
import { createBlock, type SampleBlock } from '../src/dsp/samples.js';
import { TX_RMS } from '../src/phy/frame/limits.js';

export interface Tone {
  /** In cycles per sample. */
  readonly frequency: number;
  readonly amplitude: Complex;
}

/** The signal repeats after this many samples, so tones lie on a grid of 1 / PERIOD. */
export const PERIOD = 2048;
const TONES_PER_SIDE = 24;
/** Each side of the band is cut into cells of so many grid steps, and every antenna has one tone in each. */
const CELL_STEPS = 28;
/** The middle of the band is left to DC and carrier leakage. */
const FIRST_STEP = 40;
export const HIGHEST_TONE = (FIRST_STEP + TONES_PER_SIDE * CELL_STEPS) / PERIOD;
/** Phases are drawn until no peak is higher, which leaves room for the corrections. */
const PEAK_LIMIT = 2.6 * TX_RMS;

/**
 * What calibration sends: a comb of tones from each antenna, at the power of a frame. No tone lies on another's mirror
 * image, and the spacing is irregular, so that neither a frequency nor a delay can be mistaken for another.
 */
export class Sounding {
  /** For each antenna, in rising order. */
  readonly tones: readonly (readonly Tone[])[];
  /** Frequencies of the grid, among the tones, that carry neither a tone nor a tone's mirror image. */
  readonly gaps: readonly number[];
  private readonly periods: readonly ArrayLike<number>[];

  constructor(antennas: number) {
    const random = new Random(antennas);
    const steps = Array.from({ length: antennas }, (): number[] => []);
    const gaps: number[] = [];
    for (let cell = 0; cell < TONES_PER_SIDE; cell++) {
      const free = Array.from({ length: CELL_STEPS }, (_, step) => FIRST_STEP + cell * CELL_STEPS + step);
      const take = (): number => free.splice(random.below(free.length), 1)[0];
      for (const own of steps) own.push(take(), -take());
      gaps.push(...free.flatMap((step) => [step / PERIOD, -step / PERIOD]));
    }
    this.gaps = gaps;
    const combs = steps.map((own) =>
      drawComb(
        own.toSorted((a, b) => a - b),
        random,
      ),
    );
    this.tones = combs.map(({ tones }) => tones);
    this.periods = combs.map(({ period }) => period);
  }

  block(periods: number): SampleBlock {
    const block = createBlock(this.periods.length, periods * PERIOD);
    block.forEach((samples, antenna) => {
      for (let at = 0; at < samples.length; at += 2 * PERIOD) samples.set(this.periods[antenna], at);
    });
    return block;
  }
}

function drawComb(steps: readonly number[], random: Random): { tones: Tone[]; period: ArrayLike<number> } {
  const fft = new Fft(PERIOD);
  for (;;) {
    const spectrum = new Float64Array(2 * PERIOD);
    const tones = steps.map((step) => {
      const amplitude = scale(TX_RMS / Math.sqrt(steps.length), phasor(2 * Math.PI * random.uniform()));
      spectrum.set(scale(PERIOD, amplitude), 2 * ((step + PERIOD) % PERIOD));
      return { frequency: step / PERIOD, amplitude };
    });
    const period = fft.inverse(spectrum);
    if (period.every((value) => Math.abs(value) < PEAK_LIMIT)) return { tones, period };
  }
}
