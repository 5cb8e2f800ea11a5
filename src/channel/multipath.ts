import { allocateRows, inFours, rowFloats, split } from '../dsp/rows.js';
import { blockLength, createBlock, type SampleBlock } from '../dsp/samples.js';
import { Arena } from '../kernels/arena.js';
import type { ChannelSettings } from '../settings/channel.js';
import { FftFilter } from './fft-filter.js';
import { ChannelKernels, OVERRUN_SAMPLES } from './kernels.js';
import type { Propagation } from './propagation.js';
import { TapShaper } from './tap-shaper.js';

/** The size of a chunk: long enough to hide each call's cost, and short enough to stay in cache. */
const CHUNK_SAMPLES = 2048;
/** From this many taps over all links, FFTs are quicker than direct sums, unless the taps vary in time. */
const LEAST_FFT_TAPS = 100;
/** Time-varying taps are updated this many times between two sets of gains. The steps err by -60 dB. */
const STEPS_PER_INTERVAL = 32;

/** Filters every transmit antenna into every receive antenna, with taps that are drawn per frame or vary with Doppler. */
export class Multipath {
  /** The most that `filter` takes at once. */
  readonly chunkSamples: number;
  private readonly shaper: TapShaper;
  private readonly shape: ReturnType<TapShaper['shaperIn']>;
  private readonly kernels: ChannelKernels;
  private readonly fft?: FftFilter;
  private readonly txAntennas: number;
  /** Samples kept from one chunk to the next. */
  private readonly history: number;
  /** Per transmit antenna: the history, then the chunk. */
  private readonly inputs: readonly Float32Array[];
  private readonly outputs: readonly Float32Array[];
  private readonly taps: Float32Array;
  /** Views of `taps`, one for each receive antenna. */
  private readonly tapsByRx: readonly Float32Array[];
  private readonly earlierTaps: Float32Array;
  private readonly laterTaps: Float32Array;
  /** Echoes of earlier frames through their own channels, to be added to the coming samples. */
  private readonly echoes: SampleBlock;
  private fftTapsAreStale = true;
  private samplesIntoInterval = 0;

  constructor(
    private readonly propagation: Propagation,
    settings: ChannelSettings,
  ) {
    const { txAntennas, rxAntennas } = settings;
    this.shaper = new TapShaper(propagation.delaysSamples, settings);
    const { length } = this.shaper;
    const shape = { txAntennas, rxAntennas, length };
    const tapFloats = 2 * rxAntennas * txAntennas * length;
    const byFft = !propagation.intervalSamples && length > 1 && tapFloats >= 2 * LEAST_FFT_TAPS;
    this.txAntennas = txAntennas;
    this.history = FftFilter.overlapFor(length);
    const hop = byFft ? FftFilter.sizeFor(length) - this.history : 1;
    this.chunkSamples = hop * Math.ceil(CHUNK_SAMPLES / hop);

    const rowSamples = this.history + this.chunkSamples + OVERRUN_SAMPLES;
    const rows = inFours(txAntennas) + inFours(rxAntennas);
    const arena = new Arena(
      4 *
        (rows * rowFloats(rowSamples) + 3 * tapFloats + this.shaper.floats + (byFft ? FftFilter.floatsFor(shape) : 0)),
    );
    this.kernels = new ChannelKernels(arena);
    this.shape = this.shaper.shaperIn(arena, this.kernels);
    this.inputs = allocateRows(arena, inFours(txAntennas), rowSamples);
    this.outputs = allocateRows(arena, inFours(rxAntennas), rowSamples);
    [this.taps, this.earlierTaps, this.laterTaps] = [0, 0, 0].map(() => arena.allocate(Float32Array, tapFloats));
    this.tapsByRx = split(this.taps, rxAntennas);
    if (byFft) this.fft = new FftFilter(arena, this.kernels, shape);
    this.echoes = createBlock(rxAntennas, length - 1);

    this.shape(this.propagation.next(), this.taps);
    this.laterTaps.set(this.taps);
  }

  get latencySamples(): number {
    return this.shaper.latencySamples;
  }

  /** Taps per link. */
  get length(): number {
    return this.shaper.length;
  }

  /** [rx][tx][tap][re, im] */
  currentTaps(): Float32Array {
    return this.taps.slice();
  }

  /** Draws the next frame's channel, unless it has Doppler and so varies continuously. */
  startFrame(): void {
    if (this.propagation.intervalSamples) return;
    const stillToCome = this.filter(createBlock(this.txAntennas, this.length - 1));
    stillToCome.forEach((echo, rx) => this.echoes[rx].set(echo));
    this.shape(this.propagation.next(), this.taps);
    this.fftTapsAreStale = true;
  }

  /** Takes up to `chunkSamples`. The result is valid until the next call. */
  filter(chunk: SampleBlock): SampleBlock {
    const { inputs, history, fft } = this;
    const count = blockLength(chunk);
    chunk.forEach((samples, tx) => inputs[tx].set(samples, 2 * history));
    if (fft && count >= this.length) this.filterByFft(fft, count);
    else this.filterDirectly(count);
    for (let tx = 0; tx < this.txAntennas; tx++) inputs[tx].copyWithin(0, 2 * count, 2 * (count + history));
    const result = this.tapsByRx.map((_, rx) => this.outputs[rx].subarray(0, 2 * count));
    this.addEchoes(result);
    return result;
  }

  private filterByFft(fft: FftFilter, count: number): void {
    if (this.fftTapsAreStale) fft.setTaps(this.taps);
    this.fftTapsAreStale = false;
    // The last FFT reaches beyond the chunk, where old samples would add their rounding errors.
    const end = 2 * (this.history + count);
    for (const input of this.inputs) input.fill(0, end, end + 2 * fft.hop);
    fft.run(this.outputs, this.inputs, count);
  }

  private filterDirectly(count: number): void {
    const { kernels, outputs, tapsByRx } = this;
    for (let sample = 0; sample < count;) {
      const run = this.interpolateTaps(count - sample);
      const from = { row: this.inputs[0], sample: this.history + sample };
      for (let rx = 0; rx < tapsByRx.length; rx++) {
        kernels.convolve({ row: outputs[rx], sample }, from, this.txAntennas, tapsByRx[rx], run);
      }
      sample += run;
    }
  }

  /** Brings the taps up to date, and returns for how many of the next `samples` they hold. */
  private interpolateTaps(samples: number): number {
    const interval = this.propagation.intervalSamples;
    if (!interval) return samples;
    const { taps, earlierTaps, laterTaps } = this;
    const position = this.samplesIntoInterval;
    if (position === 0) {
      earlierTaps.set(laterTaps);
      this.shape(this.propagation.next(), laterTaps);
    }
    const step = Math.ceil(interval / STEPS_PER_INTERVAL);
    const stepStart = position - (position % step);
    const stepEnd = Math.min(stepStart + step, interval);
    const share = (stepStart + stepEnd) / 2 / interval;
    this.kernels.blend(taps, earlierTaps, laterTaps, share);
    const run = Math.min(samples, stepEnd - position);
    this.samplesIntoInterval = (position + run) % interval;
    return run;
  }

  private addEchoes(block: SampleBlock): void {
    this.echoes.forEach((echo, rx) => {
      const count = Math.min(echo.length, block[rx].length);
      for (let i = 0; i < count; i++) block[rx][i] += echo[i];
      echo.copyWithin(0, count).fill(0, echo.length - count);
    });
  }
}
