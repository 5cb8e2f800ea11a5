import type { SampleBlock } from '../../src/dsp/samples.js';
import { wordChanges } from './waiting.js';

/** What two threads share to use one ring. */
export interface RingMemory {
  readonly buffer: SharedArrayBuffer;
  readonly antennas: number;
  readonly slots: number;
  /** Those of the slots that take no memory until all the others are full. */
  readonly reserveSlots: number;
  readonly slotSamples: number;
}

interface Capacity {
  readonly seconds: number;
  readonly maxBytes: number;
}

export interface RingSize extends Capacity {
  /** What the ring may grow to, rather than lose samples. */
  readonly atMost?: Capacity;
}

export interface SlotHeader {
  readonly count: number;
  /** Samples missing just before these. */
  readonly lost: number;
  /** Its meaning is up to the two sides. */
  readonly mark: number;
}

const WRITTEN = 0;
const READ = 1;
const COUNTER_BYTES = 8;
/** A `SlotHeader`, and which block the slot has. */
const HEADER_VALUES = 4;
/** Short enough for low latency, long enough that the threads wake each other rarely. */
const SLOT_SECONDS = 0.008;
/** Fresh memory costs a page fault on first use. In a faster stream, those alone can make the board overflow. */
const MOST_FRESH_BYTES_PER_SECOND = 40e6;

export function allocateRing(
  antennas: number,
  sampleRateHz: number,
  size: RingSize,
  slotSeconds = SLOT_SECONDS,
): RingMemory {
  const slotSamples = Math.min(Math.max(Math.ceil(sampleRateHz * Math.min(slotSeconds, SLOT_SECONDS)), 512), 16384);
  const slotBytes = 8 * (HEADER_VALUES + antennas * slotSamples);
  const slotsFor = ({ seconds, maxBytes }: Capacity): number =>
    Math.max(2, Math.floor(Math.min((seconds * sampleRateHz) / slotSamples, maxBytes / slotBytes)));
  const usualSlots = slotsFor(size);
  const slots = Math.max(usualSlots, slotsFor(size.atMost ?? size));
  const buffer = new SharedArrayBuffer(COUNTER_BYTES + slots * slotBytes);
  if (8 * antennas * sampleRateHz > MOST_FRESH_BYTES_PER_SECOND)
    new Float64Array(buffer, 0, (usualSlots * slotBytes) / 8).fill(0);
  return { buffer, antennas, slots, reserveSlots: slots - usualSlots, slotSamples };
}

/**
 * A lock-free queue of sample blocks from one thread to one other. The block that was freed last is filled next, so
 * while the reader keeps up, the same few stay in the processor's cache.
 */
export class SampleRing {
  readonly slotSamples: number;
  private readonly reserveSlots: number;
  /** Both count modulo twice the slots, which tells a full ring from an empty one. */
  private readonly counters: Int32Array;
  private readonly headers: Float64Array;
  private readonly blocks: readonly SampleBlock[];
  /** The writer's own account of the blocks, by their numbers. */
  private readonly free: number[];
  private readonly published: number[] = [];
  private filling?: number;

  constructor({ buffer, antennas, slots, reserveSlots, slotSamples }: RingMemory) {
    this.reserveSlots = reserveSlots;
    this.slotSamples = slotSamples;
    this.counters = new Int32Array(buffer, 0, 2);
    this.headers = new Float64Array(buffer, COUNTER_BYTES, slots * HEADER_VALUES);
    const start = COUNTER_BYTES + this.headers.byteLength;
    const row = (index: number) => new Float32Array(buffer, start + 8 * slotSamples * index, 2 * slotSamples);
    this.blocks = Array.from({ length: slots }, (_, slot) =>
      Array.from({ length: antennas }, (_, antenna) => row(slot * antennas + antenna)),
    );
    this.free = [...this.blocks.keys()].reverse();
  }

  /** The block to fill next, unless the ring is full. */
  vacant(): SampleBlock | undefined {
    if (this.filling === undefined) {
      this.free.push(...this.published.splice(0, this.published.length - this.filled()));
      this.filling = this.free.pop();
    }
    return this.filling === undefined ? undefined : this.blocks[this.filling];
  }

  /** Hands over the block that `vacant` gave. */
  publish({ count, lost, mark }: SlotHeader): void {
    const block = this.filling as number;
    this.filling = undefined;
    this.published.push(block);
    this.headers.set([count, lost, mark, block], HEADER_VALUES * this.slotAt(WRITTEN));
    this.advance(WRITTEN);
  }

  /** The oldest block, which stays valid until `release`. */
  oldest(): (SlotHeader & { readonly block: SampleBlock }) | undefined {
    if (this.filled() === 0) return undefined;
    const at = HEADER_VALUES * this.slotAt(READ);
    return {
      block: this.blocks[this.headers[at + 3]],
      count: this.headers[at],
      lost: this.headers[at + 1],
      mark: this.headers[at + 2],
    };
  }

  release(): void {
    this.advance(READ);
  }

  blockUntilFilled(seconds: number): void {
    Atomics.wait(this.counters, WRITTEN, Atomics.load(this.counters, READ), 1000 * seconds);
  }

  whenFilled(seconds: number): Promise<void> {
    return wordChanges(this.counters, WRITTEN, Atomics.load(this.counters, READ), seconds);
  }

  /** Waits until at most `slots` are filled, or for the next release, or until the time is up. */
  async whenDownTo(slots: number, seconds: number): Promise<boolean> {
    const read = Atomics.load(this.counters, READ);
    if (this.filled() > slots) await wordChanges(this.counters, READ, read, seconds);
    return this.filled() <= slots;
  }

  get slots(): number {
    return this.blocks.length;
  }

  /** How many more samples fit without the reserve, which is not for work that can be left out. */
  get spareSamples(): number {
    return Math.max(0, this.slots - this.reserveSlots - this.filled()) * this.slotSamples;
  }

  /** At most, since some slots may be partly filled. */
  get heldSamples(): number {
    return this.filled() * this.slotSamples;
  }

  private filled(): number {
    const span = 2 * this.blocks.length;
    return (Atomics.load(this.counters, WRITTEN) - Atomics.load(this.counters, READ) + span) % span;
  }

  private slotAt(counter: number): number {
    return Atomics.load(this.counters, counter) % this.blocks.length;
  }

  private advance(counter: number): void {
    Atomics.store(this.counters, counter, (Atomics.load(this.counters, counter) + 1) % (2 * this.blocks.length));
    Atomics.notify(this.counters, counter);
  }
}
