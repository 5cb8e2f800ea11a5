import { SampleCopy } from '../kernels/stream.js';
import { ELEMENT_FLOATS, type Workspace } from '../workspace.js';

/** The correlation of neighbouring samples is estimated from one pair of samples in so many, which is enough for the thresholds below. */
const PROBE_SPACING = 8;
/**
 * A narrow signal makes each sample predict the next by its share of the power. Our own frames reach about 0.25, and
 * more on an antenna whose echoes favour one part of the band. So all antennas must agree, or one must show far more than that.
 */
const MEAN_COLOUR = 0.4;
const SURE_COLOUR = 0.75;
/** Enough for a strong neighbour or two weak ones, while the filter's own echoes stay inside the default prefix. */
const MOST_STAGES = 8;
/** A stage that removes less of the power than this is fitting noise. At 0.04 a strong neighbour still hid 1% of frames. */
const LEAST_STAGE_SHARE = 0.008;
/** Power is judged over so many samples. A frame's own peaks then seldom reach `BURST_LIMIT` times the usual. */
const CELL_SAMPLES = 8;
const BURST_LIMIT = 2.5;

/**
 * Makes a copy of a stretch of the stream in which a preamble stands out from interference. A narrow neighbour is
 * predictable, so a filter that keeps only what cannot be predicted removes it, and to the preamble that filter is one
 * more echo. A burst is loud, so it is turned down. The stream is left as it is: the frame decoder can do better, once
 * it knows the frame.
 */
export class SampleCleaner {
  /** The copy, from the end of the lead on. */
  private readonly cleaned: Float32Array;
  private readonly copy: SampleCopy;

  /** Each stretch is `lead` samples that settle the filter, `count` that matter, and `trail` more that may be read. */
  constructor(
    private readonly workspace: Workspace,
    private readonly size: { lead: number; count: number; trail: number },
  ) {
    this.copy = new SampleCopy(workspace, size.lead + size.count + size.trail);
    this.cleaned = this.copy.samples.subarray(size.lead * workspace.groups * ELEMENT_FLOATS);
  }

  /** Undefined if there is no neighbour. The result is valid until the next call. */
  withoutNeighbours(stretch: Float32Array): Float32Array | undefined {
    if (!this.isColoured(stretch)) return undefined;
    this.copy.load(stretch);
    this.copy.whiten(MOST_STAGES, LEAST_STAGE_SHARE);
    return this.cleaned;
  }

  /** Undefined if there is neither a neighbour nor a burst. */
  withoutInterference(stretch: Float32Array): Float32Array | undefined {
    const { lead, count } = this.size;
    const whitened = this.withoutNeighbours(stretch);
    if (!whitened) this.copy.load(stretch);
    return this.copy.muteBursts(lead, lead + count, CELL_SAMPLES, BURST_LIMIT) ? this.cleaned : whitened;
  }

  private isColoured(stretch: Float32Array): boolean {
    const { antennas } = this.workspace;
    const colours = this.copy.measureColours(stretch, PROBE_SPACING);
    let sum = 0;
    for (let antenna = 0; antenna < antennas; antenna++) {
      if (colours[antenna] > SURE_COLOUR) return true;
      sum += colours[antenna];
    }
    return sum > MEAN_COLOUR * antennas;
  }
}
