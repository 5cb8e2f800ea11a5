import { checkBlock } from '../../src/dsp/check-block.js';
import { copyShared } from '../../src/dsp/copy-shared.js';
import { blockLength, type SampleBlock } from '../../src/dsp/samples.js';
import { TX_MARKS } from './pump.js';
import type { SampleRing } from './ring.js';

const WAIT_SECONDS = 0.1;

/** The application's end of the receive ring. */
export class ReceivePort {
  /** Samples of the oldest slot that have been handed over already. */
  private taken = 0;

  constructor(
    private readonly ring: SampleRing,
    private readonly antennas: number,
  ) {}

  /** Fills the block up to the next gap, without waiting. Slots of another epoch are passed over. */
  take(into: SampleBlock, epoch: number): { count: number; lost: number } {
    checkBlock(into, 'into', this.antennas, ['Float32Array']);
    let [count, lost] = [0, 0];
    for (let slot = this.ring.oldest(); slot && count < blockLength(into); slot = this.ring.oldest()) {
      if (slot.mark === epoch) {
        if (this.taken === 0 && slot.lost > 0 && count > 0) break;
        if (this.taken === 0) lost += slot.lost;
        const length = Math.min(slot.count - this.taken, blockLength(into) - count);
        slot.block.forEach((from, antenna) =>
          copyShared(into[antenna], from.subarray(2 * this.taken, 2 * (this.taken + length)), 2 * count),
        );
        count += length;
        this.taken += length;
        if (this.taken < slot.count) break;
      }
      this.taken = 0;
      this.ring.release();
    }
    return { count, lost };
  }

  get spareSamples(): number {
    return this.ring.spareSamples;
  }

  get unreadSamples(): number {
    return this.ring.heldSamples - this.taken;
  }

  whenFilled(): Promise<void> {
    return this.ring.whenFilled(WAIT_SECONDS);
  }
}

/** The application's end of the transmit ring. While it waits it calls `requireRunning`, which may throw. */
export class TransmitPort {
  constructor(
    private readonly ring: SampleRing,
    private readonly antennas: number,
    private readonly requireRunning: () => void,
  ) {}

  async write(block: SampleBlock): Promise<void> {
    checkBlock(block, 'block', this.antennas, ['Float32Array']);
    const length = blockLength(block);
    for (let done = 0; done < length;) {
      const slot = await this.vacantSlot();
      const count = Math.min(length - done, this.ring.slotSamples);
      block.forEach((from, antenna) => copyShared(slot[antenna], from.subarray(2 * done, 2 * (done + count))));
      done += count;
      this.ring.publish({ count, lost: 0, mark: done < length ? TX_MARKS.partOfWrite : TX_MARKS.endOfWrite });
    }
  }

  /** The pump keeps the slot until the burst has left. */
  async endBurst(): Promise<void> {
    await this.vacantSlot();
    this.ring.publish({ count: 0, lost: 0, mark: TX_MARKS.endOfBurst });
    while (!(await this.ring.whenDownTo(0, WAIT_SECONDS))) this.requireRunning();
  }

  private async vacantSlot(): Promise<SampleBlock> {
    for (;;) {
      this.requireRunning();
      const slot = this.ring.vacant();
      if (slot) return slot;
      await this.ring.whenDownTo(this.ring.slots - 1, WAIT_SECONDS);
    }
  }
}
