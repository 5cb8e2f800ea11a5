import { copyShared } from '../../src/dsp/copy-shared.js';
import { blockLength, type SampleBlock } from '../../src/dsp/samples.js';
import type { SampleRing } from './ring.js';
import type { SharedState } from './shared-state.js';

/** Packs numbered samples into a ring's slots. It never waits: what does not fit is dropped, and every gap counted. */
export class RingFiller {
  private expected?: number;
  private filled = 0;
  private lost = 0;
  private mark = 0;

  constructor(
    private readonly ring: SampleRing,
    private readonly state: SharedState,
  ) {}

  add(block: SampleBlock, position: number): void {
    const length = blockLength(block);
    if (position > (this.expected ?? position)) this.lose(position - (this.expected ?? position));
    this.expected = position + length;
    for (let done = 0; done < length;) {
      const slot = this.ring.vacant();
      if (slot === undefined) return this.lose(length - done);
      const count = Math.min(length - done, this.ring.slotSamples - this.filled);
      block.forEach((antenna, index) =>
        copyShared(slot[index], antenna.subarray(2 * done, 2 * (done + count)), 2 * this.filled),
      );
      done += count;
      this.filled += count;
      if (this.filled === this.ring.slotSamples) this.flush();
    }
  }

  /** Hands over a slot that is partly filled. */
  flush(): void {
    if (this.filled === 0) return;
    this.ring.publish({ count: this.filled, lost: this.lost, mark: this.mark });
    this.filled = this.lost = 0;
  }

  /** Begins a new stream under another mark; the step to it is not a loss. */
  restart(mark: number): void {
    this.flush();
    this.mark = mark;
    this.lost = 0;
    this.expected = undefined;
  }

  private lose(samples: number): void {
    this.flush();
    if (this.lost === 0) this.state.count('overflows');
    this.state.count('lostSamples', samples);
    this.lost += samples;
  }
}
