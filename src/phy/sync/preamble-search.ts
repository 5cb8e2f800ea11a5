import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Workspace } from '../workspace.js';
import { PreambleDetector, type Candidate } from './preamble-detector.js';
import type { SampleBuffer } from './sample-buffer.js';
import { ToneCanceller } from './tone-canceller.js';

/** Rids the stream of steady tones, and lists where preambles may start in it. */
export class PreambleSearch {
  private readonly tones: ToneCanceller;
  private readonly detector: PreambleDetector;

  constructor(
    workspace: Workspace,
    layout: OfdmLayout,
    private readonly buffer: SampleBuffer,
  ) {
    this.tones = new ToneCanceller(workspace, buffer.stepSamples);
    this.detector = new PreambleDetector(workspace, layout, buffer.stepSamples);
  }

  reset(): void {
    this.tones.reset();
    this.detector.reset();
  }

  /**
   * Searches the buffer's newest step.
   * @param count how many of its samples are the stream's; zeros fill the rest
   * @param busyUntil the position up to which a known frame fills the stream
   */
  search(count: number, busyUntil: number): void {
    const { buffer, tones, detector } = this;
    const position = buffer.end - buffer.stepSamples;
    const busy = Math.max(0, Math.min(buffer.stepSamples, busyUntil - position));
    const samples = buffer.view(position, buffer.stepSamples);
    tones.cancelKnown(samples, count);
    detector.correlate(samples, busy);
    if (tones.search(samples, count, detector.seesSteadySignal())) detector.correlate(samples, busy);
    detector.scan(position, busy === buffer.stepSamples);
  }

  /** Takes away the next candidate, if it starts no later than `position`. */
  next(position: number): Candidate | undefined {
    const { candidates } = this.detector;
    return candidates.length > 0 && candidates[0].position <= position ? candidates.shift() : undefined;
  }
}
