/** The damping of the resonator. Less follows Clarke's spectrum better, and more forgives a wrong Doppler spread. */
const DAMPING = 0.15;
/** Keeps a covariance from being singular when nothing moves. */
const LEAST_VARIANCE = 1e-9;
/** F is held in single precision, so this share of the prior is added to keep the covariance positive. */
const ROUNDING = 3e-7;

/**
 * The gains of a Kalman filter and smoother, for each order of a channel's polynomials. All links share them. An order's
 * coefficient c, of prior power P, is a damped resonator at the RMS Doppler shift w, which is close to Clarke's model:
 *
 *     c'' + 2 DAMPING w c' + w^2 c = white noise
 *
 * The state is (c, c' / w), whose covariance at rest is P I. With F its transition over a step, the covariance C of the
 * error becomes F (C - P I) F^T + P I.
 */
export class OrderFilter {
  private priors: readonly number[] = [];
  /** [step][order]: the variance of c, its covariance with the rate, and the variance of the rate. */
  private covariances = new Float64Array(0);
  /** Of the step in hand. */
  private first = 0;
  private readonly predicted = new Float64Array(3);

  /** @param gains where each order's result is left, four numbers apiece */
  constructor(
    private readonly transition: Float32Array,
    private readonly gains: Float32Array,
  ) {}

  /** Step 0 is the training, which has seen the first `trained` orders once, in noise of unit variance. */
  begin(priors: readonly number[], trained: number, steps: number): void {
    const length = 3 * (steps + 1) * priors.length;
    if (this.covariances.length < length) this.covariances = new Float64Array(2 * length);
    this.priors = priors;
    this.first = 0;
    priors.forEach((power, order) => {
      this.covariances[3 * order] = order < trained ? power / (1 + power) : power;
      this.covariances[3 * order + 1] = 0;
      this.covariances[3 * order + 2] = power;
    });
  }

  /** Sets F for a step in which w turns by this angle. */
  setStep(radians: number): void {
    const ringing = Math.sqrt(1 - DAMPING ** 2);
    const decay = Math.exp(-DAMPING * radians);
    const cos = decay * Math.cos(ringing * radians);
    const sin = (decay * Math.sin(ringing * radians)) / ringing;
    this.transition.set([cos + DAMPING * sin, sin, -sin, cos - DAMPING * sin]);
  }

  /** Moves on to the next step. */
  advance(): void {
    const { covariances, predicted, priors } = this;
    const from = this.first;
    this.first += 3 * priors.length;
    for (let order = 0, at = this.first; order < priors.length; order++, at += 3) {
      this.predict(from + 3 * order, priors[order]);
      covariances[at] = predicted[0];
      covariances[at + 1] = predicted[1];
      covariances[at + 2] = predicted[2];
    }
  }

  /** The variance of a link's error at this step, summed over the orders. */
  get error(): number {
    let total = 0;
    for (let order = 0; order < this.priors.length; order++) total += this.covariances[this.first + 3 * order];
    return total;
  }

  /** Takes in symbols of this energy in this noise, and leaves the gains by which X^H (Y - X H) corrects c and its rate. */
  measure(noise: number, energy: number): void {
    const variance = noise / energy;
    const { covariances, gains } = this;
    for (let order = 0, at = this.first; order < this.priors.length; order++, at += 3) {
      const own = covariances[at] / (covariances[at] + variance);
      const rate = covariances[at + 1] / (covariances[at] + variance);
      gains[4 * order] = gains[4 * order + 1] = own / energy;
      gains[4 * order + 2] = gains[4 * order + 3] = rate / energy;
      covariances[at + 2] -= rate * covariances[at + 1];
      covariances[at + 1] *= 1 - own;
      covariances[at] *= 1 - own;
    }
  }

  /** Leaves the matrices C F^T (F (C - P I) F^T + P I)^-1 of the Rauch-Tung-Striebel smoother, for an earlier step. */
  smoothAt(step: number): void {
    const { covariances, predicted, priors, gains, transition: f } = this;
    for (let order = 0, at = 3 * step * priors.length; order < priors.length; order++, at += 3) {
      this.predict(at, priors[order]);
      const determinant = predicted[0] * predicted[2] - predicted[1] ** 2;
      for (let row = 0; row < 2; row++) {
        const left = covariances[at + row] * f[0] + covariances[at + row + 1] * f[1];
        const right = covariances[at + row] * f[2] + covariances[at + row + 1] * f[3];
        gains[4 * order + 2 * row] = (left * predicted[2] - right * predicted[1]) / determinant;
        gains[4 * order + 2 * row + 1] = (right * predicted[0] - left * predicted[1]) / determinant;
      }
    }
  }

  private predict(at: number, power: number): void {
    const { covariances, predicted, transition: f } = this;
    const a = covariances[at] - power;
    const b = covariances[at + 1];
    const c = covariances[at + 2] - power;
    const rest = power * (1 + ROUNDING) + LEAST_VARIANCE;
    predicted[0] = f[0] * (f[0] * a + f[1] * b) + f[1] * (f[0] * b + f[1] * c) + rest;
    predicted[1] = f[2] * (f[0] * a + f[1] * b) + f[3] * (f[0] * b + f[1] * c);
    predicted[2] = f[2] * (f[2] * a + f[3] * b) + f[3] * (f[2] * b + f[3] * c) + rest;
  }
}
