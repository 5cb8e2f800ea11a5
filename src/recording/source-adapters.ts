import { Oscillator } from '../dsp/oscillator.js';
import { Resampler } from '../dsp/resampler.js';
import { blockLength, concatBlocks, createBlock, sliceBlock, swapIq, type SampleBlock } from '../dsp/samples.js';
import type { ReadResult, SampleSource } from '../dsp/stream.js';

const CHUNK_SAMPLES = 8192;

/** Some of a source's antennas, in the order given. */
export function pickAntennas(source: SampleSource, picked: readonly number[]): SampleSource {
  let unwanted = new Float32Array(0);
  return {
    rxAntennas: picked.length,
    sampleRateHz: source.sampleRateHz,
    read(into) {
      if (unwanted.length !== into[0].length) unwanted = new Float32Array(into[0].length);
      return source.read(
        Array.from({ length: source.rxAntennas }, (_, index) => into[picked.indexOf(index)] ?? unwanted),
      );
    },
    close: () => source.close(),
  };
}

/** Swaps I and Q if asked, and then moves what is at `offsetHz` to the centre of the band. */
export function corrected(source: SampleSource, swapped: boolean, offsetHz: number): SampleSource {
  const oscillators = Array.from({ length: source.rxAntennas }, () => new Oscillator(-offsetHz / source.sampleRateHz));
  return {
    rxAntennas: source.rxAntennas,
    sampleRateHz: source.sampleRateHz,
    async read(into) {
      const result = await source.read(into);
      const block = sliceBlock(into, 0, result.count);
      if (swapped) swapIq(block);
      oscillators.forEach((oscillator, antenna) => oscillator.mix(block[antenna]));
      return result;
    },
    close: () => source.close(),
  };
}

/** A source at another sample rate. The filter starts afresh after each gap. */
export class ResampledSource implements SampleSource {
  readonly rxAntennas: number;
  private readonly resampler: Resampler;
  private readonly ratio: number;
  private readonly input: SampleBlock;
  private readonly output: SampleBlock;
  /** Resampled and not yet handed over. */
  private readonly ready: { block: SampleBlock; lost: number }[] = [];
  private ended = false;

  constructor(
    private readonly source: SampleSource,
    readonly sampleRateHz: number,
  ) {
    this.rxAntennas = source.rxAntennas;
    this.ratio = sampleRateHz / source.sampleRateHz;
    this.resampler = new Resampler({ antennas: this.rxAntennas, ratio: this.ratio });
    this.input = createBlock(this.rxAntennas, Math.ceil(CHUNK_SAMPLES / Math.max(1, this.ratio)));
    this.output = createBlock(this.rxAntennas, this.resampler.maxOutput(blockLength(this.input)));
  }

  async read(into: SampleBlock): Promise<ReadResult> {
    if (this.ready.length === 0 && !this.ended) await this.refill();
    const next = this.ready.shift();
    if (!next) return { count: 0, lost: 0, ended: true };
    const count = Math.min(blockLength(into), blockLength(next.block));
    sliceBlock(next.block, 0, count).forEach((antenna, index) => into[index].set(antenna));
    if (count < blockLength(next.block)) this.ready.unshift({ block: sliceBlock(next.block, count), lost: 0 });
    return { count, lost: next.lost, ended: false };
  }

  close(): Promise<void> {
    return this.source.close();
  }

  private async refill(): Promise<void> {
    const { resampler, output } = this;
    const { count, lost, ended } = await this.source.read(this.input);
    if (lost > 0) this.ready.push({ block: resampler.flush(), lost: 0 });
    const block = sliceBlock(output, 0, resampler.processInto(output, sliceBlock(this.input, 0, count)));
    this.ready.push({
      block: ended ? concatBlocks([block, resampler.flush()]) : block,
      lost: Math.ceil(lost * this.ratio),
    });
    this.ended = ended;
  }
}
