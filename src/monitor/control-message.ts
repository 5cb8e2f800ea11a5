import { wrongArgument, type Check, type Checks } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { CONTROLS, CONTROL_KEYS } from './controls.js';
import { MOVES, type Choices, type Controls, type FrameQuery, type ReplayCommand, type Request } from './protocol.js';

/** Several times the longest message that makes sense. */
export const MAX_MESSAGE_BYTES = 1024;

/** A viewer reads the refusal, so it names the key as the message spelt it, and repeats only text. */
function rule(expected: string, accepts: (value: unknown) => boolean): Check {
  return (value, key) => {
    const given = typeof value === 'string' ? `, not ${quote(value)}` : '';
    if (!accepts(value)) throw new InputError(`${key} must be ${expected}${given}`);
  };
}

function among(values: readonly unknown[]): Check {
  return rule(`one of ${values.join(', ')}`, (value) => values.includes(value));
}

function within([least, most]: readonly number[], integer = false): Check {
  return rule(
    `a ${integer ? 'whole ' : ''}number from ${least} to ${most}`,
    (value) => typeof value === 'number' && value >= least && value <= most && (!integer || Number.isInteger(value)),
  );
}

const aPosition = within([0, Number.MAX_SAFE_INTEGER]);
const REPLAY_CHECKS: Checks<ReplayCommand> = {
  playing: among([true, false]),
  looping: among([true, false]),
  step: among([true]),
  move: among(MOVES),
  positionSamples: aPosition,
};
const QUERY_CHECKS: Checks<FrameQuery> = { id: aPosition, move: among(MOVES) };

function controlCheck(key: keyof Controls, choices: Choices): Check {
  const [control, allowed] = [CONTROLS[key], choices[key as keyof Choices]];
  if ('range' in control) return within(allowed as readonly number[], control.integer);
  if (!('side' in control)) return among(allowed);
  const isAntenna = (item: number): boolean => Number.isInteger(item) && item >= 0 && item < control.mostAntennas;
  return rule('a list of antennas, counted from 0', (list) => Array.isArray(list) && list.every(isAntenna));
}

function checked(fields: object, checks: Readonly<Record<string, Check>>): object {
  const entries = Object.entries(fields).map(([key, value]: [string, unknown]) => {
    if (!Object.hasOwn(checks, key)) throw new InputError(`there is no control named ${quote(key)}`);
    checks[key](value, key);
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
  return checked(changes, Object.fromEntries(CONTROL_KEYS.map((key) => [key, controlCheck(key, choices)])));
}

/** Reads a viewer's message. It returns only values among `choices`, or throws an `InputError`. */
export function parseRequest(text: string, choices: Choices | null): Request {
  const { type, ...fields } = objectIn(text);
  if (type === 'replay') return { type, command: checked(fields, REPLAY_CHECKS) };
  if (type === 'inspect') return { type, query: checked(fields, QUERY_CHECKS) };
  if (type !== 'set') throw new InputError('type must be "set", "replay" or "inspect"');
  if (!choices) throw new InputError('only a simulated loopback can be controlled');
  return { type, changes: checkChanges(fields, choices) };
}
