// What a result says of the sweep that made it, and whether two results may share counts.
import { VERSION } from '../../common/package-files.js';
import { omit } from '../../settings/declare.js';
import { rotationOf } from '../../stbc/choose.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { condition, firstMismatch, shortHash, storedChannel } from '../results/conditions.js';
import { informationRate, sizeOfCode } from '../results/information-rate.js';
import { receiverRecord } from '../results/receiver-record.js';
import { frameOf, withCurves, type StoredCurve, type SweepOrigin } from '../results/sweep-file.js';
import { conditionsOf } from '../results/sweep-view.js';
import { curveName, type Shard, type SweepPlan } from './plan.js';

/**
 * Raise it with any change to what a sweep draws or counts for a seed: the chunks, the keys, the paper's model or its
 * decoders. The frozen sweeps show such a change. One that only the whole modem sees raises `RECEIVER_REVISION`.
 */
const SWEEP_REVISION = 1;

/** Rounding hides differences in the last digits between machines. */
function digestOf({ antennas, groups, stages, dispersion }: SpaceTimeCode): string {
  const rounded = dispersion.map((matrix) => Array.from(matrix, (value) => Math.round(value * 1e7)));
  return shortHash(JSON.stringify([antennas, groups, stages, rounded]));
}

export function describePlan(plan: SweepPlan, shard: Shard): SweepOrigin {
  const { modem, channel, estimateErrorDb, frameBytes, importance, seed, command } = plan;
  const curves = plan.curves.map((curve): StoredCurve => {
    const { code, qam, snrsDb, minErrors, minBlockErrors, maxBits } = curve;
    const rotation = rotationOf(code);
    return {
      ...{ ...curveName(curve), rotation, snrsDb, minErrors, minBlockErrors, maxBits },
      rotationName: curve.rotation === rotation ? undefined : curve.rotation,
      codeDigest: digestOf(code),
      codeSize: sizeOfCode(code),
      bitsPerUse: informationRate(code, qam, frameOf(plan, curve)),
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
    importance,
    frameBytes,
  };
  const split = { shardCount: shard.count, shards: [shard.index] };
  const maker = { phimodemVersion: VERSION, revision: SWEEP_REVISION, command };
  // The whole modem also counts raw errors, which only version 3 holds.
  return withCurves({ format: 'phimodem-sweep', version: modem ? 3 : 1, ...maker, seed, settings, ...split }, curves);
}

/**
 * Equal for the same sweep in any release that gives it the same counts. For revision 1 it is what release 0.1.0
 * named its cached counts by, so that those are found too.
 */
export function sweepKey(origin: SweepOrigin): string {
  const revision = origin.revision === 1 ? undefined : origin.revision;
  const settings = { ...origin.settings, curves: origin.settings.curves.map((curve) => omit(curve, 'codeSize')) };
  return shortHash(JSON.stringify({ ...origin, phimodemVersion: '0.1.0', revision, command: undefined, settings }));
}

/** Why counts of the one cannot be added to those of the other, to follow "its"; nothing if they can. */
export function countingDifference(found: SweepOrigin, expected: SweepOrigin): string | undefined {
  const [a, b] = [found, expected].map((origin) => [
    condition('seed', String(origin.seed)),
    ...conditionsOf(origin),
    condition('revision of the simulation', String(origin.revision ?? 1)),
  ]);
  const mismatch = firstMismatch(a, b);
  if (mismatch?.kind === 'receiver') return `${mismatch.message}, and counts from two receivers are never mixed`;
  return mismatch?.message;
}
