import { wrongArgument } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { LIST_CONTROLS, RANGE_CONTROLS, type Choices, type Controls, type Request } from './protocol.js';

/** Several times the longest message that makes sense. */
export const MAX_MESSAGE_BYTES = 1024;

interface Rule {
  /** Completes "... must be". */
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

function oneOf(values: readonly unknown[]): Rule {
  return { expected: `one of ${values.join(', ')}`, accepts: (value) => values.includes(value) };
}

function within([least, most]: readonly [number, number]): Rule {
  const accepts = (value: unknown): boolean => typeof value === 'number' && value >= least && value <= most;
  return { expected: `a number from ${least} to ${most}`, accepts };
}

function antennas(count: number): Rule {
  const { accepts } = oneOf([...Array(count).keys()]);
  return {
    expected: 'a list of antennas, counted from 0',
    accepts: (list) => Array.isArray(list) && list.every(accepts),
  };
}

const REPLAY_RULES = new Map([
  ['playing', oneOf([true, false])],
  ['looping', oneOf([true, false])],
  ['step', oneOf([true])],
  ['positionSamples', within([0, Number.MAX_SAFE_INTEGER])],
]);

function controlRules(choices: Choices): Map<string, Rule> {
  return new Map([
    ...LIST_CONTROLS.map((key) => [key, oneOf(choices[key])] as const),
    ...RANGE_CONTROLS.map((key) => [key, within(choices[key])] as const),
    ['deadTx', antennas(MAX_TX_ANTENNAS)],
    ['deadRx', antennas(MAX_RX_ANTENNAS)],
  ]);
}

function checked(fields: object, rules: ReadonlyMap<string, Rule>): object {
  const entries = Object.entries(fields).map(([key, value]: [string, unknown]) => {
    const rule = rules.get(key);
    if (!rule) throw new InputError(`there is no control named ${quote(key)}`);
    const given = typeof value === 'string' ? `, not ${quote(value)}` : '';
    if (!rule.accepts(value)) throw new InputError(`${key} must be ${rule.expected}${given}`);
    return [key, Array.isArray(value) ? [...new Set(value as number[])].sort((a, b) => a - b) : value] as const;
  });
  return Object.fromEntries(entries);
}

function objectIn(text: string): Record<string, unknown> {
  if (new TextEncoder().encode(text).length > MAX_MESSAGE_BYTES) {
    throw new InputError(`a message has at most ${MAX_MESSAGE_BYTES} bytes`);
  }
  try {
    const message: unknown = JSON.parse(text);
    if (message instanceof Object && !Array.isArray(message)) return message as Record<string, unknown>;
  } catch {
    // Refused below.
  }
  throw new InputError('a message must be a JSON object');
}

/** The same changes, if they are among `choices`. */
export function checkChanges(changes: unknown, choices: Choices): Partial<Controls> {
  if (!(changes instanceof Object)) throw wrongArgument('changes', 'an object', changes);
  return checked(changes, controlRules(choices));
}

/** Reads a viewer's message. It returns only values among `choices`, or throws an `InputError`. */
export function parseRequest(text: string, choices: Choices | null): Request {
  const { type, ...fields } = objectIn(text);
  if (type === 'replay') return { type, command: checked(fields, REPLAY_RULES) };
  if (type !== 'set') throw new InputError('type must be "set" or "replay"');
  if (!choices) throw new InputError('only a simulated loopback can be controlled');
  return { type, changes: checkChanges(fields, choices) };
}
