/** The quick mean follows a channel that drifts; the slow one averages a channel that is new for every frame. */
const GAINS = [1 / 2, 1 / 24];
/** Over a few frames the quick mean can be the nearer by chance, so it must win by this much. */
const CLEARLY_BETTER = 0.6;
const ERROR_GAIN = 1 / 32;
/** Assumed until there is evidence: about what fading does to four paths. */
const FIRST_SPREAD_DB = 2;

/** Forecasts the next value of a level in dB, by whichever of two running means has lately been the nearer. */
export class Forecast {
  private readonly means = GAINS.map((gain) => ({ gain, db: 0, variance: FIRST_SPREAD_DB ** 2 }));
  private values = 0;
  private errors = 0;

  get db(): number {
    return this.best.db;
  }

  /** The RMS error of the forecast. */
  get spreadDb(): number {
    return Math.sqrt(this.best.variance);
  }

  add(db: number): void {
    const known = this.values++ > 0;
    const errorGain = known ? Math.max(ERROR_GAIN, 1 / (++this.errors + 1)) : 0;
    for (const mean of this.means) {
      const error = db - mean.db;
      mean.variance += errorGain * (error * error - mean.variance);
      mean.db += Math.max(mean.gain, 1 / this.values) * error;
    }
  }

  /** The level has jumped by about this much. The means start again; how it varies is taken to be the same. */
  jump(db: number): void {
    for (const mean of this.means) mean.db += db;
    this.values = 0;
  }

  private get best(): { db: number; variance: number } {
    const [quick, slow] = this.means;
    return quick.variance < CLEARLY_BETTER * slow.variance ? quick : slow;
  }
}
