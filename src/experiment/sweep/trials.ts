import { checkMeasured } from '../../channel/check-settings.js';
import { checkLink } from '../equal-terms.js';
import type { PointCounts } from '../results/sweep-file.js';
import { CodewordTrials } from './codeword-trials.js';
import { FrameTrials } from './frame-trials.js';
import type { Curve, SweepPlan } from './plan.js';

export interface Trials {
  /** The counts depend on the arguments alone, never on earlier calls. */
  run(snrDb: number, blocks: number, keys: number[]): PointCounts;
}

export function createTrials({ modem, channel, estimateErrorDb }: SweepPlan, curve: Curve): Trials {
  if (modem) return new FrameTrials(curve, modem);
  return new CodewordTrials({ ...curve, rxAntennas: curve.rx, txAntennas: curve.tx, channel, estimateErrorDb });
}

/** Throws the reason if the curve cannot be measured, or would take days. */
export function checkTrials(plan: SweepPlan, curve: Curve): void {
  checkLink({ ...curve, rxAntennas: curve.rx }, curve.tx, Math.min(...curve.snrsDb));
  if (plan.channel?.kind === 'measured')
    checkMeasured(plan.channel, { txAntennas: curve.tx ?? curve.code.antennas, rxAntennas: curve.rx });
  if (plan.modem ?? plan.channel) createTrials(plan, curve).run(curve.snrsDb[0], 1, [0]);
}
