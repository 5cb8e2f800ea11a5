import { counted } from '../../common/plural.js';
import { groupBy } from '../../dsp/statistics.js';
import type { FecRate } from '../../fec/rates.js';
import { DEFAULT_ESTIMATOR, describeEstimator } from '../../phy/receive/estimators.js';
import type { CurveName } from './shapes.js';

type Part = (curve: CurveName) => string | undefined;

export function describeFec(fec: FecRate): string {
  return fec === 'none' ? 'no FEC' : `FEC ${fec}`;
}

function describeCode({ code, tx }: Pick<CurveName, 'code' | 'tx'>): string {
  return tx === undefined ? code : `${code} through ${tx} tx`;
}

/** A sentence for each number of antennas that codes were mixed onto. */
export function describeMixing(curves: readonly Pick<CurveName, 'tx'>[]): string[] {
  return [...new Set(curves.flatMap(({ tx }) => tx ?? []))].map(
    (tx) =>
      `Through ${tx} tx: the code's columns were mixed onto ${counted(tx, 'antenna')}, so its diversity is that of ${tx}.`,
  );
}

const anyEstimator: Part = ({ estimator }) => describeEstimator(estimator);
const otherEstimator: Part = ({ estimator = DEFAULT_ESTIMATOR }) =>
  estimator === DEFAULT_ESTIMATOR ? undefined : describeEstimator(estimator);

export const MISSED_NOTE = 'a frame that was missed counts as half wrong';
export const FIRST_ANTENNAS_NOTE =
  'a code with fewer antennas uses the first ones, and so meets only a part of the channel';

const ALWAYS_NAMED: readonly Part[] = [
  describeCode,
  ({ decoder }) => decoder,
  otherEstimator,
  ({ qam }) => `${qam}-QAM`,
  ({ rx }) => `${rx} rx`,
];

const anyFec: Part = ({ fec = 'none' }) => describeFec(fec);
const statedFec: Part = ({ fec }) => fec && describeFec(fec);

/** Where all curves share one of these, it is stated with the model instead. */
const NAMED_IF_VARYING: readonly Part[] = [({ rotation }) => rotation && `rotation ${rotation}`, statedFec];

function join(parts: readonly Part[], curve: CurveName): string {
  return parts.flatMap((part) => part(curve) ?? []).join(', ');
}

export function describeCurve(curve: CurveName): string {
  return join(ALWAYS_NAMED, curve);
}

/** Equal for the points of one curve, and for no others in a result. */
export function curveKey(curve: CurveName): string {
  return join([...ALWAYS_NAMED, ...NAMED_IF_VARYING], curve);
}

/** The items of each curve, in the order in which the curves first appear. */
export function groupByCurve<Item>(items: readonly Item[], nameOf: (item: Item) => CurveName): Item[][] {
  return [...groupBy(items, (item) => curveKey(nameOf(item))).values()];
}

export interface CurveNames {
  /** What all curves have in common. */
  readonly common: string;
  /** Only what sets a curve apart, which may be nothing. */
  label(curve: CurveName): string;
  /** Both together. */
  heading(curve: CurveName): string;
}

export function nameCurves(curves: readonly CurveName[]): CurveNames {
  const varies = (part: Part): boolean => new Set(curves.flatMap((curve) => part(curve) ?? [])).size > 1;
  // The default estimator is named only beside another.
  const named = ALWAYS_NAMED.map((part) => (part === otherEstimator && curves.some(part) ? anyEstimator : part));
  const extra = NAMED_IF_VARYING.map((part) => (part === statedFec ? anyFec : part)).filter(varies);
  const varying = [...named.filter(varies), ...extra];
  const shared = named.filter((part) => !varying.includes(part));
  return {
    common: join(shared, curves[0]),
    label: (curve) => join(varying, curve),
    heading: (curve) => join([...named, ...extra], curve),
  };
}
