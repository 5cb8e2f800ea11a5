import { SampleProbe, samplesIn } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';

/** A cell's power is judged from so many of its samples... */
const PROBES = 16;
/** ...so that noise reaches this many times its mean in one cell of 10 million. */
const LOUD = 3;
/** The level is followed down by a mean over so many cells. The margin keeps that mean's own noise from lowering it. */
const MEMORY_CELLS = 64;
const MARGIN = 1.15;
/** Automatic gain can hold the level still while an interferer begins, so the band is examined at least this often. */
const ROUTINE_CELLS = 2 ** 16;

/**
 * Says when the band needs examining. Interference that hides a frame is louder than the noise, so nothing need be done
 * while each antenna stays at the level at which the band was last found to hold only noise.
 */
export class LevelWatch {
  private readonly probe: SampleProbe;
  private readonly quiet: Float64Array;
  private readonly recent: Float64Array;
  private cellsLeft = 0;

  constructor(
    private readonly workspace: Workspace,
    readonly cellSamples: number,
  ) {
    this.probe = new SampleProbe(workspace);
    this.quiet = new Float64Array(workspace.antennas);
    this.recent = new Float64Array(workspace.antennas);
  }

  /** Until the next `setQuiet`, nothing is quiet. */
  reset(): void {
    this.cellsLeft = 0;
  }

  /** @param samples a whole number of cells */
  isQuiet(samples: Float32Array): boolean {
    const { probe, quiet, recent, cellSamples } = this;
    const cells = samplesIn(this.workspace, samples) / cellSamples;
    if ((this.cellsLeft -= cells) < 0) return false;
    // With an odd spacing, no tone at a simple fraction of the rate looks like DC.
    probe.measureLevels(samples, cells, PROBES, cellSamples / PROBES - 1);
    for (let rx = 0; rx < quiet.length; rx++) {
      if (probe.largestLevel(rx) > LOUD * quiet[rx]) return false;
      recent[rx] += ((probe.meanLevel(rx) - recent[rx]) * cells) / MEMORY_CELLS;
      quiet[rx] = Math.min(quiet[rx], MARGIN * recent[rx]);
    }
    return true;
  }

  /** Takes the level of samples in which there was nothing to cancel. */
  setQuiet(samples: Float32Array): void {
    this.probe.measureLevels(samples, 1, samplesIn(this.workspace, samples), 1);
    for (let rx = 0; rx < this.quiet.length; rx++) this.quiet[rx] = this.recent[rx] = this.probe.meanLevel(rx);
    this.cellsLeft = ROUTINE_CELLS;
  }
}
