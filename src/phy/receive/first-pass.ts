import type { Detector, DetectorSettings } from '../../detect/detector.js';
import type { PayloadCoder, SoftOutput } from '../../fec/payload-coder.js';
import { withQuickAddress } from '../../kernels/arena.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { FrameSize } from '../frame/frame-size.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FoundFrame } from '../sync/found-frame.js';
import type { Workspace } from '../workspace.js';
import { ChannelEstimator } from './channel-estimator.js';
import { Demodulator } from './demodulator.js';
import type { DetailRecorder } from './detail-recorder.js';
import { Equaliser } from './equaliser.js';
import { Grid } from './grid.js';
import { OtherEstimators, type Estimation } from './other-estimators.js';
import { Tracker } from './tracker.js';

/** About a second's work. Unless the user has named the decoder, no sender may take more than that with one frame. */
const MAX_CUT_SEARCHES = 200;

/** A code and QAM order, with their detector. */
export interface Mode {
  readonly code: SpaceTimeCode;
  readonly settings: DetectorSettings;
  readonly detector: Detector;
}

/** A frame on its way through the passes. */
export interface FrameWork {
  readonly frame: FoundFrame;
  readonly mode: Mode;
  readonly size: FrameSize;
  readonly coder: PayloadCoder;
  /** Absent for the receiver's own estimator. */
  readonly estimation?: Estimation;
  /** Takes each pass's best guess. */
  readonly payload: Uint8Array;
  samples: Float32Array;
  /** Whether a later pass found more than plain noise. */
  disturbed?: boolean;
}

/**
 * The stages that every frame goes through. They take the channel to hold still but for its phases.
 *
 *     samples > estimator > grid and tracker > equaliser > detector > LLRs
 */
export class FirstPass {
  readonly demodulator: Demodulator;
  readonly estimator: ChannelEstimator;
  readonly grid: Grid;
  readonly tracker: Tracker;
  private readonly otherEstimators: OtherEstimators;
  private readonly equaliser: Equaliser;
  private split: { llrs: Float32Array; blocks: Float32Array[] } | undefined;

  /** @param mayGiveUp whether to abandon a frame whose searches take too long */
  constructor(
    workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly mayGiveUp: boolean,
  ) {
    this.demodulator = new Demodulator(workspace, layout.fftSize);
    this.estimator = new ChannelEstimator(workspace, layout, this.demodulator);
    this.otherEstimators = new OtherEstimators(layout, this.estimator, this.demodulator.frontEnd);
    this.grid = new Grid(workspace, layout, this.demodulator);
    this.tracker = new Tracker(workspace, layout, this.grid, this.estimator);
    this.equaliser = new Equaliser(workspace, layout, this.grid, this.estimator, this.tracker);
  }

  /**
   * The frame's LLRs, or none if the detector had to give up.
   * @param leftOut a receive antenna to treat as silent
   */
  detect(work: FrameWork, recorder?: DetailRecorder, leftOut?: number): Float32Array | undefined {
    const { estimator } = this;
    const { code } = work.mode;
    estimator.estimate(work.frame, work.samples, code.antennas, leftOut);
    if (work.estimation) this.otherEstimators.replace(work.estimation);
    this.grid.begin(
      work.samples,
      estimator.window + code.antennas * this.layout.symbolSamples,
      work.size.blocks * code.slots,
    );
    this.tracker.track();
    this.equaliser.begin(code.slots);
    return this.readGrid(work, undefined, recorder);
  }

  /** Detects each block of the grid that `detect` filled, with LDPC's soft output as priors if there is any. */
  readGrid(
    { mode: { detector }, size, coder }: FrameWork,
    soft?: SoftOutput,
    recorder?: DetailRecorder,
  ): Float32Array | undefined {
    const { equaliser } = this;
    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    const blockLlrs = this.blocksOf(llrs, size.blockBits);
    const mostCut = this.mayGiveUp ? (detector.truncatedSearches ?? 0) + MAX_CUT_SEARCHES : Infinity;
    for (let block = 0; block < size.blocks; block++) {
      if ((detector.truncatedSearches ?? 0) > mostCut) return undefined;
      const channel = equaliser.channelAt(block);
      if (channel) detector.setChannel(channel, 1);
      const received = equaliser.receivedAt(block);
      const priors = soft && blockOf(soft.extrinsic, block, size.blockBits);
      detector.detectSoft(received, blockLlrs[block], priors, soft && blockOf(soft.posterior, block, size.blockBits));
      recorder?.addBlock(block, received, channel);
    }
    return llrs;
  }

  /** The views are kept while frames keep their shape, so that steady decoding makes none. */
  private blocksOf(llrs: Float32Array, blockBits: number): readonly Float32Array[] {
    if (llrs !== this.split?.llrs || blockBits !== this.split.blocks[0].length) {
      const blocks = Array.from({ length: llrs.length / blockBits }, (_, block) =>
        withQuickAddress(blockOf(llrs, block, blockBits)),
      );
      this.split = { llrs, blocks };
    }
    return this.split.blocks;
  }
}

export function blockOf(llrs: Float32Array, block: number, blockBits: number): Float32Array {
  return llrs.subarray(block * blockBits, (block + 1) * blockBits);
}
