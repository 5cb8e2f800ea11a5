// What a result says of the sweep that made it, and whether two results may share counts.
import { VERSION } from '../../common/package-files.js';
import { rotationOf } from '../../stbc/choose.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { condition, firstMismatch, shortHash, storedChannel } from '../results/conditions.js';
import { informationRate } from '../results/information-rate.js';
import { receiverRecord } from '../results/receiver-record.js';
import { withCurves, type StoredCurve, type SweepOrigin } from '../results/sweep-file.js';
import { conditionsOf } from '../results/sweep-view.js';
import { curveName, type Shard, type SweepPlan } from './plan.js';

/** Earlier releases whose counts in the paper's model are this one's for the same seed, as a frozen sweep tests. */
const SAME_UNCODED_COUNTS = ['0.1.0'];

/** Rounding hides differences in the last digits between machines. */
function digestOf({ antennas, groups, stages, dispersion }: SpaceTimeCode): string {
  const rounded = dispersion.map((matrix) => Array.from(matrix, (value) => Math.round(value * 1e7)));
  return shortHash(JSON.stringify([antennas, groups, stages, rounded]));
}

export function describePlan(plan: SweepPlan, shard: Shard): SweepOrigin {
  const { modem, channel, estimateErrorDb, seed } = plan;
  const curves = plan.curves.map((curve): StoredCurve => {
    const { code, qam, fec, snrsDb, minErrors, minBlockErrors, maxBits } = curve;
    const rotation = rotationOf(code);
    return {
      ...{ ...curveName(curve), rotation, snrsDb, minErrors, minBlockErrors, maxBits },
      rotationName: curve.rotation === rotation ? undefined : curve.rotation,
      codeDigest: digestOf(code),
      bitsPerUse: informationRate(code, qam, modem && fec && { ...modem, fec }),
    };
  });
  const settings = {
    curves,
    modem: modem && {
      ...modem,
      channel: storedChannel(modem.channel),
      impairments: { ...modem.impairments },
      ...receiverRecord(modem),
    },
    channel: channel && storedChannel(channel),
    estimateErrorDb,
  };
  const split = { shardCount: shard.count, shards: [shard.index] };
  return withCurves(
    { format: 'phimodem-sweep', version: 2, phimodemVersion: VERSION, seed, settings, ...split },
    curves,
  );
}

/** Why counts of the one cannot be added to those of the other, to follow "its"; nothing if they can. */
export function countingDifference(found: SweepOrigin, expected: SweepOrigin): string | undefined {
  const [a, b] = [found, expected].map((origin) => {
    const { seed, phimodemVersion, settings } = origin;
    const sameCounts = !settings.modem && SAME_UNCODED_COUNTS.includes(phimodemVersion);
    const release = condition(
      'release of phimodem',
      phimodemVersion,
      undefined,
      sameCounts ? VERSION : phimodemVersion,
    );
    return [condition('seed', String(seed)), ...conditionsOf(origin), release];
  });
  const mismatch = firstMismatch(a, b);
  if (mismatch?.kind === 'receiver') return `${mismatch.message}, and counts from two receivers are never mixed`;
  return mismatch?.message;
}
