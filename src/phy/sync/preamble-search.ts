import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Workspace } from '../workspace.js';
import { PreambleDetector, type Candidate } from './preamble-detector.js';
import type { SampleBuffer } from './sample-buffer.js';
import { SampleCleaner } from './sample-cleaner.js';
import { ToneCanceller } from './tone-canceller.js';

/**
 * Lists where preambles may start. One detector watches the stream, rid of steady tones. While a narrow neighbour is on
 * the air, a second one watches a copy without it.
 */
export class PreambleSearch {
  /** Whether the second detector worked on the last step. */
  seesNeighbour = false;
  private readonly tones: ToneCanceller;
  private readonly plain: PreambleDetector;
  private readonly filtered: PreambleDetector;
  private readonly cleaner: SampleCleaner;
  private wasFiltered = false;

  constructor(
    workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly buffer: SampleBuffer,
  ) {
    const { stepSamples } = buffer;
    this.tones = new ToneCanceller(workspace, stepSamples);
    [this.plain, this.filtered] = [0, 0].map(() => new PreambleDetector(workspace, layout, stepSamples));
    this.cleaner = new SampleCleaner(workspace, { lead: layout.fftSize, count: stepSamples, trail: 0 });
  }

  reset(): void {
    for (const part of [this.tones, this.plain, this.filtered]) part.reset();
    this.seesNeighbour = this.wasFiltered = false;
  }

  /**
   * Searches the buffer's newest step.
   * @param count how many of its samples are the stream's; zeros fill the rest
   * @param busyUntil the position up to which a known frame fills the stream
   */
  search(count: number, busyUntil: number): void {
    const { buffer, tones, plain, filtered } = this;
    const { fftSize } = this.layout;
    const position = buffer.end - buffer.stepSamples;
    const busy = Math.max(0, Math.min(buffer.stepSamples, busyUntil - position));
    const samples = buffer.view(position, buffer.stepSamples);
    tones.cancelKnown(samples, count);
    plain.correlate(samples, busy);
    if (tones.search(samples, count, plain.seesSteadySignal())) plain.correlate(samples, busy);

    const cleaned =
      busy < buffer.stepSamples && this.cleaner.withoutNeighbours(buffer.view(position - fftSize, fftSize + count));
    // A preamble can straddle two steps, so the second detector starts from the first's cells and runs one step longer.
    if (!this.seesNeighbour && cleaned) filtered.copyEarlierCells(plain);
    this.seesNeighbour = Boolean(cleaned) || this.wasFiltered;
    this.wasFiltered = Boolean(cleaned);
    if (cleaned) filtered.correlate(cleaned, busy);
    else if (this.seesNeighbour) filtered.copyStepCells(plain);
    if (this.seesNeighbour) filtered.scan(position);
    plain.scan(position, busy === buffer.stepSamples);
  }

  /** Takes away the next candidate that starts no later than `position`. Of two for one preamble, the plain one is first. */
  next(position: number): (Candidate & { readonly filtered?: true }) | undefined {
    const plainAt = this.plain.candidates.at(0)?.position ?? Infinity;
    const filteredAt = (this.filtered.candidates.at(0)?.position ?? Infinity) + this.layout.fftSize / 2;
    if (Math.min(plainAt, filteredAt) > position) return undefined;
    if (plainAt <= filteredAt) return this.plain.candidates.shift();
    return { ...this.filtered.candidates.splice(0, 1)[0], filtered: true };
  }
}
