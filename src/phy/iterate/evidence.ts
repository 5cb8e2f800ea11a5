// Turns the state of the later passes' estimators into the figures of a frame's report.
import { toDb } from '../../dsp/samples.js';
import { maxBy, mean, sum } from '../../dsp/statistics.js';
import type { Cells } from '../kernels/cells.js';
import type { FrameEvidence, GainStep, Interference, NoiseMap } from '../report.js';
import type { FrameModel } from './frame-model.js';

/** A step inside a symbol gives that symbol a gain in between, so edges this many symbols apart are one step. */
const SAME_STEP_SYMBOLS = 2;
/** The noise estimator's windows spread one spoilt symbol over this many on each side. */
const SPOILT_SYMBOLS = 7;
/** A smaller step is not reported. Wrong decisions bias a gain by nearly as much, and no gain control is that fine. */
const LEAST_STEP_DB = 1;
/** A cell counts as hit from 6 dB over the floor. Errors in the floor and in the decisions seldom reach that. */
const HIT_EXCESS = 3;
/** Interference weaker than the noise itself, while it lasts, is not told from an error of the model. */
const LEAST_OVER_NOISE = 1;
/** An antenna is suspect if its residual, over its own noise floor, is this many times that of every other. */
const SUSPECT_RATIO = 4;
/** The band and the span in time are those that hold this share of the interference's energy. */
const OCCUPIED_SHARE = 0.9;
/** The most rows of a noise map, and its columns, which divide the tones of every FFT size evenly. */
const MAP_ROWS = 32;
const MAP_COLUMNS = 26;

export type ModelFindings = Pick<
  FrameEvidence,
  'gainSteps' | 'lostSamples' | 'slips' | 'dopplerHz' | 'interference' | 'suspectAntenna'
>;

/** What `model` holds now. Positions count the samples that were received, from the frame's start. */
export function findingsOf(model: FrameModel, sampleRateHz: number): ModelFindings {
  const { layout, symbols } = model.cells;
  const { lost } = model.stages.retimer;
  const sampleOf = (symbol: number): number =>
    layout.trainingStart + symbol * layout.symbolSamples - lost[Math.max(0, symbol - 1)];
  const slips: FrameEvidence['slips'][number][] = [];
  for (let symbol = 1; symbol < symbols; symbol++) {
    const samples = lost[symbol] - lost[symbol - 1];
    if (samples !== 0) slips.push({ atSample: sampleOf(symbol), samples });
  }
  const gainSteps = gainStepsOf(model, sampleOf);
  // A step or a slip spoils the symbol that it falls in, which is no interference.
  const spoilt = (symbol: number): boolean =>
    [...gainSteps, ...slips].some(
      ({ atSample }) => Math.abs(sampleOf(symbol) - atSample) <= SPOILT_SYMBOLS * layout.symbolSamples,
    );
  const interference = interferenceOf(model, sampleOf, spoilt, sampleRateHz / layout.fftSize);
  return {
    gainSteps,
    lostSamples: lost[symbols - 1],
    slips,
    dopplerHz: (model.doppler() * sampleRateHz) / layout.symbolSamples,
    ...(interference && { interference }),
    ...suspectOf(model),
  };
}

function suspectOf(model: FrameModel): Pick<FrameEvidence, 'suspectAntenna'> {
  const misfits = model.knownMisfits();
  const worst = Math.max(...misfits);
  const alone = misfits.filter((misfit) => SUSPECT_RATIO * Math.max(1, misfit) < worst).length === misfits.length - 1;
  return alone && misfits.length > 1 ? { suspectAntenna: misfits.indexOf(worst) } : {};
}

