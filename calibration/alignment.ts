import type { Direction } from '../hardware/radio.js';
import { squaredMagnitude, wrap } from '../src/dsp/complex.js';
import { toDb } from '../src/dsp/samples.js';
import { mean } from '../src/dsp/statistics.js';
import type { Observation } from './observation.js';
import { PERIOD } from './sounding.js';

/** Relative to the first chain, or to the first link. */
export interface Alignment {
  readonly gainDb: number;
  readonly phaseDeg: number;
  readonly delaySamples: number;
}

export interface LinkAlignment extends Alignment {
  readonly tx: number;
  readonly rx: number;
  readonly snrDb: number;
}

/** A fit of link(rx, tx) = common + tx chain + rx chain, in gain, phase and delay. It assumes equal paths. */
export interface ChainSplit extends Record<Direction, readonly Alignment[]> {
  /** The most that any link departs from this. */
  readonly misfit: Alignment;
  /** The largest share of a link's power that lies outside its main path. */
  readonly echoes: number;
}

/** Below this a link is crosstalk or a null, and is left out. At it, a delay is good to 0.01 sample. */
const USABLE_LINK_SNR_DB = 0;
const PERIODS = { gainDb: 1e9, phaseDeg: 360, delaySamples: PERIOD };

function each(value: (key: keyof Alignment) => number): Alignment {
  return { gainDb: value('gainDb'), phaseDeg: value('phaseDeg'), delaySamples: value('delaySamples') };
}

function difference(a: Alignment, b: Alignment): Alignment {
  return each((key) => wrap(a[key] - b[key], PERIODS[key]));
}

/** The links that were heard. The gains that the radio was set to are taken out, so only errors remain. */
export function alignLinks(
  observations: readonly Observation[],
  gainsDb: Record<Direction, readonly number[]>,
): LinkAlignment[] {
  const heard = observations
    .flatMap(({ links }, rx) =>
      links.map(({ response, snrDb }, tx) => {
        const [re, im] = response.mainPath;
        const gainDb = toDb(response.power) - gainsDb.tx[tx] - gainsDb.rx[rx];
        return {
          tx,
          rx,
          snrDb,
          gainDb,
          phaseDeg: (Math.atan2(im, re) * 180) / Math.PI,
          delaySamples: response.delaySamples,
        };
      }),
    )
    .filter(({ snrDb }) => snrDb >= USABLE_LINK_SNR_DB);
  return heard.map((link) => ({ ...link, ...difference(link, heard[0]) }));
}

/** Returns undefined unless every receive antenna heard every transmit antenna. */
export function splitIntoChains(
  observations: readonly Observation[],
  links: readonly LinkAlignment[],
): ChainSplit | undefined {
  const txAntennas = observations[0].links.length;
  if (links.length < observations.length * txAntennas) return undefined;
  const at = (rx: number, tx: number): Alignment => links[rx * txAntennas + tx];
  const average = (steps: Alignment[]): Alignment =>
    each((key) => wrap(steps[0][key] + mean(steps.map((step) => difference(step, steps[0])[key])), PERIODS[key]));
  const tx = observations[0].links.map((_, t) => average(observations.map((_, r) => difference(at(r, t), at(r, 0)))));
  const rx = observations.map((_, r) => average(tx.map((_, t) => difference(at(r, t), at(0, t)))));

  const residuals = links.map((link) => difference(difference(link, tx[link.tx]), rx[link.rx]));
  const common = average(residuals);
  const misfit = each((key) => Math.max(...residuals.map((residual) => Math.abs(difference(residual, common)[key]))));
  const responses = observations.flatMap((observation) => observation.links.map(({ response }) => response));
  return {
    tx,
    rx,
    misfit,
    echoes: Math.max(...responses.map(({ mainPath, power }) => 1 - squaredMagnitude(mainPath) / power)),
  };
}
