/** What one antenna hears. Powers are mean squares, where a full-scale tone has 1. */
export interface AntennaLevel {
  /** Without the DC. */
  readonly power: number;
  readonly dcPower: number;
  /** The largest I or Q, without its sign. */
  readonly peak: number;
  /** The share of I and Q values that are piled up at the peak; 0 unless there is such a pile. */
  readonly clippedShare: number;
}

/** Wide enough to hold both limits of an 8-bit converter, 127 and -128. */
const PILE_WIDTH = 0.01;
/** Just under the peak, a band three times as wide holds as many values of a sine wave, and more of anything else. */
const BELOW_WIDTH = 0.04;
const PILE_RATIO = 3;
/** More than repeats of one sample would give. */
const LEAST_PILE = 16;
/** Noise that spans only a few steps of the converter piles up on each of them. */
const LEAST_STEPS = 16;

/** Measures one antenna. Clipping is told by the pile of values at the limit, so full scale need not be known. */
export class LevelMeter {
  private count = 0;
  private sumI = 0;
  private sumQ = 0;
  private energy = 0;
  private peak = 0;
  private smallest = Infinity;
  private pileLevel = 0;
  private pile = 0;
  private below = 0;

  /** Takes every `stride`-th sample from `start` up to `end`, and returns their power without DC. */
  add(samples: Float32Array, start: number, end: number, stride: number): number {
    let [count, sumI, sumQ, energy] = [0, 0, 0, 0];
    for (let index = 2 * start; index < 2 * end; index += 2 * stride) {
      const i = samples[index];
      const q = samples[index + 1];
      const power = i * i + q * q;
      if (!(power < Infinity)) continue;
      count++;
      sumI += i;
      sumQ += q;
      energy += power;
      this.addMagnitude(Math.abs(i));
      this.addMagnitude(Math.abs(q));
    }
    this.count += count;
    this.sumI += sumI;
    this.sumQ += sumQ;
    this.energy += energy;
    return count === 0 ? 0 : Math.max(0, energy - (sumI * sumI + sumQ * sumQ) / count) / count;
  }

  level(): AntennaLevel {
    const { pile, peak } = this;
    const count = Math.max(1, this.count);
    const dcPower = (this.sumI ** 2 + this.sumQ ** 2) / count ** 2;
    const piled = pile >= Math.max(LEAST_PILE, PILE_RATIO * this.below) && peak >= LEAST_STEPS * this.smallest;
    return {
      power: Math.max(0, this.energy / count - dcPower),
      dcPower,
      peak,
      clippedShare: piled ? pile / (2 * count) : 0,
    };
  }

  private addMagnitude(value: number): void {
    if (value < this.smallest && value > 0) this.smallest = value;
    if (value <= this.pileLevel * (1 - BELOW_WIDTH)) return;
    this.peak = Math.max(this.peak, value);
    if (value > this.pileLevel * (1 + PILE_WIDTH)) [this.pileLevel, this.pile, this.below] = [value, 1, 0];
    else if (value >= this.pileLevel * (1 - PILE_WIDTH)) this.pile++;
    else this.below++;
  }
}

export function measureLevel(samples: Float32Array): AntennaLevel {
  const meter = new LevelMeter();
  meter.add(samples, 0, samples.length / 2, 1);
  return meter.level();
}
