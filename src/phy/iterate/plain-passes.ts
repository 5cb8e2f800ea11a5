import { messageBits } from '../../fec/rate-matching.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FirstPass, FrameWork } from '../receive/first-pass.js';
import type { Workspace } from '../workspace.js';
import { ChannelFollower, cautionAt } from './channel-follower.js';
import { informationBound, llrInformation, llrsOf } from './information.js';
import { MODEL_RESERVE, type PassBudget } from './pass-budget.js';
import { PilotSurvey, type PlainFrame } from './pilot-survey.js';
import { Progress } from './progress.js';

// Information is counted in units of the frame's message. These margins are from `leastInformation`.
/** The bound rests on the training alone, so it may fall short by this. */
const BOUND_MARGIN = 0.1;
/** A first pass with priors leaves less than this still to be gained. */
const FIRST_PRIORS_MARGIN = 0.14;
/** After a later pass, what is still to be gained is less than this many times that pass's gain. */
const GAINS_AHEAD = 2;
/** A better H adds about 0.1. So unless the first pass falls short by this, that is tried first, without priors. */
const BETTER_CHANNEL_MARGIN = 0.03;
/** With this much, a frame is near enough to decoding for LDPC's last iterations, and the frame model, to save some. */
const NEAR_MARGIN = 0.03;
/** A moving frame that these passes have not saved moves too fast for them, and is left to the frame model. */
const MOVING_PASSES = 2;

/**
 * The least information with which a frame has any chance. LDPC needs more than the message, in proportion to its
 * parity, and a short frame may be lucky. Of frames that a dozen passes save, the poorest lie about 0.01 above this.
 */
function leastInformation({ payload, size }: FrameWork): number {
  const bits = size.blocks * size.blockBits;
  return 1 + 0.13 * (1 - messageBits(payload.length) / bits) - 2 / Math.sqrt(bits);
}

/** `unsaved` leaves hope for the frame model. */
export type PlainOutcome = 'saved' | 'unsaved' | 'hopeless';

/** The cheap passes, for a frame that has nothing but even noise and a smoothly moving channel. */
export class PlainPasses {
  readonly survey: PilotSurvey;
  private readonly follower: ChannelFollower;

  constructor(
    workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly first: FirstPass,
  ) {
    this.survey = new PilotSurvey(workspace, layout, first);
    this.follower = new ChannelFollower(workspace, layout, first, this.survey);
  }

  /**
   * For the frame that the survey has just found plain.
   * @param takesPriors whether its code can be detected with priors
   */
  run(work: FrameWork, plain: PlainFrame, budget: PassBudget, takesPriors: boolean): PlainOutcome {
    const { moves } = plain;
    const weak = informationBound(this.layout, this.first.estimator, work) + BOUND_MARGIN < leastInformation(work);
    if (weak && !moves) return 'hopeless';
    if (moves ? budget.left <= MODEL_RESERVE : !budget.allows('pass')) return 'unsaved';
    this.follower.begin(work, plain);
    return moves ? this.followMovement(work, budget, takesPriors, weak) : this.refineStill(work, budget, takesPriors);
  }

  private followMovement(work: FrameWork, budget: PassBudget, takesPriors: boolean, weak: boolean): PlainOutcome {
    const { follower } = this;
    const { coder, payload, size } = work;
    budget.spend();
    if (coder.decodeAgain(follower.detectAhead(work), payload, 'brief')) return 'saved';
    for (let pass = 0; pass < MOVING_PASSES && budget.allows('pass', MODEL_RESERVE); pass++) {
      const soft = coder.softOutput();
      const certainty = follower.estimate(soft.posterior, size.blockBits);
      const llrs = follower.detect(work, takesPriors ? soft : undefined);
      budget.spend();
      // Little information may only mean that the tracking is lost, unless the training was weak too.
      if (weak && llrInformation(llrs, work, cautionAt(certainty)) + FIRST_PRIORS_MARGIN < leastInformation(work))
        return 'hopeless';
      if (coder.decodeAgain(llrs, payload, 'brief')) return 'saved';
    }
    return 'unsaved';
  }

  private refineStill(work: FrameWork, budget: PassBudget, takesPriors: boolean): PlainOutcome {
    const { follower } = this;
    const { coder, payload, size } = work;
    const least = leastInformation(work);
    let information = llrInformation(llrsOf(work), work);
    if (information + BETTER_CHANNEL_MARGIN > least && budget.left > MODEL_RESERVE) {
      // The detector's own decisions serve, which spares LDPC a pass that it would fail.
      follower.estimate(llrsOf(work), size.blockBits);
      follower.detect(work);
      budget.spend();
    }
    if (coder.decodeAgain(llrsOf(work), payload, 'brief')) return 'saved';
    const progress = new Progress();
    const isNear = (): boolean => information > least + NEAR_MARGIN;
    // The model can find what was too faint for the survey, so a frame that is near gets it for the last passes.
    for (let pass = 0; budget.allows('pass', pass > 0 && isNear() ? MODEL_RESERVE : 0); pass++) {
      const soft = coder.softOutput();
      const certainty = follower.estimate(soft.posterior, size.blockBits);
      if (!progress.goesOn(soft, 1 - certainty)) break;
      const llrs = follower.detect(work, takesPriors ? soft : undefined);
      const before = information;
      budget.spend();
      information = llrInformation(llrs, work, cautionAt(certainty));
      const ahead = pass === 0 ? FIRST_PRIORS_MARGIN : GAINS_AHEAD * Math.max(0, information - before);
      if (information + ahead < least) return 'hopeless';
      if (coder.decodeAgain(llrs, payload, pass > 0 && isNear() ? 'full' : 'brief')) return 'saved';
    }
    return isNear() || budget.outOfTime ? 'unsaved' : 'hopeless';
  }
}
