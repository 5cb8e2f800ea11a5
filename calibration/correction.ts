// The model of a chain's faults, and their correction in a stream of samples.
import type { Direction } from '../hardware/radio.js';
import { ChannelKernels, OVERRUN_SAMPLES } from '../src/channel/kernels.js';
import { scale, type Complex } from '../src/dsp/complex.js';
import { delayFilter } from '../src/dsp/fractional-delay.js';
import { fromDb, type SampleBlock } from '../src/dsp/samples.js';
import { Arena } from '../src/kernels/arena.js';

/** I is the reference, and Q becomes g (Q cos(phase) + I sin(phase)). */
export interface IqImbalance {
  readonly iqGainDb: number;
  readonly iqPhaseDeg: number;
}

/** The faults of one antenna's chain, which distorts x to imbalance(x) + dc. */
export interface ChainFaults extends IqImbalance {
  /** Receive DC or transmit carrier leakage, with full scale at 1. */
  readonly dc: Complex;
  /** These two are relative to the other chains of the same direction. */
  readonly relativeGainDb?: number;
  readonly delaySamples?: number;
  /** If they come from a stored calibration. */
  readonly measuredAt?: string;
}

export const NO_FAULTS: ChainFaults = { iqGainDb: 0, iqPhaseDeg: 0, dc: [0, 0] };

/** z = g exp(j phase). The imbalance turns x into x (1 + z) / 2 + x* (1 - z*) / 2. */
export function skewOf({ iqGainDb, iqPhaseDeg }: IqImbalance): Complex {
  const gain = 10 ** (iqGainDb / 20);
  const radians = (iqPhaseDeg * Math.PI) / 180;
  return [gain * Math.cos(radians), gain * Math.sin(radians)];
}

export function imbalanceOf([re, im]: Complex): IqImbalance {
  return { iqGainDb: 20 * Math.log10(Math.hypot(re, im)), iqPhaseDeg: (Math.atan2(im, re) * 180) / Math.PI };
}

/** Undoes the DC and the imbalance in place, and scales. It serves before a transmit chain and after a receive chain. */
function undoFaults(samples: Float32Array, faults: ChainFaults, gain: number): void {
  const [dcI, dcQ] = faults.dc;
  const [skewRe, skewIm] = skewOf(faults);
  const fromQ = gain / skewRe;
  const fromI = -skewIm * fromQ;
  for (let i = 0; i < samples.length; i += 2) {
    const inPhase = samples[i] - dcI;
    samples[i] = gain * inPhase;
    samples[i + 1] = fromQ * (samples[i + 1] - dcQ) + fromI * inPhase;
  }
}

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
    // Leakage does not shrink with the signal, so a transmitter's DC correction must not be scaled down with it.
    this.faults = faults.map((chain, antenna) => {
      return direction === 'rx' ? chain : { ...chain, dc: scale(1 / this.scales[antenna], chain.dc) };
    });
    const delays = faults.map((chain) => chain.delaySamples ?? 0);
    if (Math.max(...delays) - Math.min(...delays) > NEGLIGIBLE_DELAY_SAMPLES) {
      this.delayLines = new DelayLines(delays.map((delay) => delays[0] - delay));
    }
  }

  /** How many zeros flush the delay lines. */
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

const CHUNK_FLOATS = 4096;

/**
 * Delays each antenna by a fixed amount, in place, and all by the same few samples more so that every filter is causal.
 * With fixed taps it is several times as quick as the resampler, which a radio's stream needs.
 */
class DelayLines {
  /** How many zeros flush the delay lines. */
  readonly tailSamples: number;
  private readonly kernels: ChannelKernels;
  private readonly output: Float32Array;
  private readonly lines: readonly { input: Float32Array; taps: Float32Array; newest: number }[];

  constructor(delaysSamples: readonly number[]) {
    const filters = delaysSamples.map(delayFilter);
    const latency = -Math.min(...filters.map(({ first }) => first));
    this.tailSamples = latency + Math.max(...filters.map(({ first, weights }) => first + weights.length - 1));
    const floats = 2 * this.tailSamples + CHUNK_FLOATS + 2 * OVERRUN_SAMPLES;
    const arena = new Arena(4 * floats * (2 * filters.length + 1));
    this.kernels = new ChannelKernels(arena);
    this.output = arena.allocate(Float32Array, floats);
    this.lines = filters.map(({ first, weights }) => {
      const [input, taps] = [floats, 2 * weights.length].map((length) => arena.allocate(Float32Array, length));
      weights.forEach((weight, tap) => (taps[2 * tap] = weight));
      return { input, taps, newest: this.tailSamples - latency - first };
    });
  }

  process(block: SampleBlock): void {
    const { kernels, output } = this;
    const history = 2 * this.tailSamples;
    this.lines.forEach(({ input, taps, newest }, antenna) => {
      for (let start = 0; start < block[antenna].length; start += CHUNK_FLOATS) {
        const chunk = block[antenna].subarray(start, start + CHUNK_FLOATS);
        input.set(chunk, history);
        kernels.convolve({ row: output, sample: 0 }, { row: input, sample: newest }, 1, taps, chunk.length / 2);
        chunk.set(output.subarray(0, chunk.length));
        input.copyWithin(0, chunk.length, chunk.length + history);
      }
    });
  }
}
