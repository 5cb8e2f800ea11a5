import type { FindingKind } from '../finding.js';
import { antennaMismatch } from './antenna-mismatch.js';
import { badValues } from './bad-values.js';
import { carrierOffset } from './carrier-offset.js';
import { clipping } from './clipping.js';
import { collision } from './collision.js';
import { dcOffset } from './dc-offset.js';
import { deadAntenna } from './dead-antenna.js';
import { deadTransmitAntenna } from './dead-transmit-antenna.js';
import { distortion } from './distortion.js';
import { foreignSignal } from './foreign-signal.js';
import { gainChange } from './gain-change.js';
import { interference } from './interference.js';
import { longEchoes } from './long-echoes.js';
import { lostSamples } from './lost-samples.js';
import { lowSnr } from './low-snr.js';
import { movement } from './movement.js';
import { noSignal } from './no-signal.js';
import type { Rule, Symptom, SymptomRule } from './rule.js';
import { swappedIq } from './swapped-iq.js';
import { transmitClocks } from './transmit-clocks.js';
import { undecodable } from './undecodable.js';
import { unknownCause } from './unknown.js';
import { wrongChannels } from './wrong-channels.js';
import { wrongFormat } from './wrong-format.js';
import { wrongOfdmSize } from './wrong-ofdm-size.js';
import { wrongRate } from './wrong-rate.js';

/** Keeps the kinds as a type, and hides each rule's own figures, which the published declarations could not name. */
const byKind = <Kind extends string>(rules: Record<Kind, Rule>): Record<Kind, Rule> => rules;

/** Every finding about a signal, by its kind, in the order in which they are tested. */
export const RULES = byKind({
  'wrong-format': wrongFormat,
  'bad-values': badValues,
  'wrong-channels': wrongChannels,
  'swapped-iq': swappedIq,
  'wrong-rate': wrongRate,
  'carrier-offset': carrierOffset,
  'wrong-ofdm-size': wrongOfdmSize,
  clipping,
  'antenna-mismatch': antennaMismatch,
  'transmit-clocks': transmitClocks,
  'lost-samples': lostSamples,
  collision,
  'gain-change': gainChange,
  'long-echoes': longEchoes,
  interference,
  movement,
  distortion,
  'no-signal': noSignal,
  'foreign-signal': foreignSignal,
  'dead-antenna': deadAntenna,
  'dead-transmit-antenna': deadTransmitAntenna,
  undecodable,
  'low-snr': lowSnr,
  unknown: unknownCause,
  'dc-offset': dcOffset,
});

export const RULE_LIST = Object.entries(RULES) as [FindingKind, Rule][];

/** The rule for a kind of symptom that a test has given. */
export function ruleOf({ kind }: Symptom): SymptomRule<Symptom> {
  return RULES[kind as keyof typeof RULES].symptom as SymptomRule<Symptom>;
}
