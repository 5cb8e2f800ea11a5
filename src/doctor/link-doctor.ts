import { isInterrupted } from '../common/interruption.js';
import type { SampleBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { FrameReport } from '../phy/report.js';
import { builtInDecodingOf, type Decoding } from '../settings/decoding.js';
import type { ReceiveObserver } from '../stream/receive-step.js';
import { describeSource } from '../stream/source.js';
import type { RunContext } from './advice.js';
import { SignalCollector } from './collect/collector.js';
import type { Finding } from './finding.js';

/** A program's own source that does not describe itself gets the advice for a radio. */
export function contextOf(source: SampleSource, decoding: Decoding): RunContext {
  const { kind = 'radio', inUse } = describeSource(source);
  return { ...builtInDecodingOf(decoding), kind, inUse };
}

/** Watches a reception, so that if it fails the command can say what `doctor` would. */
export class LinkDoctor implements ReceiveObserver {
  private readonly collector: SignalCollector;

  constructor(
    private readonly source: SampleSource,
    ofdm: OfdmSize,
    private readonly decoding: Decoding = {},
  ) {
    const { rxAntennas: antennas, sampleRateHz } = source;
    this.collector = new SignalCollector({ antennas, sampleRateHz, ofdm });
  }

  onBlock(block: SampleBlock, lost: number): void {
    this.collector.onBlock(block, lost);
  }

  onFrame(report: FrameReport): void {
    this.collector.addFrame(report);
  }

  /** Takes up to a few seconds. The analysis is loaded only now, since most runs never need it. */
  async findings(): Promise<Finding[]> {
    if (isInterrupted()) return [];
    const { diagnoseRun } = await import('./diagnose-source.js');
    const findings = await diagnoseRun(this.collector.evidence(), this.source, this.decoding).catch(
      (error: unknown) => {
        if (isInterrupted()) return [];
        throw error;
      },
    );
    // Its trials were cut short, so its conclusions cannot be trusted.
    return isInterrupted() ? [] : findings;
  }
}
