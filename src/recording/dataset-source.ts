import { setImmediate } from 'node:timers/promises';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { ReadResult, SampleSource } from '../dsp/stream.js';
import type { ByteInput } from './byte-input.js';
import type { Dataset } from './dataset.js';
import { HEAD_BYTES } from './file-kind.js';
import { SampleDecoder } from './sample-decoder.js';
import type { Scaling } from './sample-format.js';

/** Reading a file never waits, so signals, timers and sockets are given a turn this often. */
const TURN_MS = 5;

/** A place in one dataset. */
export class DatasetCursor {
  readonly decoder: SampleDecoder;
  /** Lost samples that come before the next stored one. */
  gap: number;
  private segment = 0;
  private sample = 0;

  constructor(
    readonly dataset: Dataset,
    readonly input: ByteInput,
    scaling: Scaling,
  ) {
    this.decoder = new SampleDecoder(dataset.format, dataset.channels, scaling);
    this.gap = dataset.segments[0]?.lostBefore ?? 0;
  }

  /** How many samples can be read now without a break; `undefined` at the end. */
  async available(): Promise<number | undefined> {
    const { segments } = this.dataset;
    while (this.sample === segments[this.segment]?.samples) {
      this.sample = 0;
      this.gap += segments[++this.segment]?.lostBefore ?? 0;
    }
    if (this.segment >= segments.length) return undefined;
    const { sampleBytes } = this.decoder;
    const bytes = await this.input.available(sampleBytes);
    if (bytes === undefined) return undefined;
    this.gap += this.input.takeLost?.() ?? 0;
    return Math.min(Math.floor(bytes / sampleBytes), segments[this.segment].samples - this.sample);
  }

  read(into: SampleBlock, count: number): void {
    const { decoder } = this;
    const { offset } = this.dataset.segments[this.segment];
    for (let done = 0; done < count; done += decoder.capacity) {
      const samples = Math.min(decoder.capacity, count - done);
      const length = samples * decoder.sampleBytes;
      const read = this.input.read(decoder.bytes, length, offset + (this.sample + done) * decoder.sampleBytes);
      if (read < length) {
        // The file has shrunk since it was opened.
        decoder.bytes.fill(0, read, length);
        this.segment = Infinity;
      }
      if (this.sample + done === 0) this.dataset.onHead?.(decoder.bytes.subarray(0, Math.min(length, HEAD_BYTES)));
      decoder.decode(into, done, samples);
    }
    this.sample += count;
  }
}

/**
 * Reads datasets side by side, as the antennas of one array. One that ends early, or has a gap of its own, gives
 * zeros meanwhile, so that the others still count. Only what all of them lack is reported as lost.
 */
export class DatasetSource implements SampleSource {
  readonly rxAntennas: number;
  private lastTurn = 0;
  private closed = false;

  constructor(
    private readonly cursors: readonly DatasetCursor[],
    readonly sampleRateHz: number,
  ) {
    this.rxAntennas = cursors.reduce((sum, { dataset }) => sum + dataset.channels, 0);
  }

  async read(into: SampleBlock): Promise<ReadResult> {
    if (into.length !== this.rxAntennas)
      throw new RangeError(`expected ${this.rxAntennas} antennas, not ${into.length}`);
    if (this.closed) return { count: 0, lost: 0, ended: true };
    if (performance.now() - this.lastTurn > TURN_MS) {
      await setImmediate();
      this.lastTurn = performance.now();
    }
    const available = await Promise.all(this.cursors.map((cursor) => cursor.available()));
    const live = this.cursors.filter((_, index) => available[index] !== undefined);
    if (live.length === 0 || this.closed) return { count: 0, lost: 0, ended: true };

    const lost = Math.min(...live.map(({ gap }) => gap));
    for (const cursor of live) cursor.gap -= lost;
    const runs = this.cursors.map(({ gap }, index) =>
      available[index] === undefined ? Infinity : gap || available[index],
    );
    const count = Math.min(blockLength(into), ...runs);
    let first = 0;
    for (const cursor of this.cursors) {
      const antennas = into.slice(first, (first += cursor.dataset.channels));
      if (live.includes(cursor) && cursor.gap === 0) cursor.read(antennas, count);
      else {
        for (const antenna of antennas) antenna.fill(0, 0, 2 * count);
        cursor.gap = Math.max(0, cursor.gap - count);
      }
    }
    return { count, lost, ended: false };
  }

  close(): Promise<void> {
    if (!this.closed) for (const { input } of this.cursors) input.close();
    this.closed = true;
    return Promise.resolve();
  }
}
