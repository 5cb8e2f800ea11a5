// What the settings of a comparison come to: its codes, QAM orders and antennas.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { QAM_ORDERS, type QamOrder } from '../dsp/qam.js';
import { maxBy } from '../dsp/statistics.js';
import { crc32 } from '../fec/crc.js';
import { airNumber, type CustomRotation } from '../phy/frame/air-codes.js';
import { MAX_RX_ANTENNAS } from '../phy/frame/limits.js';
import type { ChannelModel } from '../settings/channel.js';
import { DEFAULT_RX_ANTENNAS, type ComparisonSettings, type OneOrMore } from '../settings/comparison.js';
import { FORMAT } from '../settings/format.js';
import { codeByName } from '../stbc/catalogue.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import type { RotationChoice } from '../stbc/phi.js';

/** Each value once, in the order given. */
export function listOf<Value>(values: OneOrMore<Value>): Value[] {
  return [...new Set(Array.isArray(values) ? (values as Value[]) : [values as Value])];
}

export function bitsPerUseOf({ symbols, slots }: Pick<SpaceTimeCode, 'symbols' | 'slots'>, qam: QamOrder): number {
  return (symbols * Math.log2(qam)) / slots;
}

/** The QAM orders that a code is tried with. */
export function qamsFor(code: SpaceTimeCode, { qam, bitsPerUse }: ComparisonSettings): QamOrder[] {
  if (bitsPerUse === undefined) return listOf(qam ?? FORMAT.qam.default);
  if (qam !== undefined)
    throw new InputError(`${setting('bitsPerUse')} takes the place of ${setting('qam')}; give one`);
  const carried = QAM_ORDERS.map((order) => Number(bitsPerUseOf(code, order).toFixed(2)));
  const index = carried.findIndex((bits) => Math.abs(bits - bitsPerUse) < 0.01);
  if (index < 0)
    throw new InputError(`${code.name} cannot carry ${bitsPerUse} bits per use, only ${carried.join(', ')}`);
  return [QAM_ORDERS[index]];
}

export function defaultRxAntennas(channel: ChannelModel | undefined): number {
  return channel?.kind === 'measured' ? Math.min(channel.shape[1], MAX_RX_ANTENNAS) : DEFAULT_RX_ANTENNAS;
}

/**
 * The number of transmit antennas that larger codes are mixed onto. Unless it is given, only the default code is mixed.
 * @param available those of the link
 */
export function antennaLimit(
  codes: readonly SpaceTimeCode[],
  { code, txAntennas }: Pick<ComparisonSettings, 'code'> & { readonly txAntennas?: number },
  available: number,
): number {
  const { name, antennas } = maxBy(codes, (each) => each.antennas);
  if (txAntennas !== undefined && txAntennas > antennas) {
    throw new InputError(
      `${name} is made for ${counted(antennas, 'antenna')}, so ${setting('txAntennas')} cannot be ${txAntennas}`,
    );
  }
  const limit = txAntennas ?? (code === undefined ? Math.min(antennas, available) : antennas);
  if (limit <= available) return limit;
  const remedy = `${setting('txAntennas')} ${available} mixes it onto ${available}`;
  throw new InputError(`${name} needs ${counted(limit, 'transmit antenna')}, and the link has ${available}; ${remedy}`);
}

/** Whether a receiver that is told only the code's name and this rotation would rebuild the very same code. */
export function isBuiltIn(code: SpaceTimeCode, rotation: RotationChoice): boolean {
  const essence = ({ dispersion, groups, stages }: SpaceTimeCode): unknown[] => [dispersion, groups, stages];
  return (
    airNumber(code.name) !== undefined && isDeepStrictEqual(essence(code), essence(codeByName(code.name, rotation)))
  );
}

/** The code under a name that frames can carry: one that only bears a built-in code's name goes as a code of one's own. */
export function namedForTheAir(code: SpaceTimeCode, rotation: RotationChoice): SpaceTimeCode {
  return airNumber(code.name) === undefined || isBuiltIn(code, rotation) ? code : { ...code, name: `my-${code.name}` };
}

/** Names a rotation. A user's own gets a digest, so that a receiver with another file notices. */
export function rotationTag(rotation: 'best' | 'paper' | CustomRotation): string {
  if (typeof rotation === 'string') return rotation;
  const rounded = JSON.stringify([rotation.thetaA, rotation.thetaB], (_key, value: unknown) =>
    typeof value === 'number' ? Math.round(value * 1e6) : value,
  );
  return `custom-${crc32(Buffer.from(rounded)).toString(16).padStart(8, '0')}`;
}
