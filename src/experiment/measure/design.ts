// From what a program asks for to the plan that a sender announces, and the check of a heard plan against it.
import { aNumber, anInteger, oneOf, optional, type Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { FEC_RATES, type FecRate } from '../../fec/rates.js';
import { DEFAULT_FRAME_BYTES } from '../../link/file-sender.js';
import { MAX_PAYLOAD_BYTES, MAX_TX_ANTENNAS } from '../../phy/frame/limits.js';
import { anOfdmSize, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { checkOwnCode, findOwnCode, fingerprintOf } from '../../phy/frame/own-codes.js';
import { RUN_CHECKS, type RunSettings } from '../../session/run.js';
import { chooseCodes, chooseRotation, groupedAs } from '../../stbc/choose.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { RotationChoice } from '../../stbc/phi.js';
import {
  COMPARISON_CHECKS,
  COMPARISON_DEFAULTS,
  aRotationOrFile,
  antennaLimit,
  bitsPerUseOf,
  isBuiltIn,
  listOf,
  namedForTheAir,
  oneOrMore,
  qamsFor,
  rotationTag,
  type ComparisonSettings,
  type OneOrMore,
} from '../choices.js';
import {
  LEAST_POWER_DB,
  checkPlanSize,
  mostRounds,
  shapeOfFormat,
  type MeasureFormat,
  type MeasurePlan,
} from './plan.js';

/** What a measurement sends: every code with every QAM order, at every power. */
export interface MeasureDesign extends Omit<ComparisonSettings, 'decoder'> {
  /** `best` (the default), `paper`, the path of a rotation file, or its matrices. It applies to codes given by name. */
  readonly rotation?: string | RotationChoice;
  /** Steps from 0, which is full power, down to -80; 0, -3, ... -30 unless given. */
  readonly powerDb?: OneOrMore<number>;
  /** For each point. Unless given it is 100, or as many as fit in `durationSeconds`. */
  readonly frames?: number;
  /** `1/2` unless given. */
  readonly fec?: FecRate;
  /** The payload of a frame; 1500 unless given. */
  readonly frameBytes?: number;
  /** The same at both ends; an FFT of 64 with a prefix of 16 unless given. */
  readonly ofdm?: OfdmSize;
  /**
   * Mixes each code that is made for more transmit antennas onto this many, so that its diversity is theirs. With no
   * `code`, a radio with fewer than four does this by itself.
   */
  readonly txAntennas?: number;
}

export const MEASURE_DEFAULTS = {
  powerDb: [0, -3, -6, -9, -12, -15, -18, -21, -24, -27, -30],
  frames: 100,
  fec: '1/2',
  snrDb: 30,
} as const;

export const POWER_STEP = { unit: 'dB', least: LEAST_POWER_DB, most: 0 } as const;
export const MAX_FRAMES = 1e9;

const { code, qam, bitsPerUse, groups } = COMPARISON_CHECKS;

export const MEASURE_DESIGN_CHECKS: Checks<MeasureDesign & RunSettings> = {
  ...RUN_CHECKS,
  ...{ code, qam, bitsPerUse, groups },
  rotation: optional(aRotationOrFile),
  powerDb: oneOrMore(aNumber(POWER_STEP)),
  frames: optional(anInteger(1, MAX_FRAMES)),
  fec: optional(oneOf(FEC_RATES)),
  frameBytes: optional(anInteger(1, MAX_PAYLOAD_BYTES)),
  ofdm: optional(anOfdmSize),
  txAntennas: optional(anInteger(1, MAX_TX_ANTENNAS)),
};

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
  const chosen = chooseCodes(listOf(design.code ?? COMPARISON_DEFAULTS.code), rotation);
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
  const { fec = MEASURE_DEFAULTS.fec, frameBytes = DEFAULT_FRAME_BYTES } = design;
  const { rotation, codes, own } = codesOf(design);
  const formats = codes.flatMap((each) => {
    const { name, antennas, slots, symbols } = each;
    const identity = own.includes(each) && { own: { fingerprint: fingerprintOf(each), antennas, slots, symbols } };
    return qamsFor(each, design).map((order): MeasureFormat => ({ code: name, qam: order, ...identity }));
  });
  const powersDb = fallingSteps(design.powerDb ?? MEASURE_DEFAULTS.powerDb);
  const untilStopped = design.durationSeconds !== undefined;
  const rounds = design.frames ?? (untilStopped ? mostRounds({ formats, powersDb }) : MEASURE_DEFAULTS.frames);
  const txAntennas = antennaLimit(codes, design, available);
  const plan: MeasurePlan = {
    ...{ formats, powersDb, rotation: rotationTag(rotation), fec, frameBytes, rounds },
    ...(codes.some(({ antennas }) => antennas > txAntennas) && { txAntennas }),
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
