import { createHash } from 'node:crypto';
import { InputError } from '../../common/errors.js';
import type { DecoderName } from '../../detect/decoders.js';
import { bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import type { FecRate } from '../../fec/rates.js';
import type { CustomRotation } from '../../phy/frame/air-codes.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { EstimatorName } from '../../phy/receive/estimators.js';
import type { ChannelModel } from '../../settings/channel.js';
import type { Tuning } from '../../settings/decoding.js';
import type { Impairments } from '../../settings/impairments.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { POPULATION } from '../importance/population.js';
import { curveKey } from '../results/curve-names.js';
import type { CurveName } from '../results/shapes.js';
import { frameOf, type StopRule } from '../results/sweep-file.js';
import type { FlatChannel } from './flat-channel.js';

export interface Curve extends StopRule {
  readonly code: SpaceTimeCode;
  readonly decoder: DecoderName;
  /** Only through the whole modem, and if one was named. */
  readonly estimator?: EstimatorName;
  readonly qam: QamOrder;
  readonly rx: number;
  /** Only if the code is mixed onto fewer antennas than it has. */
  readonly tx?: number;
  /** What results call the code's rotation, if it has a choice of one. */
  readonly rotation?: string;
  /** The receiver must be told a rotation that is not built in. */
  readonly customRotation?: CustomRotation;
  /** Absent for an uncoded curve of the paper's model. */
  readonly fec?: FecRate;
  readonly snrsDb: readonly number[];
}

export interface ModemSettings extends Tuning {
  readonly frameBytes: number;
  readonly ofdm: OfdmSize;
  readonly sampleRateHz: number;
  readonly channel: ChannelModel;
  readonly impairments: Impairments;
}

/** All that decides a sweep's counts, as plain data. */
export interface SweepPlan extends FlatChannel {
  readonly curves: readonly Curve[];
  readonly seed: number;
  /** With it, a block is a frame through the whole modem; without, a codeword or a coded frame in the paper's model. */
  readonly modem?: ModemSettings;
  /** Of those coded frames, if it is not the usual size. */
  readonly frameBytes?: number;
  /** With it, a block is one run of importance sampling in the paper's model. */
  readonly importance?: true;
  /** Only for the record. */
  readonly command?: string;
}

/** One of several equal parts of a sweep, each of which can run on a machine of its own. */
export interface Shard {
  /** From 1 to `count`. */
  readonly index: number;
  /** At most 10,000. */
  readonly count: number;
}

export const WHOLE_SWEEP: Shard = { index: 1, count: 1 };

export function curveName({ code, decoder, estimator, qam, rx, tx, rotation, fec }: Curve): CurveName {
  return { code: code.name, decoder, estimator, qam, rx, tx, rotation, fec };
}

export function bitsPerBlock(
  plan: Omit<SweepPlan, 'curves' | 'seed'>,
  curve: Pick<Curve, 'code' | 'qam' | 'fec'>,
): number {
  const { code, qam } = curve;
  const frame = frameOf(plan, curve);
  return frame ? 8 * frame.frameBytes : (plan.importance ? POPULATION : 1) * 2 * code.symbols * bitsPerAxis(qam);
}

/** A chunk is the run of blocks that one stream of random numbers makes. Changing these sizes changes every count. */
export function blocksPerChunk({ modem, importance }: SweepPlan, { fec }: Curve): number {
  if (importance) return 1;
  if (!modem) return fec ? 8 : 1024;
  // The intervals need independent frames, so a channel that one frame hands on to the next is started anew for each.
  const { channel } = modem;
  return channel.kind === 'measured' || (channel.kind !== 'awgn' && channel.dopplerHz) ? 1 : 8;
}

/**
 * The keys of a point's random numbers; the chunk's index follows them. They leave out the point's place in the sweep,
 * so that it has the same counts in any sweep, and the receiver, rotation and FEC, so that those meet the same channels and noise.
 */
export function pointKeys({ seed }: SweepPlan, { code, qam, rx }: Curve, snrDb: number): number[] {
  const digest = createHash('sha256').update(`${qam} ${rx} ${snrDb} ${code.name}`).digest();
  return [seed, digest.readUIntBE(0, 6)];
}

/** Two rotation files of one name, in different folders, would make curves that cannot be told apart. */
export function requireDistinctCurves({ curves }: SweepPlan): void {
  const names = curves.map((curve) => curveKey(curveName(curve)));
  const twin = names.find((name, index) => names.indexOf(name) < index);
  if (twin) throw new InputError(`the sweep has "${twin}" twice; each code and rotation needs a name of its own`);
}
