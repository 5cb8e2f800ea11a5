// Wi-Fi cards that report a whole FFT leave whatever was in memory in the bins that carry nothing.
import { median, range } from '../../dsp/statistics.js';
import type { Gains } from './gains.js';

/** Guard bands lie beyond this share of the FFT size from the carrier, and unused bins at the carrier within so many. */
const UNUSED = { beyond: 0.39, atCarrier: 2 };
/** A response is smooth, so no bin that may be unused has so many times the power of every bin that surely is in use. */
const OVER_THE_BAND = 4;
/** Nor has any bin so many times the median power of the bins around it. */
const SPIKE = { ratio: 30, reach: 4 };
/** Fewer points have no guard bands. */
const FEWEST_POINTS = 16;

/** Each point's mean power, and whether it is the same in every snapshot. */
function surveyPoints({ shape: [snapshots, rx, tx, points], values }: Gains): { power: number; frozen: boolean }[] {
  const survey = range(0, points).map(() => ({ power: 0, frozen: snapshots > 1 }));
  const snapshotValues = 2 * rx * tx * points;
  for (let at = 0; at < values.length; at++) {
    const point = survey[(at >> 1) % points];
    point.power += values[at] ** 2 || 0;
    if (values[at] !== values[at % snapshotValues]) point.frozen = false;
  }
  return survey;
}

/** The points that hold no measurement, though they are not 0. `subcarriers` gives each point's place in the band. */
export function findJunk(gains: Gains, subcarriers: readonly number[], fftSize: number): number[] {
  if (subcarriers.length < FEWEST_POINTS) return [];
  const points = surveyPoints(gains)
    .map((survey, point) => ({ ...survey, point, subcarrier: subcarriers[point], away: Math.abs(subcarriers[point]) }))
    .filter(({ power }) => power > 0)
    .sort((a, b) => a.subcarrier - b.subcarrier);
  const inGuard = (away: number): boolean => away > UNUSED.beyond * fftSize;
  const inBand = points.filter(({ away }) => away > UNUSED.atCarrier && !inGuard(away));
  if (inBand.length < points.length / 2) return [];
  const bandChanges = inBand.filter(({ frozen }) => frozen).length < inBand.length / 2;
  const bandPower = Math.max(...inBand.map(({ power }) => power));
  const junk = points.filter(({ power, frozen }, index) => {
    const around = points.slice(Math.max(0, index - SPIKE.reach), index + SPIKE.reach + 1);
    const isSpike = power > SPIKE.ratio * median(around.map((other) => other.power));
    return (frozen && bandChanges) || power > OVER_THE_BAND * bandPower || isSpike;
  });
  // Junk is sometimes small, but a guard band runs to the edge on both sides.
  const guardFrom = Math.min(...junk.map(({ away }) => away).filter(inGuard));
  return points.filter((one) => junk.includes(one) || one.away >= guardFrom).map(({ point }) => point);
}

/** A copy with zeros at these points. */
export function withoutPoints(gains: Gains, points: readonly number[]): Gains {
  const length = gains.shape[3];
  const dropped = new Set(points);
  return { ...gains, values: gains.values.map((value, at) => (dropped.has((at >> 1) % length) ? 0 : value)) };
}

/** The subcarrier of each point of a whole FFT, in its own order or in rising order. */
export function subcarriersOfFft(points: number, bins: boolean): number[] {
  const half = points >> 1;
  return range(0, points).map((point) => (bins ? ((point + half) % points) - half : point - half));
}
