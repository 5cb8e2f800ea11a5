import type { SampleBlock } from '../../dsp/samples.js';
import type { FrameReport } from '../../phy/report.js';
import type { Completion, RecordingWriter } from '../../recording/writer.js';
import type { Export } from './export.js';

/** Records the samples that the receiver is given, with an annotation for each frame if the form has room for one. */
export class IqExport implements Export {
  constructor(private readonly writer: RecordingWriter) {}

  requireRoom(samples: number): void {
    this.writer.requireRoom?.(samples);
  }

  onBlock(block: SampleBlock, lost: number): Promise<void> {
    this.writer.skip(lost);
    return this.writer.write(block);
  }

  onFrame({ header, payload, failure, startSample, sampleCount, snrDb, cfoHz }: FrameReport): void {
    const format = `${header.code}, ${header.qam}-QAM, FEC ${header.fec}, ${header.payloadBytes} bytes`;
    const signal = `SNR ${snrDb.toFixed(1)} dB, carrier offset ${Math.round(cfoHz)} Hz`;
    this.writer.annotate({
      startSample,
      sampleCount,
      label: `${header.kind} ${header.sequence}${payload ? '' : ' failed'}`,
      comment: [format, signal, failure].filter(Boolean).join('; '),
    });
  }

  async finish(settings?: Completion): Promise<string> {
    await this.writer.close(settings);
    return `${this.writer.samples} samples per antenna in ${this.writer.path}`;
  }

  discard(): void {
    this.writer.discard();
  }
}
