/** Random-walk steps to try, as shares of a typical measurement's variance. */
const WANDER_SHARES = [1 / 64, 1 / 8, 1, 16];
/** Twice the log-likelihood by which wander, or a slope, must beat its absence. */
const SIGNIFICANCE = 9;
/** A product of variance ratios is folded into a logarithm before it can underflow. */
const LEAST_PRODUCT = 1e-200;
/** The reference for unwrapping follows each measurement by snr / (snr + this), so a noisy one cannot cause a cycle slip. */
const HALFWAY_SNR = 12;
/** With no signal, a phase gets one over this as its variance: far more than a whole turn, yet finite. */
const LEAST_PHASE_WEIGHT = 1e-3;
/** Single precision leaves a phase this uncertain, in square radians, at any SNR. */
const LEAST_PHASE_VARIANCE = 1e-7;

/** The variance of the phase of a complex value with this SNR. */
export function phaseVariance(snr: number): number {
  return 1 / (2 * snr + LEAST_PHASE_WEIGHT) + LEAST_PHASE_VARIANCE;
}

/** An angle in turns, from -1/2 to 1/2, so that single precision can hold it. */
export function inTurns(radians: number): number {
  const turns = radians / (2 * Math.PI);
  return turns - Math.round(turns);
}

/** Gives each of a series of angles the whole turns that bring it nearest to those before. */
export class Unwrapper {
  private reference = 0;

  next(angle: number, snr: number): number {
    const step = 2 * Math.PI * inTurns(angle - this.reference);
    const unwrapped = this.reference + step;
    this.reference += (step * snr) / (snr + HALFWAY_SNR);
    return unwrapped;
  }
}

/** Weighted least squares for y = intercept + slope t, with Gaussian priors of zero mean on both. */
export class LineFit {
  intercept = 0;
  slope = 0;
  slopeVariance = 0;
  private sumW = 0;
  private sumWt = 0;
  private sumWtt = 0;
  private sumWy = 0;
  private sumWty = 0;

  reset(interceptVariance: number, slopeVariance: number): void {
    this.sumW = 1 / interceptVariance;
    this.sumWtt = 1 / slopeVariance;
    this.sumWt = this.sumWy = this.sumWty = this.intercept = this.slope = 0;
    this.slopeVariance = slopeVariance;
  }

  add(t: number, y: number, weight: number): void {
    this.sumW += weight;
    this.sumWt += weight * t;
    this.sumWtt += weight * t * t;
    this.sumWy += weight * y;
    this.sumWty += weight * t * y;
  }

  solve(): void {
    const determinant = this.sumW * this.sumWtt - this.sumWt * this.sumWt;
    this.slope = (this.sumW * this.sumWty - this.sumWt * this.sumWy) / determinant;
    this.intercept = (this.sumWy - this.slope * this.sumWt) / this.sumW;
    this.slopeVariance = this.sumW / determinant;
  }
}

/**
 * A phase measured at even steps through a frame, starting from about 0 at time 0. It is smoothed as a line plus a
 * random walk whose size is chosen by likelihood: clean oscillators get long averages and noisy ones are followed.
 */
export class PhaseSeries {
  /** Radians, unwrapped: measurements, then after `smooth` estimates. */
  readonly values: Float64Array;
  readonly variances: Float64Array;
  readonly line = new LineFit();
  /** False if the measurements are consistent with no movement at all. */
  moves = false;
  private readonly filtered: Float64Array;
  private readonly filteredVariances: Float64Array;
  private count = 0;
  private firstTime = 0;
  private timeStep = 1;

  /** @param measurements where `values` and then `variances` lie, if a kernel is to write them */
  constructor(capacity: number, measurements: Float64Array = new Float64Array(2 * capacity)) {
    this.values = measurements.subarray(0, capacity);
    this.variances = measurements.subarray(capacity);
    this.filtered = new Float64Array(capacity);
    this.filteredVariances = new Float64Array(capacity);
  }

  smooth(count: number, firstTime: number, timeStep: number): void {
    const { values, variances, line, filtered, filteredVariances } = this;
    this.count = count;
    this.firstTime = firstTime;
    this.timeStep = timeStep;
    let weight = 0;
    for (let i = 0; i < count; i++) weight += 1 / variances[i];
    const typical = count / weight;
    // The phase starts from the training's, which is about as sure as one measurement. Any slope is allowed.
    line.reset(typical, 1);
    for (let i = 0; i < count; i++) line.add(firstTime + i * timeStep, values[i], 1 / variances[i]);
    line.solve();
    // With no wander, minus twice the log-likelihood is the weighted sum of squares that the line leaves.
    let leastCost = -SIGNIFICANCE;
    for (let i = 0; i < count; i++) {
      values[i] -= this.lineAt(i);
      leastCost += (values[i] * values[i]) / variances[i];
    }

    let wander = 0;
    // No cost is negative, so wander cannot beat a line that fits this well.
    for (let i = 0; leastCost > 0 && i < WANDER_SHARES.length; i++) {
      const cost = this.filter(WANDER_SHARES[i] * typical);
      if (cost >= leastCost + SIGNIFICANCE) break;
      if (cost >= leastCost) continue;
      leastCost = cost;
      wander = WANDER_SHARES[i] * typical;
    }
    if (wander > 0) this.filter(wander);
    for (let i = count - 1, later = filtered[i]; i >= 0; i--) {
      later =
        wander > 0 ? filtered[i] + ((later - filtered[i]) * filteredVariances[i]) / (filteredVariances[i] + wander) : 0;
      values[i] = later + this.lineAt(i);
    }
    this.moves = wander > 0 || line.slope ** 2 > SIGNIFICANCE * line.slopeVariance;
  }

  /** The smoothed phase at any time, or 0 if it does not move. */
  at(time: number): number {
    if (!this.moves) return 0;
    const position = (time - this.firstTime) / this.timeStep;
    const before = Math.max(0, Math.min(Math.floor(position), this.count - 1));
    const inside = position > 0 && before + 1 < this.count;
    const rise = inside ? this.values[before + 1] - this.values[before] : this.line.slope * this.timeStep;
    return this.values[before] + rise * (position - before);
  }

  private lineAt(index: number): number {
    return this.line.intercept + this.line.slope * (this.firstTime + index * this.timeStep);
  }

  /** A Kalman filter over what the line leaves; returns minus twice the log-likelihood. */
  private filter(wander: number): number {
    const { values, variances, filtered, filteredVariances } = this;
    let estimate = 0;
    let variance = 0;
    let cost = 0;
    let spread = 1;
    for (let i = 0; i < this.count; i++) {
      variance += wander;
      const total = variance + variances[i];
      const innovation = values[i] - estimate;
      const pull = innovation / total;
      const kept = variances[i] / total;
      cost += innovation * pull;
      // One logarithm for many steps.
      spread *= kept;
      if (spread < LEAST_PRODUCT) {
        cost -= Math.log(spread);
        spread = 1;
      }
      filtered[i] = estimate += variance * pull;
      filteredVariances[i] = variance *= kept;
    }
    return cost - Math.log(spread);
  }
}
