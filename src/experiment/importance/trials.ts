import { GeneralDetector } from '../../detect/general-detector.js';
import { bitsPerAxis } from '../../dsp/qam.js';
import { mean, sum } from '../../dsp/statistics.js';
import type { PointCounts } from '../results/sweep-file.js';
import { blockCounts } from '../results/statistics.js';
import { EMPTY_POINT } from '../sweep/point.js';
import { geometryOf, type ChannelGeometry } from './geometry.js';
import { movesFor } from './moves.js';
import { POPULATION, type CodewordLink } from './population.js';
import { ImportanceSampler, type Schedule } from './sampler.js';

/**
 * The strongest failing channels, as |H|^2 over the noise, on which a decoder's arithmetic is still exact enough. The
 * general detector's ridge leaks into an aligned channel with the square of its strength, and so shows much sooner.
 */
const EXACT_UP_TO = { usually: 1e9, alignedAndGeneral: 2e6 };

/** The paper's model by importance sampling. A block is one run of the sampler, and a chunk holds one block. */
export class ImportanceTrials {
  private readonly sampler: ImportanceSampler;
  private readonly exactUpTo: number;
  /** The pilot run of each point so far. Every thread and shard makes the same. */
  private readonly schedules = new Map<string, Schedule>();

  constructor(
    private readonly link: CodewordLink,
    geometry: ChannelGeometry = geometryOf(link.code),
  ) {
    this.sampler = new ImportanceSampler(link, movesFor(link, geometry));
    const leaks = geometry.alignments.length > 0 && this.sampler.population.detector instanceof GeneralDetector;
    this.exactUpTo = leaks ? EXACT_UP_TO.alignedAndGeneral : EXACT_UP_TO.usually;
  }

  /** @param keys those of the point, and then the index of the run */
  run(snrDb: number, _blocks: number, keys: readonly number[]): PointCounts {
    const { sampler } = this;
    const { code, qam, rxAntennas } = this.link;
    const pointKeys = keys.slice(0, -1);
    const point = [snrDb, ...pointKeys].join();
    const schedule = this.schedules.get(point) ?? sampler.tune(snrDb, pointKeys);
    this.schedules.set(point, schedule);

    const { population } = sampler;
    const truncatedBefore = population.detector.truncatedSearches ?? 0;
    const bler = sampler.run(schedule, keys);
    const bits = POPULATION * 2 * code.symbols * bitsPerAxis(qam);
    const bitErrors = sum(population.bitErrors);
    const ber = (bler * bitErrors) / bits;
    // The derivative of the sampler's weights gives the slope exactly: M N less the mean of |H|^2 over the wrong bits.
    const energies = population.channelEnergies();
    const gains = code.antennas * rxAntennas;
    const slope =
      bitErrors > 0 ? gains - sum(energies.map((each, k) => each * population.bitErrors[k])) / bitErrors : 0;
    return {
      ...EMPTY_POINT,
      ...blockCounts(bits, bitErrors),
      truncatedSearches: (population.detector.truncatedSearches ?? 0) - truncatedBefore,
      ...{ sumOfBers: ber, sumOfSquaredBers: ber ** 2, sumOfBlers: bler, sumOfSquaredBlers: bler ** 2 },
      ...{ sumOfSlopes: slope, sumOfSquaredSlopes: slope ** 2 },
      stuckRuns: Number(schedule.stuck),
      roundedRuns: Number(mean(energies) > this.exactUpTo * schedule.noiseVariance),
    };
  }
}
