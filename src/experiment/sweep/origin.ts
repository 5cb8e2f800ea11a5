// What a result says of the sweep that made it, and whether two results may share counts.
import { VERSION } from '../../common/package-files.js';
import { RECEIVER_REVISION } from '../../phy/revision.js';
import { rotationOf } from '../../stbc/choose.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import {
  channelConditions,
  condition,
  firstDifference,
  receiverConditions,
  settingConditions,
} from '../results/conditions.js';
import { storedChannel, waveformConditions, type Condition } from '../results/conditions.js';
import { describeCurve, type CurveName } from '../results/curve-names.js';
import { informationRate } from '../results/information-rate.js';
import { shortHash } from '../short-hash.js';
import { originSchema, type StoredCurve, type SweepOrigin } from '../results/sweep-file.js';
import { curveName, type Shard, type SweepPlan } from './plan.js';

/** Earlier releases whose counts in the paper's model are this one's for the same seed, as a frozen sweep tests. */
const SAME_UNCODED_COUNTS = ['0.1.0'];

/** Rounding hides differences in the last digits between machines. */
function digestOf({ antennas, groups, stages, dispersion }: SpaceTimeCode): string {
  const rounded = dispersion.map((matrix) => Array.from(matrix, (value) => Math.round(value * 1e7)));
  return shortHash(JSON.stringify([antennas, groups, stages, rounded]));
}

/** The origin with these curves, in the lowest version that can hold it, so that release 0.1.0 reads what it can. */
export function withCurves(origin: SweepOrigin, curves: readonly StoredCurve[]): SweepOrigin {
  const { modem, channel, estimateErrorDb } = origin.settings;
  const fec = curves.every((curve) => curve.fec === curves[0].fec) ? curves[0].fec : undefined;
  const hasTwins = new Set(curves.map(describeCurve)).size < curves.length;
  const isMixed = curves.some(({ tx }) => tx !== undefined);
  const version = hasTwins || isMixed || (modem?.receiver ?? channel ?? estimateErrorDb) !== undefined ? 2 : 1;
  const settings = { ...origin.settings, curves, modem: modem && { ...modem, fec } };
  // By way of JSON, so that it equals what will be read back from a file.
  return originSchema.parse(JSON.parse(JSON.stringify({ ...origin, version, settings, points: undefined })));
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
      receiver: RECEIVER_REVISION,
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

/** A stored curve as its points name it. */
export function nameOf(curve: StoredCurve): CurveName {
  const { code, decoder, qam, rx, tx, fec } = curve;
  // Alamouti's code is built as a Φ code, and so is stored with a rotation, but it has no choice of one.
  const rotation = code === 'alamouti' ? undefined : (curve.rotationName ?? curve.rotation);
  return { code, decoder, qam, rx, ...(tx && { tx }), ...(rotation && { rotation }), ...(fec && { fec }) };
}

/** Equal for curves that give the same counts, whatever their rotation's file is called. */
export function identityOf({ code, codeDigest, rotation, fec, decoder, qam, rx, tx }: StoredCurve): string {
  return JSON.stringify([code, codeDigest, rotation, fec, decoder, qam, rx, tx]);
}

/** Such as `1-3,7`, which is also how sbatch takes them. */
export function formatShards(shards: readonly number[]): string {
  const runs: number[][] = [];
  for (const shard of shards) {
    const run = runs.at(-1);
    if (run?.at(-1) === shard - 1) run[1] = shard;
    else runs.push([shard]);
  }
  return runs.map((run) => run.join('-')).join(',');
}

/** The settings that bear on the error rates, except those of single curves. */
export function conditionsOf({ settings: { modem, channel, estimateErrorDb } }: SweepOrigin): Condition[] {
  if (!modem) {
    const [first, ...details] = channelConditions(channel ?? { kind: 'rayleigh' });
    const model = condition('model', "the paper's", "paper's model");
    return [model, first, ...details, ...settingConditions({ estimateErrorDb })];
  }
  return [
    condition('model', 'the whole modem', 'whole modem'),
    ...waveformConditions(modem),
    ...channelConditions(modem.channel),
    ...settingConditions(modem.impairments),
    ...receiverConditions(modem),
  ];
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
  const difference = firstDifference(a, b);
  const ofReceiver = difference?.startsWith('receiver') || difference?.startsWith('number of iterations');
  return ofReceiver ? `${difference}, and counts from two receivers are never mixed` : difference;
}
