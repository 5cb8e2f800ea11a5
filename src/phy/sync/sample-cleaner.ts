import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { SampleCopy, SampleProbe, sliceSamples } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';
import { InterferenceCanceller } from './interference-canceller.js';

/** The correlation of neighbouring samples is estimated from one pair of samples in so many, which is enough for the thresholds below. */
const PROBE_SPACING = 8;
/**
 * A narrow signal makes each sample predict the next by its share of the power. Our own frames reach about 0.25, and
 * more on an antenna whose echoes favour one part of the band. So all antennas must agree, or one must show far more than that.
 */
const MEAN_COLOUR = 0.4;
const SURE_COLOUR = 0.75;
/** Power is judged over so many samples. A frame's own peaks then seldom reach `BURST_LIMIT` times the usual. */
const CELL_SAMPLES = 8;
const BURST_LIMIT = 2.5;

/**
 * How a preamble and header can be cleaned. Each way ends by turning down what is still loud.
 * - `cancel`: by a filter fitted to the interference under the preamble. This is the best, if any lies there.
 * - `whiten`: by a filter fitted to all the samples.
 * - `mute`: by no filter.
 */
export type Cleaning = 'cancel' | 'whiten' | 'mute';

/**
 * Makes a copy of a preamble and header in which they stand out from interference. The stream is left as it is: the
 * frame decoder can do better, once it knows the frame.
 */
export class SampleCleaner {
  private readonly copy: SampleCopy;
  private readonly probe: SampleProbe;
  private built: InterferenceCanceller | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    this.copy = new SampleCopy(workspace, layout.trainingStart + 2 * layout.fftSize);
    this.probe = new SampleProbe(workspace);
  }

  get canceller(): InterferenceCanceller {
    return (this.built ??= new InterferenceCanceller(this.workspace, this.layout));
  }

  /**
   * Returns the copy from the preamble on, valid until the next call, or undefined if nothing was changed.
   * @param stretch a preamble and header, with one FFT size before them and one after
   * @param carrierOffset in cycles per sample, modulo two subcarriers
   */
  clean(stretch: Float32Array, cleaning: Cleaning, carrierOffset: number): Float32Array | undefined {
    const { workspace, copy } = this;
    const { fftSize, trainingStart } = this.layout;
    const samples = copy.load(stretch);
    const fromPreamble = sliceSamples(workspace, samples, fftSize);
    const readPart = sliceSamples(workspace, fromPreamble, 0, trainingStart);
    if (cleaning === 'cancel') this.canceller.fitUnderPreamble(readPart, carrierOffset);
    if (cleaning === 'whiten') this.canceller.fitToAll(readPart);
    if (cleaning !== 'mute') this.canceller.filter.separate(samples);
    const muted = copy.muteBursts(readPart, CELL_SAMPLES, BURST_LIMIT);
    return muted || cleaning !== 'mute' ? fromPreamble : undefined;
  }

  /** A quick test for a narrow neighbour. */
  isColoured(samples: Float32Array): boolean {
    const { antennas } = this.workspace;
    const colours = this.probe.measureColours(samples, PROBE_SPACING);
    let sum = 0;
    for (let antenna = 0; antenna < antennas; antenna++) {
      if (colours[antenna] > SURE_COLOUR) return true;
      sum += colours[antenna];
    }
    return sum > MEAN_COLOUR * antennas;
  }
}
