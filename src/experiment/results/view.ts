import type { Condition } from './conditions.js';
import type { CurveTerms } from './curve-terms.js';
import type { CurveName } from './shapes.js';
import type { Bounded } from './statistics.js';

export type Figure = 'ber' | 'rawBer' | 'bler' | 'evmDb' | 'goodputBps';

export interface ViewPoint extends Partial<Bounded<Figure, number | null>> {
  readonly snrDb?: number | null;
  readonly ebN0Db?: number | null;
  readonly blocks?: number;
  readonly bits?: number;
  readonly rawBits?: number;
}

export type NamedCurve = CurveName & CurveTerms;

export interface ViewCurve {
  /** A program's own points have none. */
  readonly name?: NamedCurve;
  readonly points: readonly ViewPoint[];
}

/** A sweep, a measurement or a program's own points as a plot sees them. */
export interface PlottedView {
  readonly kind: 'paper' | 'modem' | 'measured' | 'own';
  /** What all its curves share. The first is the kind of model. */
  readonly conditions: readonly Condition[];
  /** These two are sentences without their full stops. */
  readonly model: string;
  readonly run: string;
  /** The points that can be trusted to show a figure, and what else the caption must say. */
  readonly drawn: (figure: Figure) => { curves: readonly ViewCurve[]; notes: readonly string[] };
}

/** A sweep or a measurement as tables and CSV files see it too. */
export interface ResultView extends PlottedView {
  /** For a terminal: each curve's table, and the paragraphs under them all. */
  readonly tables: readonly { readonly curve: NamedCurve; readonly text: string }[];
  readonly footnotes: readonly string[];
  /** For CSV. Scripts may count columns, so the newer ones come last. */
  readonly rows: readonly object[];
}
