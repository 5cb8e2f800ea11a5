// Metropolis moves. Each changes a failed codeword a little, and the change is kept only if the codeword still fails.
// So the population keeps its distribution, that of the failures, while the copies that resampling made grow apart.
import { IN_SPAN, dot } from '../../dsp/linear-algebra.js';
import type { Random } from '../../dsp/random.js';
import { energyOf, rowLayout, type CodewordLink } from './population.js';
import type { Alignment, ChannelGeometry, Subspace } from './geometry.js';

/** The Gaussian model that the moves keep to, and their random numbers. */
export interface Model {
  /** Of each complex entry of H, and of W. */
  channelVariance: number;
  readonly noiseVariance: number;
  readonly random: Random;
  /** Of zero mean and unit variance, one for each number of the population's rows. */
  readonly gaussians: Float32Array;
}

export interface Move {
  /**
   * Changes the row of `to` that starts at `row`, which is a copy of that in `from`.
   * @param step about 1 for a change as large as can be useful
   * @returns the log of the Metropolis-Hastings ratio: the model's density after over before, times the Jacobian
   */
  propose(to: Float32Array, from: Float32Array, row: number, step: number, model: Model): number;
}

/**
 * x' = sqrt(1 - b^2) x + b z, with z drawn from the model, leaves a Gaussian as it is in any number of dimensions
 * (the preconditioned Crank-Nicolson step of Cotter, Roberts, Stuart and White, 2013).
 */
function stirNoise(link: CodewordLink): Move {
  const { noise, levels } = rowLayout(link);
  return {
    propose(to, from, row, step, { noiseVariance, gaussians }) {
      const share = Math.min(1, step);
      const [kept, added] = [Math.sqrt(1 - share * share), share * Math.sqrt(noiseVariance / 2)];
      for (let i = row + noise; i < row + levels; i++) to[i] = kept * from[i] + added * gaussians[i];
      return 0;
    },
  };
}

/** The same step for one part of H. Deep fades are as weak as the noise, so the step is measured by that. */
function stirChannel(link: CodewordLink, subspace: Subspace): Move {
  const { noise } = rowLayout(link);
  const column = 2 * link.code.antennas;
  return {
    propose(to, from, row, step, { channelVariance, noiseVariance, gaussians }) {
      const share = Math.min(1, step * Math.sqrt(noiseVariance / channelVariance));
      const [change, added] = [Math.sqrt(1 - share * share) - 1, share * Math.sqrt(channelVariance / 2)];
      for (let first = row; first < row + noise; first += column) {
        for (let i = 0; i < subspace.weights.length; i++) {
          const source = first + subspace.from[i];
          to[first + subspace.to[i]] += subspace.weights[i] * (change * from[source] + added * gaussians[source]);
        }
      }
      return 0;
    },
  };
}

/**
 * Multiplies a part of H by c. Unlike an added step, that keeps a weak part weak and aligned parts aligned, however far
 * their sizes are apart. Scaling all of H `withNoise` changes few decisions, and so allows a larger step.
 */
function scale(link: CodewordLink, subspace: Subspace, { withNoise = false } = {}): Move {
  const { noise, levels } = rowLayout(link);
  const column = 2 * link.code.antennas;
  const dimensions = link.rxAntennas * subspace.rank + (withNoise ? levels - noise : 0);
  return {
    propose(to, from, row, step, { channelVariance, noiseVariance, gaussians }) {
      const logFactor = Math.min(1, step) * gaussians[row];
      const factor = Math.exp(logFactor);
      for (let first = row; first < row + noise; first += column) {
        for (let i = 0; i < subspace.weights.length; i++)
          to[first + subspace.to[i]] += subspace.weights[i] * (factor - 1) * from[first + subspace.from[i]];
      }
      const logRatio =
        dimensions * logFactor + (energyOf(from, row, noise) - energyOf(to, row, noise)) / channelVariance;
      if (!withNoise) return logRatio;
      for (let i = row + noise; i < row + levels; i++) to[i] = factor * from[i];
      return logRatio + ((1 - factor ** 2) * energyOf(from, row + noise, levels - noise)) / noiseVariance;
    },
  };
}

