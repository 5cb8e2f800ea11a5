import * as z from 'zod';
import { condition, type Condition } from './conditions.js';

/** Which receiver made a result's counts. Release 0.1.0 stored neither key. */
export interface ReceiverRecord {
  /** The receiver's revision; 1 if absent. Two revisions may decode different frames. */
  readonly receiver?: number;
  /** The most passes that it made over a frame; 1 if absent. */
  readonly iterations?: number;
}

export const receiverShape = { receiver: z.int().min(1).optional(), iterations: z.int().min(1).optional() };

export function receiverConditions({ receiver = 1, iterations = 1 }: ReceiverRecord): Condition[] {
  const passes = iterations === 1 ? 'single pass' : `up to ${iterations} iterations`;
  const conditions = [
    condition('receiver revision', String(receiver)),
    condition('number of iterations', String(iterations), passes),
  ];
  return conditions.map((each) => ({ ...each, kind: 'receiver' }));
}

/** For CSV. The paper's model has no receiver, and leaves them empty. */
export function receiverColumns(record: ReceiverRecord | undefined): ReceiverRecord {
  return { receiver: record && (record.receiver ?? 1), iterations: record && (record.iterations ?? 1) };
}
