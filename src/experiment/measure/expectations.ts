import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { findOwnCode, fingerprintOf } from '../../phy/frame/own-codes.js';
import { bitsPerUseOf, listOf, rotationTag } from '../choices.js';
import { fallingSteps, type DesignedCodes, type MeasureDesign } from './design.js';
import { shapeOfFormat, type MeasurePlan } from './plan.js';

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
