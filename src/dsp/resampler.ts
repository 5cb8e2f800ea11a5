import { requireInRange } from '../common/errors.js';
import { Arena } from '../kernels/arena.js';
import { besselI0 } from './fractional-delay.js';
import { allocateRows, inFours, rowFloats } from './rows.js';
import { blockLength, createBlock, sliceBlock, type SampleBlock } from './samples.js';

export interface ResamplerSettings {
  readonly antennas: number;
  /** Output samples per input sample. */
  readonly ratio: number;
  /** In input samples, for all antennas or for each; fractions and negative values are allowed. */
  readonly delaySamples?: number | readonly number[];
}

/** Output sample k applies the filter in `table` from input sample first + k step on. */
type Interpolation = [first: number, step: number, table: number, taps: number, phases: number];

/** The exports of src/kernels/assembly/resample. A pitch is the bytes from one antenna's row to the next. */
interface Kernel {
  resample(output: number, count: number, input: number, ...rest: Interpolation): void;
  resampleFour(
    output: number,
    pitch: number,
    count: number,
    input: number,
    inputPitch: number,
    ...rest: Interpolation
  ): void;
}

export const MAX_RESAMPLING_RATIO = 256;
const MAX_DELAY_SAMPLES = 1e5;
// A Kaiser-windowed sinc, flat to 26/64 of the lower rate and 70 dB down from 38/64.
const TAPS = 24;
const KAISER_BETA = 7;
const PHASES = 128;
const CHUNK_SAMPLES = 4096;

/** Times on this grid add up without rounding, so the output cannot depend on how the input is split. */
function onGrid(samples: number): number {
  return Math.ceil(samples * 2 ** 32) / 2 ** 32;
}

/** `stretch` widens the filter, and so narrows its band, when the output is the slower side. */
function designFilter(taps: number, stretch: number): (tap: number, fraction: number) => number {
  const scale = 1 / (besselI0(KAISER_BETA) * stretch);
  return (tap, fraction) => {
    const time = (tap - (taps / 2 - 1) - fraction) / stretch;
    const inside = 1 - ((2 * time) / TAPS) ** 2;
    const sinc = Number.isInteger(time) ? Number(time === 0) : Math.sin(Math.PI * time) / (Math.PI * time);
    return inside > 0 ? scale * sinc * besselI0(KAISER_BETA * Math.sqrt(inside)) : 0;
  };
}

/** The filter for two rates that are nearly the same. */
export const INTERPOLATOR = { taps: TAPS, weight: designFilter(TAPS, 1) };

/** A polyphase table as the kernel reads it: for each phase, four weights and then their steps to the next phase. */
function fillTable(table: Float32Array, taps: number, phases: number, stretch: number): void {
  const weight = designFilter(taps, stretch);
  for (let tap = 0; tap < taps; tap++) {
    let next = Math.fround(weight(tap, 0));
    for (let phase = 0, at = 2 * tap - (tap % 4); phase < phases; phase++, at += 2 * taps) {
      table[at] = next;
      next = Math.fround(weight(tap, (phase + 1) / phases));
      table[at + 4] = next - table[at];
    }
  }
}

/**
 * Band-limited interpolation of a stream: y[k] = x(k / ratio - delay), with zeros before the start. It adds no delay
 * of its own, so output waits for `lookahead` further input samples. Any split of the input gives the same output.
 * The error is below -60 dB over 52/64 of the lower rate's band.
 */
export class Resampler {
  /** Input samples held back until more come, or until `flush`. */
  readonly lookahead: number;
  private readonly step: number;
  private readonly delays: readonly number[];
  private readonly taps: number;
  private readonly phases: number;
  private readonly table: Float32Array;
  /** Input samples kept from one chunk to the next. */
  private readonly kept: number;
  private readonly kernel: Kernel;
  /** Whether the antennas go four at a time, which needs them to share their delay. */
  private readonly byFours: boolean;
  private readonly windows: SampleBlock;
  private readonly results: SampleBlock;
  /** The time of the next output sample, counted from the next input sample. */
  private next = 0;

