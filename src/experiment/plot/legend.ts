// The words that tell the curves of a plot apart.
import { listConditions, type Condition } from '../results/conditions.js';
import { nameCurves } from '../results/curve-names.js';
import { nameTerms } from '../results/curve-terms.js';
import type { NamedCurve, PlottedView, ViewCurve } from '../results/view.js';

/** One of the things that a plot was given, with the curves that it has for the plot's figure. */
export interface Drawable extends PlottedView, ReturnType<PlottedView['drawn']> {
  /** For the legend, if nothing shorter tells the results apart. */
  readonly name: string;
  /** For messages. */
  readonly path?: string;
  /** The user's own words for the legend. */
  readonly label?: string;
}

/** Longer words would make the legend wider than the curves. */
const LONGEST_LABEL = 44;

export function only<Value>(values: readonly Value[]): Value | undefined {
  return new Set(values).size === 1 ? values[0] : undefined;
}

export function namedCurvesOf(results: readonly Drawable[]): NamedCurve[] {
  return results.flatMap(({ curves }) => curves.flatMap(({ name }) => name ?? []));
}

/** For each result, its conditions that not all the stored ones share. */
export function differencesOf(results: readonly Drawable[]): Condition[][] {
  const stored = results.filter(({ kind }) => kind !== 'own');
  const isShared = ({ name, phrase }: Condition): boolean =>
    stored.every(({ conditions }) => conditions.some((other) => other.name === name && other.phrase === phrase));
  return results.map(({ conditions }) => conditions.filter((each) => !isShared(each)));
}

/** For each result, the fewest words that tell it from the others. */
function labelResults(results: readonly Drawable[], labelOf: (curve: ViewCurve) => string): string[] {
  const sameKind = only(results.map(({ kind }) => kind).filter((kind) => kind !== 'own')) !== undefined;
  // The first condition is the kind of model, from which most other differences follow.
  const brief = differencesOf(results).map((conditions) =>
    listConditions(sameKind ? conditions : conditions.slice(0, 1)),
  );
  const names = results.flatMap(({ curves }, index) => curves.map((curve) => `${labelOf(curve)} ${brief[index]}`));
  const fits = brief.every((label) => label.length <= LONGEST_LABEL) && new Set(names).size === names.length;
  return results.map(({ label, name }, index) => label ?? (fits ? brief[index] : name));
}

export interface Legend {
  /** What all stored curves have in common: their names, and their terms. */
  readonly commonName: string;
  readonly commonTerms: string;
  /** By result. */
  readonly results: readonly string[];
  /** By result and curve. A lone curve needs no label, and has an empty one. */
  readonly curves: readonly (readonly string[])[];
}

export function legendOf(results: readonly Drawable[]): Legend {
  const named = namedCurvesOf(results);
  const [names, terms] = [named.length > 0 ? nameCurves(named) : undefined, nameTerms(named)];
  const join = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(', ');
  const labelOf = ({ name }: ViewCurve): string => (name ? join(names?.label(name), terms.label(name)) : '');
  const labels = labelResults(results, labelOf);
  const commonName = names?.common ?? '';
  const fallback = results.length > 1 ? commonName : '';
  return {
    commonName,
    commonTerms: terms.common,
    results: labels,
    curves: results.map(({ curves }, index) => curves.map((curve) => join(labelOf(curve), labels[index]) || fallback)),
  };
}
