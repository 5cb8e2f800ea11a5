/** A complex sinusoid whose phase carries over between calls. Frequencies are in cycles per sample. */
export class Oscillator {
  constructor(
    public frequency: number,
    private turns = 0,
  ) {}

  /** x[k] *= exp(j 2 pi f k), in place. */
  mix(samples: Float32Array): void {
    if (this.frequency === 0 && this.turns === 0) return;
    const stepRe = Math.cos(2 * Math.PI * this.frequency);
    const stepIm = Math.sin(2 * Math.PI * this.frequency);
    let re = Math.cos(2 * Math.PI * this.turns);
    let im = Math.sin(2 * Math.PI * this.turns);
    for (let i = 0; i < samples.length; i += 2) {
      const inPhase = samples[i];
      const quadrature = samples[i + 1];
      samples[i] = inPhase * re - quadrature * im;
      samples[i + 1] = inPhase * im + quadrature * re;
      const nextRe = re * stepRe - im * stepIm;
      im = re * stepIm + im * stepRe;
      re = nextRe;
    }
    this.advance(samples.length / 2);
  }

  /** Moves on by so many samples, and returns the phase that it had, in turns. */
  advance(samples: number): number {
    const { turns } = this;
    this.turns = (turns + this.frequency * samples) % 1;
    return turns;
  }

  /** x[k] += amplitude exp(j 2 pi f k), in place. */
  addTo(samples: Float32Array, amplitude: number): void {
    const tone = new Float32Array(samples.length);
    for (let i = 0; i < tone.length; i += 2) tone[i] = amplitude;
    this.mix(tone);
    for (let i = 0; i < tone.length; i++) samples[i] += tone[i];
  }
}
