// A program's own points, as a plot sees them.
import * as z from 'zod';
import { checkJson } from '../../common/text-file.js';
import { condition } from '../results/conditions.js';
import { bounded, type Bounded } from '../results/statistics.js';
import type { PlottedView } from '../results/view.js';

/** One point of a program's own curve. Its keys are those of a result's points; give the ones that the plot needs. */
export interface OwnPoint extends Partial<Bounded<'ber' | 'rawBer' | 'bler' | 'evmDb' | 'goodputBps'>> {
  /** Per receive antenna. */
  readonly snrDb?: number;
  readonly ebN0Db?: number;
}

/** Points that no sweep made, such as a closed form or a detector that was run offline. One with both limits gets a bar. */
export interface OwnCurve {
  /** For the legend. */
  readonly label?: string;
  readonly points: readonly OwnPoint[];
}

const MAX_OWN_POINTS = 10_000;

const figure = <Name extends string>(name: Name, schema: z.ZodNumber) =>
  bounded(name, { value: schema.optional(), low: schema.optional(), high: schema.optional() });
const rate = z.number().min(0).max(1);

const pointSchema = z.object({
  snrDb: z.number().optional(),
  ebN0Db: z.number().optional(),
  ...{ ...figure('ber', rate), ...figure('rawBer', rate), ...figure('bler', rate) },
  ...{ ...figure('evmDb', z.number()), ...figure('goodputBps', z.number().nonnegative()) },
});

const OWN_CURVE = {
  what: 'curve',
  schema: z.strictObject({ label: z.string().optional(), points: z.array(pointSchema).min(1).max(MAX_OWN_POINTS) }),
};

/** Results name their format, and a program's curve does not. */
export function isOwnCurve(source: unknown): source is OwnCurve {
  return typeof source === 'object' && source !== null && 'points' in source && !('format' in source);
}

/** @param name what a message calls it */
export function ownView(curve: OwnCurve, name: string): PlottedView {
  const { points } = checkJson(curve, name, OWN_CURVE);
  return {
    kind: 'own',
    conditions: [condition('model', 'a program', 'own points')],
    model: 'Points given by a program, on terms that phimodem does not know',
    run: '',
    drawn: () => ({ curves: [{ points }], notes: [] }),
  };
}
