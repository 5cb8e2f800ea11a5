import { closeSync, readSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeAll } from '../../common/atomic-file.js';
import { InputError } from '../../common/errors.js';
import { fileError } from '../../common/file-errors.js';
import { formatBytes } from '../../common/units.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import type { ReadResult, SampleSource } from '../../dsp/stream.js';
import { openNameless } from '../../recording/spool.js';

const SAMPLE_BYTES = 8;

/** Samples on disk, to be read back once. The file has no name, so it is gone however the process ends. */
export class Spool implements SampleSource {
  /** Per antenna, lost ones included. */
  samples = 0;
  /** Each is stored antenna after antenna. */
  private readonly blocks: { readonly count: number; readonly lost: number }[] = [];
  private readonly descriptor: number;
  private readonly reading = { block: 0, at: 0, done: 0 };

  constructor(
    readonly rxAntennas: number,
    readonly sampleRateHz: number,
  ) {
    try {
      this.descriptor = openNameless(join(tmpdir(), 'phimodem'));
    } catch (error) {
      throw spoolError(error);
    }
  }

  /** Fails now, rather than late in a run, if this many samples will not fit. */
  requireRoom(samples: number): void {
    const { bavail, bsize } = statfsSync(tmpdir());
    const needed = samples * this.rxAntennas * SAMPLE_BYTES;
    if (needed <= bavail * bsize) return;
    throw new InputError(
      `the samples of this run need ${formatBytes(needed)} in ${tmpdir()}, which has ${formatBytes(bavail * bsize)} ` +
        'free; ask for fewer frames, or set TMPDIR to a larger disk',
    );
  }

  write(block: SampleBlock, lost: number): void {
    try {
      for (const antenna of block) writeAll(this.descriptor, antenna);
    } catch (error) {
      throw spoolError(error);
    }
    this.blocks.push({ count: blockLength(block), lost });
    this.samples += blockLength(block) + lost;
  }

  read(into: SampleBlock): Promise<ReadResult> {
    const { reading } = this;
    const block = this.blocks.at(reading.block);
    if (!block) return Promise.resolve({ count: 0, lost: 0, ended: true });
    const count = Math.min(block.count - reading.done, blockLength(into));
    const lost = reading.done === 0 ? block.lost : 0;
    into.forEach((samples, antenna) => {
      const position = reading.at + (antenna * block.count + reading.done) * SAMPLE_BYTES;
      readSync(this.descriptor, samples, 0, count * SAMPLE_BYTES, position);
    });
    reading.done += count;
    if (reading.done === block.count) {
      reading.at += block.count * this.rxAntennas * SAMPLE_BYTES;
      reading.block++;
      reading.done = 0;
    }
    return Promise.resolve({ count, lost, ended: false });
  }

  close(): Promise<void> {
    closeSync(this.descriptor);
    return Promise.resolve();
  }
}

function spoolError(error: unknown): InputError {
  return fileError('write', `the run's samples to ${join(tmpdir(), '/')} (TMPDIR chooses the folder)`, error);
}
