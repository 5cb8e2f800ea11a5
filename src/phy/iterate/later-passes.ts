import { InputError } from '../../common/errors.js';
import { OwnDetector } from '../../detect/own-detector.js';
import { toDb } from '../../dsp/samples.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Workspace } from '../workspace.js';
import type { FirstPass, FrameWork, Mode } from '../receive/first-pass.js';
import { DEFAULT_ESTIMATOR } from '../receive/estimators.js';
import type { FrameEvidence } from '../report.js';
import type { ModelFindings } from './evidence.js';
import { NarrowLimiter } from './narrow-limiter.js';
import { llrsOf } from './information.js';
import { IterativeDecoder, type Start } from './iterative-decoder.js';
import { MODEL_RESERVE, type PassBudget } from './pass-budget.js';
import type { PlainFrame } from './pilot-survey.js';
import { PlainPasses } from './plain-passes.js';
import { SlotCode } from './slot-code.js';

/** A near miss is a frame in which some LDPC codewords converged. One more pass saves nine in ten of them. */
const NEAR_MISS_PASSES = 2;

type Findings = { -readonly [Key in keyof FrameEvidence]: FrameEvidence[Key] };

export function noFindings(): Findings {
  return { iterations: 0, modelled: false, gainSteps: [], lostSamples: 0, slips: [], dopplerHz: 0 };
}

/**
 * The remedies for a frame whose first pass has failed, cheapest first. Each part is built when it is first needed.
 *
 *     tracking          follow a moving channel from decided symbols
 *     priors            detect again with LDPC's output as priors; on a plain frame, H is refined from it too
 *     limiter           limit a strong narrowband signal before the FFT, and repeat the first pass
 *     model             iterative channel estimation and decoding
 *     without-antenna   the first pass and the model again, without the antenna that fits worst
 */
export class LaterPasses {
  private plain: PlainPasses | undefined;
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

  /** The CRC holds at last if the evidence has `savedBy`, or if there is none: the first pass then only needed finishing. */
  run(work: FrameWork, budget: PassBudget): FrameEvidence | undefined {
    const found = noFindings();
    const plain = budget.left > 0 ? this.plainFrameOf(work) : undefined;
    // The first pass left LDPC at its first failure. Only a plain frame has a better use for the time.
    if (budget.left > 0 && !plain && work.coder.decode(llrsOf(work), work.payload, work.frame.header.sequence, 'brief'))
      return undefined;
    const savedBy = plain ? this.tryPlain(work, plain, budget, found) : this.tryRemedies(work, budget, found);
    found.iterations = budget.spent;
    if (savedBy) found.savedBy = savedBy;
    else if (budget.outOfTime) found.outOfTime = true;
    return found;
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

  private plainPasses(): PlainPasses {
    return (this.plain ??= new PlainPasses(this.workspace, this.layout, this.first));
  }

  /** The cheap passes judge a frame by its channel estimate and its LLRs, so both must be the receiver's own. */
  private plainFrameOf({ estimation, mode }: FrameWork): PlainFrame | undefined {
    const foreign = (estimation && estimation.estimator !== DEFAULT_ESTIMATOR) || mode.detector instanceof OwnDetector;
    return foreign ? undefined : this.plainPasses().survey.run();
  }

  private tryPlain(work: FrameWork, plain: PlainFrame, budget: PassBudget, found: Findings): FrameEvidence['savedBy'] {
    const symbolRateHz = this.sampleRateHz / this.layout.symbolSamples;
    found.modelled = true;
    if (plain.moves) found.dopplerHz = (Math.SQRT2 * plain.spread * symbolRateHz) / (2 * Math.PI);
    work.disturbed = plain.moves;
    const outcome = this.plainPasses().run(work, plain, budget, this.slotCodeOf(work.mode) !== null);
    if (outcome === 'saved') return plain.moves ? 'tracking' : 'priors';
    if (outcome === 'hopeless') return undefined;
    if (!budget.allows(plain.moves ? 'model' : 'longShot')) return undefined;
    return this.tryModel(work, budget, found, budget.spent > 1 ? 'refined' : 'first');
  }

  private tryRemedies(work: FrameWork, budget: PassBudget, found: Findings): FrameEvidence['savedBy'] {
    if (this.finishNearMiss(work, budget)) return 'priors';
    if (this.limitNarrowband(work, budget, found)) return 'limiter';
    return this.tryModel(work, budget, found, 'first');
  }

  private tryModel(work: FrameWork, budget: PassBudget, found: Findings, start: Start): FrameEvidence['savedBy'] {
    const code = budget.allows('model') && this.slotCodeOf(work.mode);
    if (!code) return undefined;
    const iterative = this.iterativeDecoder();
    const { intact, stationary, suspect, findings } = iterative.run(work, code, budget, start);
    Object.assign(found, { modelled: true }, findings);
    work.disturbed ||= !stationary;
    if (intact) return 'model';
    if (suspect === undefined || !budget.allows('longShot')) return undefined;
    // A spoilt antenna also misleads what all antennas share, such as the timing, so everything is estimated again.
    const saved =
      this.repeatFirstPass(work, budget, suspect) ||
      (budget.allows('model') && iterative.run(work, code, budget, 'without-antenna').intact);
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
      if (!coder.converged.includes(1) || !this.slotCodeOf(work.mode) || !budget.allows('pass', MODEL_RESERVE)) break;
      const llrs = this.first.readGrid(work, coder.softOutput());
      budget.spend();
      if (llrs && coder.decodeAgain(llrs, work.payload)) return true;
    }
    return false;
  }

  private limitNarrowband(work: FrameWork, budget: PassBudget, found: Findings): boolean {
    if (budget.left <= 0) return false;
    const limiter = (this.limiter ??= new NarrowLimiter(this.workspace, this.layout));
    if (!limiter.isNeeded(this.first.grid) || !budget.allows('model')) return false;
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
