import { checkMeasured } from '../../channel/check-settings.js';
import { checkLink } from '../equal-terms.js';
import { ImportanceTrials } from '../importance/trials.js';
import { frameOf, type PointCounts } from '../results/sweep-file.js';
import { CodedTrials } from './coded-trials.js';
import { CodewordTrials } from './codeword-trials.js';
import { FrameTrials } from './frame-trials.js';
import type { Curve, SweepPlan } from './plan.js';

export interface Trials {
  /** The counts depend on the arguments alone, never on earlier calls. */
  run(snrDb: number, blocks: number, keys: number[]): PointCounts;
}

export function createTrials(plan: SweepPlan, curve: Curve): Trials {
  const { modem, channel, estimateErrorDb } = plan;
  if (modem) return new FrameTrials(curve, modem);
  const link = { ...curve, rxAntennas: curve.rx, txAntennas: curve.tx, channel, estimateErrorDb };
  if (plan.importance) return new ImportanceTrials(link);
  const frame = frameOf(plan, curve);
  return frame ? new CodedTrials(link, frame) : new CodewordTrials(link);
}

/** Throws the reason if the curve cannot be measured, or would take days. */
export function checkTrials(plan: SweepPlan, curve: Curve): void {
  checkLink({ ...curve, rxAntennas: curve.rx }, curve.tx, Math.min(...curve.snrsDb));
  if (plan.channel?.kind === 'measured')
    checkMeasured(plan.channel, { txAntennas: curve.tx ?? curve.code.antennas, rxAntennas: curve.rx });
  if (plan.modem ?? plan.channel) createTrials(plan, curve).run(curve.snrsDb[0], 1, [0]);
}
