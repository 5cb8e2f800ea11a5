import { blockLength, createBlock, type SampleBlock } from '../dsp/samples.js';
import { Arena } from '../kernels/arena.js';
import type { Propagation } from './propagation.js';
import type { ChannelSettings } from './settings.js';
import { TapShaper } from './tap-shaper.js';

export interface ConvolveKernel {
  convolve(out: number, input: number, stride: number, inputs: number, taps: number, length: number, n: number): void;
  blend(out: number, from: number, to: number, share: number, floats: number): void;
}

/** Small enough to keep every antenna's input in the first-level cache. */
const CHUNK_SAMPLES = 512;
/** The kernel works on eight samples at a time and may run over by seven. */
const OVERRUN_SAMPLES = 8;
/** Moving taps are held for this share of the interval between two sets of gains, which errs by -60 dB. */
const STEPS_PER_INTERVAL = 32;

/** Filters every transmit antenna into every receive antenna, with taps that are drawn per frame or move. */
export class Multipath {
  private readonly shaper: TapShaper;
  private readonly kernel: ConvolveKernel;
  private readonly rxAntennas: number;
  /** Per transmit antenna: the `length` - 1 samples before the chunk, then the chunk. */
  private readonly inputs: readonly Float32Array[];
  private readonly output: Float32Array;
  private readonly taps: Float32Array;
  private readonly earlierTaps: Float32Array;
  private readonly laterTaps: Float32Array;
  /** Echoes of earlier frames through their own channels, to be added to the coming samples. */
  private readonly echoes: SampleBlock;
  private samplesIntoInterval = 0;

  constructor(
    private readonly propagation: Propagation,
    settings: ChannelSettings,
  ) {
    const { txAntennas, rxAntennas } = settings;
    this.shaper = new TapShaper(propagation.delaysSamples, settings);
    const { length } = this.shaper;
    const inputFloats = 2 * (length + CHUNK_SAMPLES + OVERRUN_SAMPLES);
    const tapFloats = 2 * rxAntennas * txAntennas * length;
    const arena = new Arena(4 * ((txAntennas + 1) * inputFloats + 3 * tapFloats));
    const inputs = arena.allocate(Float32Array, txAntennas * inputFloats);
    this.inputs = Array.from({ length: txAntennas }, (_, tx) =>
      inputs.subarray(tx * inputFloats, (tx + 1) * inputFloats),
    );
    this.output = arena.allocate(Float32Array, inputFloats);
    [this.taps, this.earlierTaps, this.laterTaps] = [0, 0, 0].map(() => arena.allocate(Float32Array, tapFloats));
    this.kernel = arena.load<ConvolveKernel>('channel');
    this.rxAntennas = rxAntennas;
    this.echoes = createBlock(rxAntennas, length - 1);

    this.shaper.shape(this.propagation.next(), this.taps);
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

  /** Draws the next frame's channel, unless the channel moves by itself. */
  startFrame(): void {
    if (this.propagation.intervalSamples) return;
    this.ringOut().forEach((echo, rx) => this.echoes[rx].set(echo));
    this.shaper.shape(this.propagation.next(), this.taps);
  }

  /** What is still to come of the samples given so far. */
  ringOut(): SampleBlock {
    return this.process(createBlock(this.inputs.length, this.length - 1));
  }

  process(block: SampleBlock): SampleBlock {
    const total = blockLength(block);
    const result = createBlock(this.rxAntennas, total);
    const { inputs, length, output, taps } = this;
    const history = 2 * (length - 1);
    for (let start = 0; start < total; start += CHUNK_SAMPLES) {
      const count = Math.min(CHUNK_SAMPLES, total - start);
      inputs.forEach((input, tx) => input.set(block[tx].subarray(2 * start, 2 * (start + count)), history));
      for (let done = 0; done < count;) {
        const run = this.moveTaps(count - done);
        for (let rx = 0; rx < this.rxAntennas; rx++) {
          const from = inputs[0].byteOffset + 4 * history + 8 * done;
          const row = taps.byteOffset + 8 * rx * inputs.length * length;
          this.kernel.convolve(output.byteOffset, from, inputs[0].byteLength, inputs.length, row, length, run);
          result[rx].set(output.subarray(0, 2 * run), 2 * (start + done));
        }
        done += run;
      }
      for (const input of inputs) input.copyWithin(0, 2 * count, 2 * count + history);
    }
    this.addEchoes(result);
    return result;
  }

  /** Brings the taps up to date, and returns for how many of the next `samples` they hold. */
  private moveTaps(samples: number): number {
    const interval = this.propagation.intervalSamples;
    if (!interval) return samples;
    const { taps, earlierTaps, laterTaps } = this;
    const position = this.samplesIntoInterval;
    if (position === 0) {
      earlierTaps.set(laterTaps);
      this.shaper.shape(this.propagation.next(), laterTaps);
    }
    const step = Math.ceil(interval / STEPS_PER_INTERVAL);
    const stepStart = position - (position % step);
    const stepEnd = Math.min(stepStart + step, interval);
    const share = (stepStart + stepEnd) / 2 / interval;
    this.kernel.blend(taps.byteOffset, earlierTaps.byteOffset, laterTaps.byteOffset, share, taps.length);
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
