import { InputError } from '../../common/errors.js';
import { toDb } from '../../dsp/samples.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Workspace } from '../workspace.js';
import type { FirstPass, FrameWork, Mode } from '../receive/first-pass.js';
import type { FrameEvidence } from '../report.js';
import type { ModelFindings } from './evidence.js';
import { NarrowLimiter } from './narrow-limiter.js';
import { IterativeDecoder, type PassBudget } from './iterative-decoder.js';
import { SlotCode } from './slot-code.js';

/** A near miss is a frame in which some LDPC codewords converged. One more pass saves nine in ten of them. */
const NEAR_MISS_PASSES = 2;
/** Those passes are made only while more than this many are left, so that the frame model gets its turn. */
const NEAR_MISS_RESERVE = 4;

type Findings = { -readonly [Key in keyof FrameEvidence]: FrameEvidence[Key] };

/**
 * The remedies for a frame whose first pass has failed, cheapest first. Each part is built when it is first needed.
 *
 *     priors            detect again on the same channel estimate, with LDPC's output as priors
 *     limiter           limit a strong narrowband signal before the FFT, and repeat the first pass
 *     model             iterative channel estimation and decoding
 *     without-antenna   the first pass and the model again, without the antenna that fits worst
 */
export class LaterPasses {
  private limiter: NarrowLimiter | undefined;
  private iterative: IterativeDecoder | undefined;
  /** Null for a code too large to be decoded with priors. */
  private readonly slotCodes = new WeakMap<Mode, SlotCode | null>();

  /** @param spare room in the workspace for a frame's samples */
  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly first: FirstPass,
    private readonly spare: Float32Array,
    private readonly sampleRateHz: number,
  ) {}

  /** The CRC holds at last if the evidence has `savedBy`. */
  run(work: FrameWork, budget: PassBudget): FrameEvidence {
    const found: Findings = { iterations: 0, modelled: false, gainSteps: [], lostSamples: 0, slips: [], dopplerHz: 0 };
    const savedBy = this.tryRemedies(work, budget, found);
    return { ...found, iterations: budget.spent, ...(savedBy && { savedBy }) };
  }

  /** Fits the model to a frame that has had its first pass, and decodes nothing. */
  survey(work: FrameWork): ModelFindings {
    return this.iterativeDecoder().survey(work);
  }

  private iterativeDecoder(): IterativeDecoder {
    return (this.iterative ??= new IterativeDecoder(
      this.layout,
      this.workspace.antennas,
      this.first,
      this.sampleRateHz,
    ));
  }

  private tryRemedies(work: FrameWork, budget: PassBudget, found: Findings): FrameEvidence['savedBy'] {
    if (this.finishNearMiss(work, budget)) return 'priors';
    if (this.limitNarrowband(work, budget, found)) return 'limiter';
    const code = budget.left > 0 && this.slotCodeOf(work.mode);
    if (!code) return undefined;
    const iterative = this.iterativeDecoder();
    const { intact, stationary, suspect, findings } = iterative.run(work, code, budget, true);
    Object.assign(found, { modelled: true }, findings);
    work.disturbed ||= !stationary;
    if (intact) return 'model';
    if (suspect === undefined || budget.left <= 0) return undefined;
    // A spoilt antenna also misleads what all antennas share, such as the timing, so everything is estimated again.
    const saved =
      this.repeatFirstPass(work, budget, suspect) ||
      (budget.left > 0 && iterative.run(work, code, budget, false).intact);
    if (!saved) return undefined;
    found.suspectAntenna = suspect;
    return 'without-antenna';
  }

  /**
   * Where some LDPC codewords have converged, the first pass was right about the frame, and the rest mostly follow
   * from priors on the same channel. Such a pass costs a fraction of building the frame model.
   */
  private finishNearMiss(work: FrameWork, budget: PassBudget): boolean {
    const { coder } = work;
    for (let pass = 0; pass < NEAR_MISS_PASSES; pass++) {
      if (budget.left <= NEAR_MISS_RESERVE || !coder.converged.includes(1) || !this.slotCodeOf(work.mode)) break;
      const llrs = this.first.readGrid(work, coder.softOutput());
      budget.spend();
      if (llrs && coder.decodeAgain(llrs, work.payload)) return true;
    }
    return false;
  }

  private limitNarrowband(work: FrameWork, budget: PassBudget, found: Findings): boolean {
    if (budget.left <= 0) return false;
    const limiter = (this.limiter ??= new NarrowLimiter(this.workspace, this.layout));
    if (!limiter.isNeeded(this.first.grid)) return false;
    // The stream's own samples stay as they are, since the next frame may share some.
    if (work.samples.byteOffset !== this.spare.byteOffset) this.spare.set(work.samples);
    const band = limiter.run((work.samples = this.spare.subarray(0, work.samples.length)));
    const hz = (cyclesPerSample: number): number => (cyclesPerSample - work.frame.carrierOffset) * this.sampleRateHz;
    if (band) found.narrowband = { lowHz: hz(band.low), highHz: hz(band.high), overSignalDb: toDb(band.power) };
    return this.repeatFirstPass(work, budget);
  }

  private repeatFirstPass(work: FrameWork, budget: PassBudget, leftOut?: number): boolean {
    const llrs = this.first.detect(work, undefined, leftOut);
    budget.spend();
    work.disturbed = true;
    return llrs !== undefined && work.coder.decode(llrs, work.payload, work.frame.header.sequence);
  }

  private slotCodeOf(mode: Mode): SlotCode | null {
    let code = this.slotCodes.get(mode);
    if (code !== undefined) return code;
    try {
      code = new SlotCode(this.layout, mode.settings);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      code = null;
    }
    this.slotCodes.set(mode, code);
    return code;
  }
}
