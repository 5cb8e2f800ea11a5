import { ELEMENT_FLOATS, fillPhasors, type Workspace } from './workspace.js';

interface FftKernel {
  fft(out: number, data: number, spare: number, twiddles: number, size: number): void;
}

/** An unscaled forward FFT of four antennas at once. */
export class AntennaFft {
  /** Fill this, then `run`, which overwrites it. */
  readonly input: Float32Array;
  readonly inputAt: number;
  private readonly kernel: FftKernel;
  private readonly spareAt: number;
  private readonly twiddlesAt: number;

  constructor(
    workspace: Workspace,
    readonly size: number,
  ) {
    this.kernel = workspace.exportsOf<FftKernel>();
    this.input = workspace.floats(size * ELEMENT_FLOATS);
    this.inputAt = this.input.byteOffset;
    this.spareAt = workspace.floats(size * ELEMENT_FLOATS).byteOffset;
    const twiddles = workspace.floats(2 * size);
    fillPhasors(twiddles, (-2 * Math.PI) / size);
    this.twiddlesAt = twiddles.byteOffset;
  }

  run(outAt: number, inputAt = this.inputAt): void {
    this.kernel.fft(outAt, inputAt, this.spareAt, this.twiddlesAt, this.size);
  }
}