/** Multiplies by c only what one part of H has along another. PIC projects that out, so it can be of any size. */
function scaleAligned(link: CodewordLink, alignment: Alignment): Move {
  const { noise } = rowLayout(link);
  const column = 2 * link.code.antennas;
  const directions = alignment.map(() => new Float64Array(noise));
  return {
    propose(to, from, row, step, { channelVariance, gaussians }) {
      const logFactor = Math.min(2, step) * gaussians[row];
      const change = Math.exp(logFactor) - 1;
      let [rank, energy] = [0, 0];
      for (const matrix of alignment) {
        const direction = directions[rank].fill(0);
        for (let first = 0; first < noise; first += column) {
          for (let i = 0; i < matrix.weights.length; i++)
            direction[first + matrix.to[i]] += matrix.weights[i] * from[row + first + matrix.from[i]];
        }
        const whole = dot(direction, direction);
        for (let earlier = 0; earlier < rank; earlier++) {
          const other = directions[earlier];
          const share = dot(direction, other);
          for (let i = 0; i < noise; i++) direction[i] -= share * other[i];
        }
        const rest = dot(direction, direction);
        if (!(rest > IN_SPAN * whole)) continue;
        const unit = 1 / Math.sqrt(rest);
        let along = 0;
        for (let i = 0; i < noise; i++) along += (direction[i] *= unit) * from[row + i];
        for (let i = 0; i < noise; i++) to[row + i] += change * along * direction[i];
        energy += along * along;
        rank++;
      }
      return rank * logFactor + ((1 - (1 + change) ** 2) * energy) / channelVariance;
    },
  };
}

/** Adds multiples of some antennas' gains to those of others, at one end of the link. That keeps the rank of H. */
function shear(link: CodewordLink, end: 'receive' | 'transmit'): Move {
  const { noise } = rowLayout(link);
  const [rx, tx] = [link.rxAntennas, link.code.antennas];
  const [antennas, spacing, gains, stride] = end === 'receive' ? [rx, 2 * tx, tx, 2] : [tx, 2, rx, 2 * tx];
  return {
    propose(to, from, row, step, { channelVariance, random, gaussians }) {
      for (let turn = 0; turn < antennas; turn++) {
        const antenna = random.below(antennas);
        const target = row + spacing * antenna;
        const source = row + spacing * ((antenna + 1 + random.below(antennas - 1)) % antennas);
        const re = step * gaussians[row + 2 * turn];
        const im = step * gaussians[row + 2 * turn + 1];
        for (let i = 0; i < gains * stride; i += stride) {
          to[target + i] += re * to[source + i] - im * to[source + i + 1];
          to[target + i + 1] += re * to[source + i + 1] + im * to[source + i];
        }
      }
      return (energyOf(from, row, noise) - energyOf(to, row, noise)) / channelVariance;
    },
  };
}

function redrawSymbols(link: CodewordLink): Move {
  const { levels, size } = rowLayout(link);
  return {
    propose(to, _from, row, step, { random }) {
      const count = Math.min(size - levels, Math.ceil(step * (size - levels)));
      for (let i = 0; i < count; i++)
        to[row + levels + random.below(size - levels)] = random.below(Math.sqrt(link.qam));
      return 0;
    },
  };
}

/** One round of moves, in order. */
export function movesFor(link: CodewordLink, { whole, parts, alignments }: ChannelGeometry): Move[] {
  const noise = stirNoise(link);
  return [
    scale(link, whole, { withNoise: true }),
    noise,
    stirChannel(link, whole),
    ...(link.rxAntennas > 1 ? [shear(link, 'receive')] : []),
    ...(link.code.antennas > 1 ? [shear(link, 'transmit')] : []),
    scale(link, whole),
    redrawSymbols(link),
    ...parts.flatMap((part) => [scale(link, part), stirChannel(link, part), noise]),
    ...alignments.map((alignment) => scaleAligned(link, alignment)),
  ];
}
