import { decodingCost } from '../../detect/cost.js';
import { bitsPerUseOf } from '../choices.js';
import type { SweepResult } from '../results/sweep-result.js';
import { complexityTable } from './complexity-table.js';
import { settledSlope, type DiversityRow } from './diversity.js';
import { CURVES, paperCode, pointsOf, withDecoder, type PaperCurve } from './figures.js';
import { describeLead, judgeDiversity, judgeExact, judgeLead, judgeShallower, type Judgement } from './verdicts.js';

/** One statement of the paper, with what was measured. */
export interface Claim extends Judgement {
  /** Where the paper makes it. */
  readonly source: string;
  readonly claim: string;
}

/** "Very similar" is taken to mean curves closer than this, which one cannot tell apart on a printed figure. */
const SIMILAR_DB = 0.3;
/** "4 dB" is taken to mean whatever rounds to 4. */
const ROUNDING_DB = 0.5;

type Statement = readonly [claim: string, judgement: Judgement];

function efficiency(bitsPerUse: number, curves: readonly PaperCurve[]): Statement {
  const measured = curves.map(({ code, qam }) => bitsPerUseOf(paperCode(code), qam));
  return [`All codes carry ${bitsPerUse} bit/s/Hz`, judgeExact(measured, bitsPerUse, 'bit/s/Hz')];
}

function pairwiseSearch(curves: readonly PaperCurve[]): Statement {
  const sizes = curves.map(({ code, qam }) => Math.max(...decodingCost(paperCode(code), qam, 'pic').groupSizes));
  return ['All codes search real symbols in pairs', judgeExact(sizes, 2, 'real symbols')];
}

/** Each claim of the paper's simulation section, with what was measured and the verdict that follows from it. */
export function judgeClaims(result: SweepResult, diversity: readonly DiversityRow[]): Claim[] {
  const points = (curve: PaperCurve) => pointsOf(result, curve);
  const similar = (a: PaperCurve, b: PaperCurve): Statement => [
    `${a.title} is like ${b.title} under ${a.decoder.toUpperCase()}`,
    judgeLead(points(a), points(b), 0, SIMILAR_DB),
  ];
  const ahead = (a: PaperCurve, b: PaperCurve, db: number): Statement => [
    `${a.title} is ${db} dB ahead of ${b.title}`,
    judgeLead(points(a), points(b), db, ROUNDING_DB),
  ];
  const fullDiversity = (curve: PaperCurve): Statement => {
    const order = paperCode(curve.code).antennas * curve.rx;
    const claim = `${withDecoder(curve)}${curve.rx === 1 ? ', 1 rx' : ''} has diversity ${order}`;
    return [claim, judgeDiversity(settledSlope(diversity, curve), order)];
  };
  const losesDiversity = (pic: PaperCurve, sic: PaperCurve): Statement => [
    `${withDecoder(pic)} is less steep than PIC-SIC`,
    judgeShallower(points(pic), points(sic)),
  ];

  const { phi2, b2, guoXia, c2, ciod, qostbc, phi3Pic, phi3Sic, b3Pic, b3Sic, onePic, oneSic } = CURVES;
  const statements: Record<string, Statement[]> = {
    'Table I': complexityTable().map(({ code, complexity, printedComplexity }) => [
      `${code} costs ${printedComplexity}`,
      judgeExact([complexity], printedComplexity),
    ]),
    'Figure 1': [
      efficiency(8, [phi2, b2, guoXia, c2]),
      similar(phi2, b2),
      similar(phi2, guoXia),
      ...[phi2, b2, guoXia, c2].map(fullDiversity),
    ],
    'Figure 2': [
      efficiency(8, [phi2, ciod, qostbc]),
      pairwiseSearch([phi2, ciod, qostbc]),
      similar(qostbc, ciod),
      ahead(phi2, ciod, 4),
      ahead(phi2, qostbc, 4),
    ],
    'Figure 3': [
      efficiency(9, [phi3Pic, b3Pic]),
      similar(phi3Pic, b3Pic),
      similar(phi3Sic, b3Sic),
      losesDiversity(phi3Pic, phi3Sic),
      losesDiversity(b3Pic, b3Sic),
      ...[phi3Sic, b3Sic].map(fullDiversity),
    ],
    'Theorem 1': [fullDiversity(onePic)],
    'Theorem 2': [fullDiversity(oneSic)],
  };
  return Object.entries(statements).flatMap(([source, list]) =>
    list.map(([claim, judgement]) => ({ source, claim, ...judgement })),
  );
}

/** What the other decoders gain over plain PIC with one receive antenna, on which the paper is silent. */
export function oneAntennaFindings(result: SweepResult): { decoder: string; measured: string }[] {
  return [CURVES.oneSic, CURVES.oneMmse, CURVES.oneMmseSic, CURVES.oneMl].map((curve) => ({
    decoder: curve.decoder,
    measured: describeLead(pointsOf(result, curve), pointsOf(result, CURVES.onePic)),
  }));
}