  constructor({ antennas, ratio, delaySamples = 0 }: ResamplerSettings) {
    requireInRange('the resampling ratio', ratio, 1 / MAX_RESAMPLING_RATIO, MAX_RESAMPLING_RATIO);
    this.delays = typeof delaySamples === 'number' ? Array<number>(antennas).fill(delaySamples) : [...delaySamples];
    if (this.delays.length !== antennas) throw new RangeError(`expected ${antennas} delays, not ${this.delays.length}`);
    for (const delay of this.delays) requireInRange('a delay in samples', delay, -MAX_DELAY_SAMPLES, MAX_DELAY_SAMPLES);
    this.step = onGrid(1 / ratio);
    // Clock offsets are too small to need a narrower band.
    const stretch = this.step > 1.001 ? this.step : 1;
    this.taps = 4 * Math.ceil((TAPS * stretch) / 4);
    this.phases = Math.ceil(PHASES / stretch);
    this.lookahead = this.taps / 2 + 1 + Math.ceil(Math.max(0, -Math.min(...this.delays)));
    this.kept = this.lookahead + this.taps / 2 + 1 + Math.ceil(Math.max(0, ...this.delays));

    this.byFours = antennas > 1 && this.delays.every((delay) => delay === this.delays[0]);
    const rows = this.byFours ? inFours(antennas) : antennas;
    const tableFloats = 2 * this.taps * this.phases;
    const [windowSamples, resultSamples] = [this.kept + CHUNK_SAMPLES, this.maxOutput(CHUNK_SAMPLES)];
    const arena = new Arena(4 * (tableFloats + rows * (rowFloats(windowSamples) + rowFloats(resultSamples))));
    this.windows = allocateRows(arena, rows, windowSamples);
    this.results = allocateRows(arena, rows, resultSamples);
    this.table = arena.allocate(Float32Array, tableFloats);
    fillTable(this.table, this.taps, this.phases, stretch);
    this.kernel = arena.load<Kernel>('resample');
  }

  /** Room that is always enough for the output from so many input samples. */
  maxOutput(inputSamples: number): number {
    return Math.ceil(inputSamples / this.step) + 1;
  }

  /** Takes all of `input` and returns how many samples it wrote to the start of `output`. */
  processInto(output: SampleBlock, input: SampleBlock): number {
    const length = blockLength(input);
    if (input.length !== this.delays.length || blockLength(output) < this.due(length)) {
      throw new RangeError('the blocks do not fit the resampler');
    }
    const { kernel, kept, windows, results, step, table, taps, phases } = this;
    let written = 0;
    for (let start = 0; start < length; start += CHUNK_SAMPLES) {
      const chunk = Math.min(CHUNK_SAMPLES, length - start);
      const count = this.due(chunk);
      input.forEach((samples, antenna) =>
        windows[antenna].set(samples.subarray(2 * start, 2 * (start + chunk)), 2 * kept),
      );
      this.delays.forEach((delay, antenna) => {
        const first = this.next - onGrid(delay) + kept - (taps / 2 - 1);
        const filter: Interpolation = [first, step, table.byteOffset, taps, phases];
        const [to, from] = [results[antenna], windows[antenna]];
        if (!this.byFours) kernel.resample(to.byteOffset, count, from.byteOffset, ...filter);
        else if (antenna % 4 === 0)
          kernel.resampleFour(to.byteOffset, to.byteLength, count, from.byteOffset, from.byteLength, ...filter);
        output[antenna].set(results[antenna].subarray(0, 2 * count), 2 * written);
        windows[antenna].copyWithin(0, 2 * chunk, 2 * (chunk + kept));
      });
      this.next += count * step - chunk;
      written += count;
    }
    return written;
  }

  /** Like `processInto`, with a fresh block. */
  process(input: SampleBlock): SampleBlock {
    const output = createBlock(input.length, this.maxOutput(blockLength(input)));
    return sliceBlock(output, 0, this.processInto(output, input));
  }

  /** Returns what was held back, which brings the total to ceil(input samples * ratio), and starts afresh. */
  flush(): SampleBlock {
    const rest = this.process(createBlock(this.delays.length, this.lookahead));
    this.reset();
    return rest;
  }

  reset(): void {
    for (const window of this.windows) window.fill(0);
    this.next = 0;
  }

  /** How many output samples `more` input samples would yield. */
  private due(more: number): number {
    return Math.max(0, Math.ceil((more - this.lookahead - this.next) / this.step));
  }
}
