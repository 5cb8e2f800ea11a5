import type { SampleBlock } from '../../dsp/samples.js';
import type { FrameReport } from '../../phy/report.js';
import { SigmfWriter } from '../../recording/sigmf-writer.js';
import type { StreamFacts } from '../../recording/writer.js';
import type { Export } from './export.js';

/** Records the samples that the receiver is given as SigMF, with an annotation for each frame. */
export class IqExport implements Export {
  private readonly writer: SigmfWriter;

  constructor(path: string, settings: StreamFacts) {
    this.writer = new SigmfWriter(path, settings);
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

  async finish({ replace = true } = {}): Promise<string> {
    await this.writer.close({ replace });
    return `${this.writer.samples} samples per antenna in ${this.writer.path}`;
  }

  discard(): void {
    this.writer.discard();
  }
}
