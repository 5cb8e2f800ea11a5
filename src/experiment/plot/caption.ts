// The small print of a plot: its settings, and each way in which its curves are not on equal terms.
import { setting } from '../../common/settings.js';
import type { Axis, Metric } from '../../settings/plot.js';
import { describeUnequalRates } from '../results/curve-terms.js';
import { PASSES } from '../results/receiver-record.js';
import type { Figure, ViewPoint } from '../results/view.js';
import { differencesOf, namedCurvesOf, only, type Drawable, type Legend } from './legend.js';

/** What a plot shows. */
export interface Subject {
  readonly metric: Metric;
  readonly axis: Axis;
  readonly key: Figure;
  readonly log: boolean;
  /** `codeword`, `frame` or `block`. */
  readonly block: string;
}

/** A point without errors says only as much as was sent, so the caption gives the least of that. */
function describeErrorFree(points: readonly ViewPoint[], { metric, key, log, block }: Subject): string | false {
  const sent = points
    .filter((point) => log && point[key] === 0 && point.snrDb !== null)
    .flatMap(
      ({ blocks, bits, rawBits = bits }) => ({ bler: blocks, 'raw-ber': rawBits })[metric as string] ?? bits ?? [],
    );
  if (sent.length === 0) return false;
  const amount = `${only(sent) ? '' : 'at least '}${Math.min(...sent).toLocaleString('en-US')}`;
  return `points in the row marked 0 had no errors in ${amount} ${metric === 'bler' ? `${block}s` : 'bits'}`;
}

/** A paper's reader sees the legend, in which a label or a file's name may stand for these. */
function describeDifferences(results: readonly Drawable[]): string | false {
  // Between two kinds of model nearly everything differs, so each kind is compared with its own.
  const alike = ['paper', 'modem', 'measured'].map((kind) => results.filter((each) => each.kind === kind));
  const names = new Set(alike.flatMap((group) => differencesOf(group).flat()).map(({ name }) => name));
  return names.size > 0 && `the results differ in ${[...names].join(', ')}`;
}

function describeUnequalTerms(results: readonly Drawable[], { metric, axis }: Subject): (string | false)[] {
  const curves = namedCurvesOf(results);
  const has = (...kinds: Drawable['kind'][]): boolean => results.some(({ kind }) => kinds.includes(kind));
  const mixesModels = has('paper') && has('modem', 'measured');
  const sending = curves.flatMap(({ code, tx, codeSize }) => (codeSize ? [{ code, tx: tx ?? codeSize.antennas }] : []));
  const antennas = new Set(sending.map(({ code, tx }) => `${tx} for ${code}`));
  return [
    metric !== 'raw-ber' && describeUnequalRates(curves) !== undefined && 'padding gives the curves unequal code rates',
    new Set(sending.map(({ code }) => code)).size > 1 &&
      !only(sending.map(({ tx }) => tx)) &&
      `transmit antennas: ${[...antennas].join(', ')}, at one total power`,
    mixesModels && "in the paper's model the receiver is told the channel",
    mixesModels &&
      axis === 'snr' &&
      "a frame's SNR counts the noise of the whole band, so its subcarriers see about 0.9 dB more",
    mixesModels && metric === 'bler' && 'a frame holds many codewords, and so fails more often than one',
    describeDifferences(results),
  ];
}

/** What a user should hear of before the plot goes into a paper. */
export function plotWarnings(results: readonly Drawable[], { metric }: Subject): string[] {
  if (metric === 'raw-ber') return [];
  const passes = results.flatMap(({ conditions }) =>
    conditions.filter(({ name }) => name === PASSES).map(({ value }) => value),
  );
  const decoders = new Set(namedCurvesOf(results).map(({ decoder }) => decoder));
  const unequalPasses = decoders.size > 1 && new Set(passes).size > 1;
  return [
    describeUnequalRates(namedCurvesOf(results)) ?? [],
    unequalPasses
      ? `the decoders are not on equal terms: the results differ in ${setting('iterations')} (${[...new Set(passes)].join(', ')})`
      : [],
  ].flat();
}

/** Later passes are the same whatever the decoder. */
function describeLaterPasses(results: readonly Drawable[], { metric }: Subject): string | false {
  const iterating = results.filter(({ conditions }) =>
    conditions.some(({ name, value }) => name === PASSES && value !== '1'),
  );
  const decoders = new Set(namedCurvesOf(iterating).map(({ decoder }) => decoder));
  return (
    decoders.size > 1 &&
    metric !== 'raw-ber' &&
    metric !== 'evm' &&
    'later passes narrow the differences between decoders'
  );
}

/** @param isTitled whether the title already names what the curves share */
export function captionOf(results: readonly Drawable[], legend: Legend, subject: Subject, isTitled: boolean): string {
  const points = results.flatMap(({ curves }) => curves.flatMap((curve) => curve.points));
  const hasFrames = results.some(({ kind }) => kind === 'modem' || kind === 'measured');
  const common = [!isTitled && legend.commonName, legend.commonTerms].filter(Boolean).join(', ');
  const notes = [
    results.some(({ kind }) => kind !== 'own') && 'Bars are 95% intervals',
    common && `${results.some(({ kind }) => kind === 'own') ? "phimodem's curves" : 'all curves'}: ${common}`,
    describeErrorFree(points, subject),
    subject.axis === 'ebn0' && hasFrames && "Eb is a whole frame's energy over its payload bits",
    ...describeUnequalTerms(results, subject),
    describeLaterPasses(results, subject),
    ...new Set(results.flatMap((result) => result.notes)),
  ]
    .filter(Boolean)
    .join('; ');
  const sentences = (...parts: string[]): string =>
    parts
      .filter(Boolean)
      .map((part) => `${part}.`)
      .join(' ');
  if (results.length === 1) return sentences(results[0].model, notes, results[0].run);
  const about = results.map(({ kind, model, run, name }, index) => {
    const key = legend.results[index] || name;
    const isTheOnlyResult = kind !== 'own' && results.filter((each) => each.kind !== 'own').length === 1;
    return `${isTheOnlyResult || model.toLowerCase().startsWith(`${key},`) ? '' : `${key}: `}${sentences(model, run)}`;
  });
  return [sentences(notes), ...about].join('\n');
}
