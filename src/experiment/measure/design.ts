// From what a program asks for to the plan that a sender announces, and the check of a heard plan against it.
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { checkOwnCode, findOwnCode, fingerprintOf } from '../../phy/frame/own-codes.js';
import type { RunSettings } from '../../session/run.js';
import type { OneOrMore } from '../../settings/comparison.js';
import { pick } from '../../settings/declare.js';
import { EMISSION } from '../../settings/emission.js';
import { FORMAT } from '../../settings/format.js';
import { MEASURE_DESIGN, type MeasureDesign } from '../../settings/measure.js';
import { chooseCodes, chooseRotation, groupedAs } from '../../stbc/choose.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { RotationChoice } from '../../stbc/phi.js';
import { antennaLimit, bitsPerUseOf, isBuiltIn, listOf, namedForTheAir, qamsFor, rotationTag } from '../choices.js';
import {
  USUAL_LEVEL_DB,
  checkPlanSize,
  mostRounds,
  shapeOfFormat,
  type MeasureFormat,
  type MeasurePlan,
} from './plan.js';

function fallingSteps(valuesDb: OneOrMore<number>): number[] {
  // Adding 0 turns -0, which JSON cannot carry, into 0.
  return listOf(listOf(valuesDb).map((value) => Number(value.toFixed(3)) + 0)).sort((a, b) => b - a);
}

interface DesignedCodes {
  readonly rotation: RotationChoice;
  readonly codes: SpaceTimeCode[];
  /** Those of them that a receiver must be given. */
  readonly own: SpaceTimeCode[];
}

export function codesOf(design: MeasureDesign, { withDefault = true } = {}): DesignedCodes {
  const rotation = chooseRotation(design.rotation);
  if (!withDefault && (design.code ?? design.groups) === undefined) return { rotation, codes: [], own: [] };
  const chosen = chooseCodes(listOf(design.code ?? FORMAT.code.default), rotation);
  const codes = chosen.map((each) => namedForTheAir(groupedAs(each, design.groups), rotation));
  const own = codes.filter((each) => !isBuiltIn(each, rotation));
  for (const each of own) {
    checkOwnCode(each);
    const first = own.find((other) => fingerprintOf(other) === fingerprintOf(each));
    if (first === each) continue;
    throw new InputError(
      `${first?.name} and ${each.name} have the same codewords, so a receiver could not tell their frames apart; ` +
        'record a run of one, and measure the recording with each',
    );
  }
  return { rotation, codes, own };
}

/** @param available the link's transmit antennas */
export function planMeasurement(
  design: MeasureDesign & RunSettings,
  available = Infinity,
): { plan: MeasurePlan; codes: SpaceTimeCode[] } {
  const { fec = MEASURE_DESIGN.fec.default, frameBytes = MEASURE_DESIGN.frameBytes.default } = design;
  const { rotation, codes, own } = codesOf(design);
  const formats = codes.flatMap((each) => {
    const { name, antennas, slots, symbols } = each;
    const identity = own.includes(each) && { own: { fingerprint: fingerprintOf(each), antennas, slots, symbols } };
    return qamsFor(each, design).map((order): MeasureFormat => ({ code: name, qam: order, ...identity }));
  });
  const powersDb = fallingSteps(design.powerDb ?? MEASURE_DESIGN.powerDb.default);
  const untilStopped = design.durationSeconds !== undefined;
  const rounds = design.frames ?? (untilStopped ? mostRounds({ formats, powersDb }) : MEASURE_DESIGN.frames.default);
  const txAntennas = antennaLimit(codes, design, available);
  const plan: MeasurePlan = {
    ...{ formats, powersDb, rotation: rotationTag(rotation), fec, frameBytes, rounds },
    ...(codes.some(({ antennas }) => antennas > txAntennas) && { txAntennas }),
    ...pick(EMISSION, design),
  };
  checkPlanSize(plan);
  return { plan, codes };
}

type Expectation = readonly [name: keyof MeasureDesign, given: readonly unknown[], sent: readonly unknown[]];

function text(values: readonly unknown[]): string {
  return listOf(values.map(String)).join(',');
}

function hundredths(value: number): number {
  return Number(value.toFixed(2));
}

/** A code of one's own is known by its codewords, and a receiver that is given only such codes expects nothing else. */
function codeExpectation({ codes, own }: DesignedCodes, { formats }: MeasurePlan): Expectation {
  const given = codes.map((code) => {
    const sentAs = own.includes(code) && formats.find((format) => format.own?.fingerprint === fingerprintOf(code));
    return sentAs ? sentAs.code : code.name;
  });
  const sent = formats.map(({ code }) => code);
  const onlySupplies = own.length === codes.length && given.every((name) => sent.includes(name));
  // The check of the decoders names a missing code better, with its fingerprint.
  const lacksOne = formats.some((format) => format.own && !findOwnCode(format.own.fingerprint, own));
  return ['code', onlySupplies || lacksOne ? sent : given, sent];
}

/** A receiver learns the plan from the sender. Whatever it was told of the plan as well must agree. */
export function requireExpectedPlan(plan: MeasurePlan, design: MeasureDesign, designed: DesignedCodes): void {
  const { formats } = plan;
  const antennas = plan.txAntennas ?? Math.max(...formats.map((format) => shapeOfFormat(format).antennas));
  const carried = formats.map((format) => hundredths(bitsPerUseOf(shapeOfFormat(format), format.qam)));
  const expectations: Expectation[] = [
    codeExpectation(designed, plan),
    ['qam', listOf(design.qam ?? []), formats.map(({ qam }) => qam)],
    ['rotation', [rotationTag(designed.rotation)], [plan.rotation]],
    ['bitsPerUse', [hundredths(design.bitsPerUse ?? 0)], carried],
    ['powerDb', fallingSteps(design.powerDb ?? []), plan.powersDb],
    ['frames', [design.frames], [plan.rounds]],
    ['fec', [design.fec], [plan.fec]],
    ['frameBytes', [design.frameBytes], [plan.frameBytes]],
    ['txAntennas', [design.txAntennas], [antennas]],
    ['shape', [design.shape], [plan.shape ?? false]],
    ['levelDb', [design.levelDb], [plan.levelDb ?? USUAL_LEVEL_DB]],
  ];
  const sorted = (values: readonly unknown[]): string => text(values.map(String).sort());
  const differences = expectations
    .filter(([name, given, sent]) => design[name] !== undefined && sorted(given) !== sorted(sent))
    .map(([name, given, sent]) => `${setting(name)} ${text(sent)}, not ${text(given)}`);
  if (differences.length === 0) return;
  throw new InputError(
    `the sender's plan has ${differences.join('; ')}. A receiver need not be told the plan: the sender announces it`,
  );
}
