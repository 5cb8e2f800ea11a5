// Reports can be wrong: they miss phase noise, distortion and movement. And frames are also lost for reasons that no
// mode can cure, such as collisions. Slowing down helps against the first and only harms against the second, so the
// sender keeps a probability for each pair of a report's error e and a background loss b, and updates it by Bayes' rule
// with the likelihood P(a frame arrives | e, b) = (1 - b) Q(-(margin + e) / spread), Q being the normal tail.
import { sum } from '../../dsp/statistics.js';

/** The report's error e: how many dB better the link is than reported. */
const ERRORS_DB = Array.from({ length: 49 }, (_, index) => -20 + index / 2);
const BACKGROUND_LOSSES = [0.003, 0.05, 0.12, 0.22, 0.35, 0.55];
const BACKGROUND_PRIOR = [0.6, 0.15, 0.1, 0.08, 0.05, 0.02];
/** Reports are mostly right to within this. The rest of the time the link may be worse by any amount. */
const USUAL_ERROR = { db: 1, share: 0.95 };
/** The chance, for each frame, that things have changed and the past counts for nothing. */
const CHANGE = 0.002;
/** A logistic curve is as steep as the normal one when its argument is scaled by this. */
const LOGISTIC_SCALE = 1.7;
/** Too unlikely to be worth the arithmetic. */
const NEGLIGIBLE = 1e-4;

const PRIOR = Float64Array.from(
  ERRORS_DB.flatMap((db) => {
    const usual = Math.exp(-((db / USUAL_ERROR.db) ** 2) / 2) / (Math.sqrt(2 * Math.PI) * USUAL_ERROR.db);
    const other = db < 0 ? 1 / -ERRORS_DB[0] : 0;
    const density = USUAL_ERROR.share * usual + (1 - USUAL_ERROR.share) * other;
    return BACKGROUND_PRIOR.map((share) => (share * density) / 2);
  }),
);

/** How a mode stands against a report. */
export interface Margin {
  /** The reported SNR less what the mode needs. */
  readonly db: number;
  /** Its standard deviation from frame to frame. */
  readonly spreadDb: number;
}

function chanceOfDecoding({ db, spreadDb }: Margin, errorDb: number): number {
  return 1 / (1 + Math.exp((-LOGISTIC_SCALE * (db + errorDb)) / spreadDb));
}

/** The posterior over the report's error and the background loss, given which of the sender's frames arrived. */
export class LossModel {
  /** [error][background loss] */
  private readonly weights = PRIOR.slice();
  /** For each error: its probability, times the chance that the background spares a frame. */
  private readonly spared = new Float64Array(ERRORS_DB.length);

  constructor() {
    this.summarise();
  }

  chanceOfArriving(margin: Margin): number {
    let chance = 0;
    for (let index = 0; index < ERRORS_DB.length; index++) {
      if (this.spared[index] > NEGLIGIBLE) chance += this.spared[index] * chanceOfDecoding(margin, ERRORS_DB[index]);
    }
    return chance;
  }

  /** The chance of arriving at an optimistic error: the one that only `share` of the posterior exceeds. */
  optimisticChance(share: number): (margin: Margin) => number {
    const total = sum(this.spared);
    let above = 0;
    const index = this.spared.findLastIndex((weight) => (above += weight) >= share * total);
    return (margin) => total * chanceOfDecoding(margin, ERRORS_DB[index]);
  }

  learn(margin: Margin, arrived: boolean): void {
    const { weights } = this;
    const kinds = BACKGROUND_LOSSES.length;
    ERRORS_DB.forEach((errorDb, index) => {
      const decoding = chanceOfDecoding(margin, errorDb);
      BACKGROUND_LOSSES.forEach((loss, kind) => {
        const arriving = (1 - loss) * decoding;
        weights[index * kinds + kind] *= Math.max(NEGLIGIBLE, arrived ? arriving : 1 - arriving);
      });
    });
    const scale = (1 - CHANGE) / sum(weights);
    weights.forEach((weight, cell) => (weights[cell] = scale * weight + CHANGE * PRIOR[cell]));
    this.summarise();
  }

  private summarise(): void {
    const kinds = BACKGROUND_LOSSES.length;
    this.spared.fill(0);
    this.weights.forEach((weight, cell) => {
      this.spared[Math.floor(cell / kinds)] += weight * (1 - BACKGROUND_LOSSES[cell % kinds]);
    });
  }
}