function gainStepsOf({ cells, gains }: FrameModel, sampleOf: (symbol: number) => number): GainStep[] {
  const steps: GainStep[] = [];
  const { edges } = gains;
  for (let first = 0, last = 0; first < edges.length; first = ++last) {
    while (edges[last + 1] - edges[last] <= SAME_STEP_SYMBOLS) last++;
    const antennaDb = Array.from({ length: cells.antennas }, (_, rx) =>
      toDb(gains.powerAt(edges[last], rx) / gains.powerAt(edges[first] - 1, rx)),
    );
    const largest = maxBy(antennaDb, Math.abs);
    if (!(Math.abs(largest) >= LEAST_STEP_DB)) continue;
    const alike = antennaDb.filter((db) => db / largest > 1 / 2);
    const db = mean(alike);
    steps.push({ atSample: sampleOf((edges[first] + edges[last]) >> 1), db, antennaDb });
  }
  return steps;
}

function interferenceOf(
  { cells, stages }: FrameModel,
  sampleOf: (symbol: number) => number,
  spoilt: (symbol: number) => boolean,
  spacingHz: number,
): Interference | undefined {
  const { excess, count, symbols, floor } = cells;
  const { tones, subcarriers } = cells.layout;
  const bySymbol = new Float64Array(symbols);
  const byTone = new Float64Array(tones);
  let hits = 0;
  for (let symbol = 0; symbol < symbols; symbol++) {
    if (spoilt(symbol)) continue;
    for (let tone = 0, cell = symbol * tones; tone < tones; tone++, cell++) {
      if (!(excess[cell] > HIT_EXCESS)) continue;
      hits++;
      bySymbol[symbol] += excess[cell];
      byTone[tone] += excess[cell];
    }
  }
  if (hits === 0) return undefined;
  const [first, last] = occupied(bySymbol);
  const [low, high] = occupied(byTone);
  const { signal } = stages.estimator.smoother;
  const snr = mean(signal.map((power, rx) => power / floor[rx]));
  const overNoise = sum(bySymbol) / ((last + 1 - first) * tones);
  if (overNoise < LEAST_OVER_NOISE) return undefined;
  return {
    cellShare: hits / count,
    overNoiseDb: toDb(overNoise),
    overSignalDb: toDb(overNoise / snr),
    fromSample: sampleOf(first),
    toSample: sampleOf(last + 1),
    lowHz: (subcarriers[low] - 1 / 2) * spacingHz,
    highHz: (subcarriers[high] + 1 / 2) * spacingHz,
    map: noiseMapOf(cells),
  };
}

/** The shortest run of places, as its first and last, that holds `OCCUPIED_SHARE` of the energies' total. */
export function occupied(energies: Float64Array): [number, number] {
  const wanted = OCCUPIED_SHARE * sum(energies);
  let best: [number, number] = [0, energies.length - 1];
  for (let first = 0, last = 0, held = 0; last < energies.length; last++) {
    for (held += energies[last]; held >= wanted && first <= last; held -= energies[first++])
      if (last - first < best[1] - best[0]) best = [first, last];
  }
  return best;
}

function noiseMapOf({ excess, symbols, layout }: Cells): NoiseMap {
  const symbolsInRow = Math.ceil(symbols / MAP_ROWS);
  const tonesInColumn = layout.tones / MAP_COLUMNS;
  const rows = Math.ceil(symbols / symbolsInRow);
  const means = new Float64Array(rows * MAP_COLUMNS);
  for (let symbol = 0, cell = 0; symbol < symbols; symbol++) {
    const row = Math.floor(symbol / symbolsInRow);
    const cells = tonesInColumn * Math.min(symbolsInRow, symbols - row * symbolsInRow);
    for (let tone = 0; tone < layout.tones; tone++)
      means[row * MAP_COLUMNS + Math.floor(tone / tonesInColumn)] += excess[cell++] / cells;
  }
  return {
    fromSample: layout.trainingStart,
    rowSamples: symbolsInRow * layout.symbolSamples,
    columns: MAP_COLUMNS,
    levelsDb: Uint8Array.from(means, (level) => Math.round(toDb(1 + level))),
  };
}
