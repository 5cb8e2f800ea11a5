import {
  aList,
  aNumber,
  aString,
  anInteger,
  anObject,
  oneOf,
  optional,
  satisfying,
  wrongArgument,
  type Check,
} from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import type { PhiStructure, SpaceTimeCode } from './code.js';

/** No code that can be built has this many antennas, slots or symbols. The limit only keeps the checks quick. */
const MAX_DIMENSION = 1024;

const aRotationKind = oneOf(['best', 'paper', 'custom']);
const indices = aList(aList(anInteger(0, 2 * MAX_DIMENSION), 1), 1);
const finiteNumbers = satisfying(
  'an array of finite numbers',
  (value) =>
    (Array.isArray(value) || ArrayBuffer.isView(value)) && (value as number[]).every?.(Number.isFinite) === true,
);
const aMatrix = aList(finiteNumbers, 1, MAX_DIMENSION);

/** A Φ code's `phi` holds its rotation, so it may stand for one. */
export const aCustomRotation = anObject<PhiStructure>({
  thetaA: aMatrix,
  thetaB: aMatrix,
  layers: optional(anInteger(1, MAX_DIMENSION)),
  mu: optional(aNumber({ least: 0 })),
  rotation: optional(aRotationKind),
});

export const aRotationChoice: Check = (value, name) => {
  if (typeof value === 'string') oneOf(['best', 'paper'])(value, name);
  else if (typeof value === 'object' && value && !Array.isArray(value)) aCustomRotation(value, name);
  else throw wrongArgument(name, '"best", "paper" or { thetaA, thetaB }', value);
};

const codeFields = anObject<SpaceTimeCode>({
  name: aString,
  antennas: anInteger(1, MAX_DIMENSION),
  slots: anInteger(1, MAX_DIMENSION),
  symbols: anInteger(1, MAX_DIMENSION),
  dispersion: aList(finiteNumbers),
  groups: indices,
  stages: indices,
  phi: optional(aCustomRotation),
  rotation: optional(aRotationKind),
});

function holdsEachOnce(lists: readonly (readonly number[])[], count: number): boolean {
  const members = lists.flat();
  return members.length === count && new Set(members).size === count && members.every((member) => member < count);
}

/** A whole `SpaceTimeCode` whose parts agree with each other. */
export const aCode: Check = (value, name) => {
  if (typeof value !== 'object' || !value) throw wrongArgument(name, "a code, such as codeByName('phi-4-2')", value);
  codeFields(value, name);
  const { antennas, slots, symbols, dispersion, groups, stages } = value as SpaceTimeCode;
  const refuse = (key: string, needs: string): never => {
    throw new InputError(`${setting(`${name}.${key}`)} must hold ${needs}`);
  };
  if (dispersion.length !== 2 * symbols || dispersion.some((matrix) => matrix.length !== 2 * slots * antennas)) {
    refuse('dispersion', `${2 * symbols} matrices of ${2 * slots * antennas} values, as [slot][antenna][re, im]`);
  }
  if (!holdsEachOnce(groups, 2 * symbols)) refuse('groups', `each of the ${2 * symbols} real symbols once`);
  if (!holdsEachOnce(stages, groups.length)) refuse('stages', `each of the ${groups.length} groups once`);
};
