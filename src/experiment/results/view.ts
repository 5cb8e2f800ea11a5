import type { Condition } from './conditions.js';
import type { CurveName } from './shapes.js';
import type { Bounded } from './statistics.js';

type Figures = Partial<Bounded<'ber' | 'rawBer' | 'bler' | 'evmDb' | 'goodputBps', number | null>>;

export interface ViewPoint extends CurveName, Figures {
  readonly snrDb: number | null;
  readonly ebN0Db: number | null;
  readonly blocks: number;
  readonly bits: number;
  readonly rawBits?: number;
}

/** A sweep or a measurement as tables, CSV files and plots see it. */
export interface ResultView {
  readonly kind: 'paper' | 'modem' | 'measured';
  /** What all its curves share. The first is the kind of model. */
  readonly conditions: readonly Condition[];
  /** These two are sentences without their full stops. */
  readonly model: string;
  readonly run: string;
  /** For a terminal: each curve's table, and the paragraphs under them all. */
  readonly tables: readonly { readonly curve: CurveName; readonly text: string }[];
  readonly footnotes: readonly string[];
  /** For CSV. Scripts may count columns, so those that release 0.1.0 lacked come last. */
  readonly rows: readonly object[];
  /** The points that can be trusted to show a figure, and what else the caption must say. */
  readonly drawn: (figure: keyof Figures) => { points: readonly ViewPoint[]; notes: readonly string[] };
}
