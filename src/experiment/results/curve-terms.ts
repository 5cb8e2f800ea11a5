// What a curve's name does not tell: how much it carries, and how strongly it is really coded.
import { setting } from '../../common/settings.js';
import { groupBy } from '../../dsp/statistics.js';
import type { CodeShape } from '../../phy/frame/frame-size.js';
import { MAX_PAYLOAD_BYTES } from '../../phy/frame/limits.js';
import { bitsPerUseOf } from '../choices.js';
import { codeRateOf, type FrameFormat } from './information-rate.js';
import type { CurveName } from './shapes.js';

export interface CurveTerms extends Pick<CurveName, 'code' | 'qam' | 'tx'> {
  /** Absent for a code from a file, in an older result. */
  readonly codeSize?: CodeShape;
  /** Absent if the curve has no frames. */
  readonly frame?: FrameFormat;
}

type Coded = CurveTerms & Required<Pick<CurveTerms, 'codeSize' | 'frame'>>;

/** Rates within this ratio of each other need SNRs that differ by a few tenths of a decibel at most. */
const SAME_RATE = 1.03;

function differ(rates: readonly number[]): boolean {
  return Math.max(...rates) > SAME_RATE * Math.min(...rates);
}

/** Without FEC the padding is not parity, and protects nothing. */
function isCoded(curve: CurveTerms): curve is Coded {
  return curve.codeSize !== undefined && curve.frame !== undefined && curve.frame.fec !== 'none';
}

function rateOf({ codeSize, qam, frame }: Coded, frameBytes = frame.frameBytes): number {
  return codeRateOf(codeSize, qam, { ...frame, frameBytes });
}

/** Curves that were asked for with different FEC rates are meant to differ, so each rate is a group of its own. */
function groupsByFec(curves: readonly CurveTerms[]): Coded[][] {
  const distinct = new Map(
    curves.filter(isCoded).map((each) => [`${each.code} ${each.qam} ${each.frame.fec} ${rateOf(each)}`, each]),
  );
  return [...groupBy([...distinct.values()], ({ frame }) => frame.fec).values()];
}

/** The frame size nearest to `from` at which the curves of each group have one code rate. */
function agreeingFrameBytes(groups: readonly Coded[][], from: number): number | undefined {
  const agrees = (bytes: number): boolean =>
    bytes >= 1 &&
    bytes <= MAX_PAYLOAD_BYTES &&
    !groups.some((group) => differ(group.map((each) => rateOf(each, bytes))));
  for (let distance = 0; distance < MAX_PAYLOAD_BYTES; distance++) {
    const found = [from - distance, from + distance].find(agrees);
    if (found) return found;
  }
  return undefined;
}

/** A warning if curves that bear the same FEC rate are not really coded alike, with the cure. */
export function describeUnequalRates(curves: readonly CurveTerms[]): string | undefined {
  const groups = groupsByFec(curves);
  const unequal = groups.find((group) => differ(group.map((each) => rateOf(each))));
  if (!unequal) return undefined;
  const byRate = unequal.toSorted((a, b) => rateOf(a) - rateOf(b));
  const [lowest, highest] = [byRate[0], byRate[byRate.length - 1]];
  const describe = (curve: Coded): string => `${rateOf(curve).toFixed(2)} for ${curve.code} with ${curve.qam}-QAM`;
  const frameBytes = agreeingFrameBytes(groups, lowest.frame.frameBytes);
  return (
    `the curves are not on equal terms: padding turns FEC ${lowest.frame.fec} into a code rate of ${describe(lowest)}, and ${describe(highest)}, ` +
    `which favours the first; ${frameBytes ? `with ${setting('frameBytes')} ${frameBytes} they agree` : 'no frame size makes them agree'}`
  );
}

export interface TermNames {
  /** Those in which the curves differ, for a legend. */
  label(curve: CurveTerms): string;
  /** Those that they share, for a caption. */
  readonly common: string;
  /** For a table: those that differ, and the code rate. */
  heading(curve: CurveTerms): string;
}

interface Term {
  readonly phrase: (curve: CurveTerms) => string | undefined;
  readonly varies: (curves: readonly CurveTerms[]) => boolean;
  readonly alwaysStated?: true;
}

const carriedBits = ({ codeSize, qam }: CurveTerms): number[] => (codeSize ? [bitsPerUseOf(codeSize, qam)] : []);

const TERMS: readonly Term[] = [
  {
    phrase: (curve) => carriedBits(curve).map((bits) => `${Number(bits.toFixed(2))} bits/use`)[0],
    varies: (curves) => new Set(curves.flatMap(carriedBits)).size > 1,
  },
  {
    phrase: (curve) => (isCoded(curve) ? `code rate ${rateOf(curve).toFixed(2)}` : undefined),
    varies: (curves) => !curves.every(isCoded) || differ(curves.filter(isCoded).map((each) => rateOf(each))),
    alwaysStated: true,
  },
];

export function nameTerms(curves: readonly CurveTerms[]): TermNames {
  const varying = TERMS.filter(({ varies }) => varies(curves));
  const shared = TERMS.filter((term) => !varying.includes(term));
  const phrases = (terms: readonly Term[], of: readonly CurveTerms[]): string =>
    [...new Set(terms.flatMap(({ phrase }) => of.flatMap((curve) => phrase(curve) ?? [])))].join(', ');
  return {
    label: (curve) => phrases(varying, [curve]),
    common: phrases(shared, curves),
    heading: (curve) =>
      phrases(
        TERMS.filter((term) => term.alwaysStated ?? varying.includes(term)),
        [curve],
      ),
  };
}
