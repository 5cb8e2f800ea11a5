import { z } from 'zod';
import { InputError } from '../../common/errors.js';
import { quote } from '../../common/quote.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../../phy/frame/limits.js';
import type { Choices, Controls } from '../protocol.js';

/** Several times the longest message that makes sense. */
export const MAX_MESSAGE_BYTES = 1024;

export type ControlParser = (text: string) => Partial<Controls>;

function oneOf<Value extends string | number>(values: readonly Value[]): z.ZodType<Value> {
  return z.literal(values, `must be one of ${values.join(', ')}`);
}

function within([least, most]: readonly [number, number]): z.ZodType<number> {
  return z.number(`must be a number from ${least} to ${most}`).min(least).max(most);
}

function antennas(count: number): z.ZodType<number[]> {
  const rule = `must be a list of antennas, counted from 0`;
  return z
    .array(z.int(rule).nonnegative().lt(count), rule)
    .transform((list) => [...new Set(list)].sort((a, b) => a - b));
}

function explain(issue: z.core.$ZodIssue): string {
  if (issue.code === 'unrecognized_keys') return `there is no control named ${quote(issue.keys[0])}`;
  return `${String(issue.path[0] ?? 'a message')} ${issue.message}`;
}

/** Makes the reader of viewers' messages. It returns only values among `choices`, or throws an `InputError`. */
export function controlParser(choices: Choices): ControlParser {
  const values = {
    snrDb: within(choices.snrDb),
    code: oneOf(choices.code),
    qam: oneOf(choices.qam),
    fec: oneOf(choices.fec),
    decoder: oneOf(choices.decoder),
    channel: oneOf(choices.channel),
    dopplerHz: within(choices.dopplerHz),
    cfoHz: within(choices.cfoHz),
    clockOffsetPpm: within(choices.clockOffsetPpm),
    deadTx: antennas(MAX_TX_ANTENNAS),
    deadRx: antennas(MAX_RX_ANTENNAS),
  } satisfies Record<keyof Controls, z.ZodType>;
  const schema = z
    .strictObject({ type: z.literal('set', 'must be "set"') }, 'must be a JSON object')
    .extend(z.object(values).partial().shape);
  const withoutType = z.object(values).partial();

  return (text) => {
    if (Buffer.byteLength(text) > MAX_MESSAGE_BYTES) {
      throw new InputError(`a message has at most ${MAX_MESSAGE_BYTES} bytes`);
    }
    let message: unknown;
    try {
      message = JSON.parse(text);
    } catch {
      throw new InputError('a message must be a JSON object');
    }
    const { error, data } = schema.safeParse(message);
    if (error) throw new InputError(explain(error.issues[0]));
    return withoutType.parse(data);
  };
}
