import { createHash } from 'node:crypto';
import type { ChannelModel, Impairments } from '../../channel/settings.js';
import { InputError, requireInRange, requireInteger } from '../../common/errors.js';
import type { DecoderName } from '../../detect/detector.js';
import { type QamOrder, bitsPerAxis } from '../../dsp/qam.js';
import type { FecRate } from '../../fec/rates.js';
import type { CustomRotation } from '../../phy/frame/air-codes.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { SpaceTimeCode } from '../../stbc/code.js';

export const MAX_POINTS = 2000;
export const MAX_SHARDS = 10_000;
/** Counts stay exact in double precision. */
export const MAX_BITS = 1e15;
export const MAX_SNR_DB = 100;

/** A point stops once it has both kinds of errors, or else at `maxBits`, rounded up to whole blocks. */
export interface StopRule {
  readonly minErrors: number;
  readonly minBlockErrors: number;
  readonly maxBits: number;
}

export interface Curve extends StopRule {
  readonly code: SpaceTimeCode;
  readonly decoder: DecoderName;
  readonly qam: QamOrder;
  readonly rx: number;
  readonly snrsDb: readonly number[];
}

export interface ModemSettings {
  readonly fec: FecRate;
  readonly frameBytes: number;
  readonly ofdm: OfdmSize;
  readonly sampleRateHz: number;
  readonly channel: ChannelModel;
  readonly impairments: Impairments;
  /** The receiver must be told a rotation that is not built in. */
  readonly customRotation?: CustomRotation;
}

/** All that decides a sweep's counts, as plain data. */
export interface SweepPlan {
  readonly curves: readonly Curve[];
  readonly seed: number;
  /** With it, a block is a frame through the whole modem; without, a codeword in the paper's model. */
  readonly modem?: ModemSettings;
}

/** Counts from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export const WHOLE_SWEEP: Shard = { index: 1, count: 1 };

/** A curve as results name it. */
export type CurveName = Pick<Curve, 'decoder' | 'qam' | 'rx'> & { readonly code: string };

export function curveName({ code, decoder, qam, rx }: Curve): CurveName {
  return { code: code.name, decoder, qam, rx };
}

export function describeCurve({ code, decoder, qam, rx }: CurveName): string {
  return `${code}, ${decoder}, ${qam}-QAM, ${rx} rx`;
}

export function bitsPerBlock({ modem }: SweepPlan, { code, qam }: Curve): number {
  return modem ? 8 * modem.frameBytes : 2 * code.symbols * bitsPerAxis(qam);
}

/** A chunk is the run of blocks that one stream of random numbers makes. Changing these sizes changes every count. */
export function blocksPerChunk({ modem }: SweepPlan): number {
  if (!modem) return 1024;
  // The intervals need independent frames, so a channel that one frame hands on to the next is started anew for each.
  const { channel } = modem;
  return channel.kind === 'measured' || (channel.kind !== 'awgn' && channel.dopplerHz) ? 1 : 8;
}

/**
 * The keys of a point's random numbers; the chunk's index follows them. They leave out the point's place in the sweep,
 * so that it has the same counts in any sweep, and the decoder, so that all decoders meet the same channels and noise.
 */
export function pointKeys({ seed }: SweepPlan, { code, qam, rx }: Curve, snrDb: number): number[] {
  const digest = createHash('sha256').update(`${qam} ${rx} ${snrDb} ${code.name}`).digest();
  return [seed, digest.readUIntBE(0, 6)];
}

/** Checks sizes and limits. Whether each decoder suits its code is checked where trials are set up. */
export function checkPlan(plan: SweepPlan, shard: Shard): void {
  const points = plan.curves.reduce((sum, curve) => sum + curve.snrsDb.length, 0);
  requireInteger('the number of points in a sweep', points, 1, MAX_POINTS);
  requireInteger('the seed', plan.seed, 0, Number.MAX_SAFE_INTEGER);
  requireInteger('the number of shards', shard.count, 1, MAX_SHARDS);
  requireInteger('the shard', shard.index, 1, shard.count);
  const names = new Set<string>();
  for (const curve of plan.curves) {
    requireInteger('the least number of bit errors', curve.minErrors, 1, MAX_BITS);
    requireInteger('the least number of block errors', curve.minBlockErrors, 0, MAX_BITS);
    requireInteger('the greatest number of bits', curve.maxBits, 1, MAX_BITS);
    for (const snrDb of curve.snrsDb) requireInRange('the SNR in dB', snrDb, -MAX_SNR_DB, MAX_SNR_DB);
    const name = describeCurve(curveName(curve));
    if (names.has(name)) throw new InputError(`the sweep has "${name}" twice; each code needs a name of its own`);
    if (new Set(curve.snrsDb).size < curve.snrsDb.length) throw new InputError('the sweep has an SNR twice');
    names.add(name);
  }
}
