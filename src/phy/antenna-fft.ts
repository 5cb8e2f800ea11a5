import { ELEMENT_FLOATS, fillPhasors, type Workspace } from './workspace.js';

/** An unscaled forward FFT of four antennas at once. */
export class AntennaFft {
  /** Fill this, then `run`, which overwrites it. */
  readonly input: Float32Array;
  readonly inputAt: number;
  private readonly spareAt: number;
  private readonly twiddlesAt: number;

  constructor(
    private readonly workspace: Workspace,
    readonly size: number,
  ) {
    this.input = workspace.floats(size * ELEMENT_FLOATS);
    this.inputAt = this.input.byteOffset;
    this.spareAt = workspace.floats(size * ELEMENT_FLOATS).byteOffset;
    const twiddles = workspace.floats(2 * size);
    fillPhasors(twiddles, (-2 * Math.PI) / size);
    this.twiddlesAt = twiddles.byteOffset;
  }

  run(outAt: number, inputAt = this.inputAt): void {
    this.workspace.kernels.fft(outAt, inputAt, this.spareAt, this.twiddlesAt, this.size);
  }
}
