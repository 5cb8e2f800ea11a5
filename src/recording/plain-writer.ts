import { setImmediate } from 'node:timers/promises';
import { InputError } from '../common/errors.js';
import { checkBlock } from '../dsp/check-block.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { ByteOutput } from './byte-output.js';
import { Interleaver } from './interleaver.js';
import type { SampleFormat } from './sample-format.js';
import { wantsReplacing, type Completion, type RecordingWriter, type StreamFacts } from './writer.js';

/** Writes interleaved samples with no room for gaps or annotations: to a raw file, an array, a pipe or a socket. */
export class PlainWriter implements RecordingWriter {
  readonly txAntennas: number;
  readonly sampleRateHz: number;
  samples = 0;
  private readonly interleaver: Interleaver;
  private finished = false;

  constructor(
    public path: string,
    private readonly output: ByteOutput,
    { antennas, sampleRateHz }: StreamFacts,
    format: SampleFormat,
  ) {
    this.txAntennas = antennas;
    this.sampleRateHz = sampleRateHz;
    this.interleaver = new Interleaver(antennas, format);
  }

  async write(block: SampleBlock): Promise<void> {
    checkBlock(block, 'block', this.txAntennas);
    if (this.finished) throw new InputError(`cannot write ${this.path}: it is already closed`);
    for (const bytes of this.interleaver.chunks(block)) await this.output.write(bytes);
    this.samples += blockLength(block);
    // Writing a file never waits, so this yields to the event loop, which can then handle Ctrl-C.
    await setImmediate();
  }

  requireRoom(samples: number): void {
    this.output.requireRoom?.(samples * this.interleaver.sampleBytes);
  }

  skip(): void {}

  annotate(): void {}

  async endBurst(): Promise<void> {
    await this.output.endBurst?.();
  }

  async close(settings: Completion = {}): Promise<void> {
    const replace = wantsReplacing(settings);
    if (this.finished) return;
    try {
      this.path = await this.output.commit(replace);
      this.finished = true;
    } finally {
      this.discard();
    }
  }

  discard(): void {
    if (!this.finished) this.output.discard();
    this.finished = true;
  }
}
