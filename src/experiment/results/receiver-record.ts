// Which receiver made a result's counts: its revision, and every setting that `TUNING` declares.
import * as z from 'zod';
import { RECEIVER_REVISION } from '../../phy/revision.js';
import { pick, type Setting } from '../../settings/declare.js';
import { SINGLE_PASS, TUNING, type Tuning } from '../../settings/decoding.js';
import { condition, settingConditions, type Condition } from './conditions.js';

/** Which receiver made a result's counts. Release 0.1.0 stored none of this: it was revision 1, with a single pass. */
export interface ReceiverRecord extends Tuning {
  /** The receiver's revision; 1 if absent. Two revisions may decode different frames. */
  readonly receiver?: number;
}

function eachSetting<Value>(valueOf: (declared: Setting) => Value): Record<keyof Tuning, Value> {
  const values = Object.entries<Setting>(TUNING).map(([key, declared]) => [key, valueOf(declared)]);
  return Object.fromEntries(values) as Record<keyof Tuning, Value>;
}

const DEFAULTS = eachSetting((declared) => declared.default) as Required<Tuning>;
/** What a record stands for where it is silent. A setting newer than the result is taken to have had its default. */
const UNRECORDED = { receiver: 1, ...DEFAULTS, ...SINGLE_PASS };

const positiveInteger = z.int().min(1).optional();

export const receiverShape = {
  receiver: positiveInteger,
  ...eachSetting(() => z.json().optional()),
  iterations: positiveInteger,
} as { [Key in keyof Required<ReceiverRecord>]: z.ZodOptional<z.ZodType<Required<ReceiverRecord>[Key]>> };

export function withDefaultTuning(settings: Tuning): Tuning {
  return { ...DEFAULTS, ...pick(TUNING, settings) };
}

/** The record of this release's receiver under these settings. */
export function receiverRecord(settings: Tuning): ReceiverRecord {
  return { receiver: RECEIVER_REVISION, ...withDefaultTuning(settings) };
}

/** A stored record with nothing left out. */
export function completeRecord(stored: ReceiverRecord): ReceiverRecord {
  return { ...UNRECORDED, ...pick(UNRECORDED, stored) };
}

/** The first of the given settings that a plain single pass would not honour. */
export function settingBeyondSinglePass(settings: Tuning): string | undefined {
  return Object.entries(pick(TUNING, settings)).find(([key, value]) => value !== Reflect.get(UNRECORDED, key))?.[0];
}

/** The name of the condition that holds `iterations`. */
export const PASSES = 'number of iterations';

export function receiverConditions(stored: ReceiverRecord): Condition[] {
  const { receiver, iterations, ...others } = completeRecord(stored);
  const passes = iterations === 1 ? 'single pass' : `up to ${iterations} iterations`;
  const conditions = [
    condition('receiver revision', String(receiver)),
    condition(PASSES, String(iterations), passes),
    ...settingConditions(others),
  ];
  return conditions.map((each) => ({ ...each, kind: 'receiver' }));
}

/** For CSV. The paper's model has no receiver, and leaves the columns empty. */
export function receiverColumns(stored: ReceiverRecord | undefined): object {
  return stored ? completeRecord(stored) : { receiver: undefined, ...eachSetting(() => undefined) };
}
