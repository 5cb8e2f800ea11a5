import type { Complex } from '../src/dsp/complex.js';

/** I is the reference, and Q becomes g (Q cos(phase) + I sin(phase)). */
export interface IqImbalance {
  readonly iqGainDb: number;
  readonly iqPhaseDeg: number;
}

/** The faults of one antenna's chain, which distorts x to imbalance(x) + dc. */
export interface ChainFaults extends IqImbalance {
  /** Receive DC or transmit carrier leakage, with full scale at 1. */
  readonly dc: Complex;
  /** These two are relative to the other chains of the same direction. */
  readonly relativeGainDb?: number;
  readonly delaySamples?: number;
}

export const NO_FAULTS: ChainFaults = { iqGainDb: 0, iqPhaseDeg: 0, dc: [0, 0] };

/** z = g exp(j phase). The imbalance turns x into x (1 + z) / 2 + x* (1 - z*) / 2. */
export function skewOf({ iqGainDb, iqPhaseDeg }: IqImbalance): Complex {
  const gain = 10 ** (iqGainDb / 20);
  const radians = (iqPhaseDeg * Math.PI) / 180;
  return [gain * Math.cos(radians), gain * Math.sin(radians)];
}

export function imbalanceOf([re, im]: Complex): IqImbalance {
  return { iqGainDb: 20 * Math.log10(Math.hypot(re, im)), iqPhaseDeg: (Math.atan2(im, re) * 180) / Math.PI };
}

/** Undoes the DC and the imbalance in place, and scales. It serves before a transmit chain and after a receive chain. */
export function undoFaults(samples: Float32Array, faults: ChainFaults, scale: number): void {
  const [dcI, dcQ] = faults.dc;
  const [skewRe, skewIm] = skewOf(faults);
  const fromQ = scale / skewRe;
  const fromI = -skewIm * fromQ;
  for (let i = 0; i < samples.length; i += 2) {
    const inPhase = samples[i] - dcI;
    samples[i] = scale * inPhase;
    samples[i + 1] = fromQ * (samples[i + 1] - dcQ) + fromI * inPhase;
  }
}
