import { blockLength, sliceBlock, type SampleBlock } from '../src/dsp/samples.js';
import type { ReadResult } from '../src/dsp/stream.js';

const READ_TIMEOUT_MS = 200;

/** Blocks on their way from a writer to a reader in one thread. It holds at most `capacity` samples and one block. */
export class SampleQueue {
  private blocks: SampleBlock[] = [];
  private samples = 0;
  private finished = false;
  private waiting: (() => void)[] = [];

  constructor(private readonly capacity: number) {}

  get ended(): boolean {
    return this.finished;
  }

  get length(): number {
    return this.samples;
  }

  async room(): Promise<void> {
    while (this.samples >= this.capacity && !this.finished) await this.change();
  }

  /** Keeps the block itself. After `end` it is dropped. */
  push(block: SampleBlock): void {
    if (this.finished || blockLength(block) === 0) return;
    this.blocks.push(block);
    this.samples += blockLength(block);
    this.notify();
  }

  async read(into: SampleBlock): Promise<ReadResult> {
    if (this.samples === 0 && !this.finished) {
      const timer = setTimeout(() => this.notify(), READ_TIMEOUT_MS);
      await this.change();
      clearTimeout(timer);
    }
    let count = 0;
    while (this.samples > 0 && count < blockLength(into)) {
      const [block] = this.blocks;
      if (block.length !== into.length) throw new RangeError(`expected ${block.length} antennas, not ${into.length}`);
      const taken = Math.min(blockLength(block), blockLength(into) - count);
      sliceBlock(block, 0, taken).forEach((samples, antenna) => into[antenna].set(samples, 2 * count));
      if (taken === blockLength(block)) this.blocks.shift();
      else this.blocks[0] = sliceBlock(block, taken);
      count += taken;
      this.samples -= taken;
    }
    this.notify();
    return { count, lost: 0, ended: this.finished && this.samples === 0 };
  }

  clear(): void {
    this.blocks = [];
    this.samples = 0;
    this.notify();
  }

  end(): void {
    this.finished = true;
    this.notify();
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private notify(): void {
    for (const wake of this.waiting.splice(0)) wake();
  }
}
