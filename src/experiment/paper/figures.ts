import type { DecoderName } from '../../detect/decoders.js';
import type { QamOrder } from '../../dsp/qam.js';
import { codeByName } from '../../stbc/catalogue.js';
import { rotationOf } from '../../stbc/choose.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { renderPlot } from '../plot/svg.js';
import { describeCurve } from '../results/curve-names.js';
import type { CurveName } from '../results/shapes.js';
import type { SweepPoint, SweepResult } from '../results/sweep-result.js';
import { sweepView } from '../results/sweep-view.js';
import type { SweepPlan } from '../sweep/plan.js';
import { slopeOf } from './verdicts.js';

export interface PaperCurve extends CurveName {
  /** The code as the paper writes it. */
  readonly title: string;
  readonly decoder: DecoderName;
  readonly snrsDb: readonly number[];
  /** At effort 1. The faster a decoder, the more it gets. */
  readonly maxBits: number;
}

export interface Figure {
  readonly file: string;
  readonly title: string;
  readonly curves: readonly PaperCurve[];
  readonly label: (curve: PaperCurve, points: readonly SweepPoint[]) => string;
  /** For the caption. */
  readonly note: string;
}

export const TITLES: Record<string, string> = {
  'phi-4-2': 'Φ(4,6,2)',
  'phi-4-3': 'Φ(4,6,3)',
  'b-4-6-2': 'B(4,6,2)',
  'b-4-6-3': 'B(4,6,3)',
  'c-4-5-2': 'C(4,5,2)',
  'c-4-6-2': 'C(4,6,2)',
  'guo-xia': 'Guo-Xia',
  ciod: 'CIOD',
  'mdc-qostbc': 'QOSTBC',
};

/** At effort 1, this many failed codewords place a curve to about 0.05 dB. */
const BLOCK_ERRORS = 2000;
/** Fewer would make a point that wanders off its curve. */
const LEAST_DRAWN_BLOCK_ERRORS = 5;

function curve(
  code: string,
  decoder: DecoderName,
  qam: QamOrder,
  rx: number,
  [firstDb, stepDb, lastDb]: readonly number[],
  maxBits: number,
): PaperCurve {
  const snrsDb = Array.from({ length: (lastDb - firstDb) / stepDb + 1 }, (_, index) => firstDb + index * stepDb);
  return { code, title: TITLES[code], decoder, qam, rx, snrsDb, maxBits };
}

/** Gaps are read between points. Where curves bend most, steps of 1 dB keep the error of that to about 0.02 dB. */
export const CURVES = {
  phi2: curve('phi-4-2', 'pic', 64, 4, [14, 1, 25], 7e8),
  b2: curve('b-4-6-2', 'pic', 64, 4, [14, 1, 25], 1.2e8),
  guoXia: curve('guo-xia', 'pic', 64, 4, [14, 1, 25], 1.2e8),
  c2: curve('c-4-6-2', 'pic', 64, 4, [14, 1, 25], 1e8),
  ciod: curve('ciod', 'ml', 256, 4, [14, 1, 29], 1.2e8),
  qostbc: curve('mdc-qostbc', 'ml', 256, 4, [14, 1, 29], 1.2e8),
  phi3Pic: curve('phi-4-3', 'pic', 64, 4, [14, 1, 27], 4e8),
  phi3Sic: curve('phi-4-3', 'pic-sic', 64, 4, [14, 1, 26], 4e8),
  b3Pic: curve('b-4-6-3', 'pic', 64, 4, [14, 1, 26], 7e7),
  b3Sic: curve('b-4-6-3', 'pic-sic', 64, 4, [14, 1, 25], 7e7),
  onePic: curve('phi-4-2', 'pic', 4, 1, [10, 2, 40], 1.5e8),
  oneSic: curve('phi-4-2', 'pic-sic', 4, 1, [10, 2, 40], 1.5e8),
  oneMmse: curve('phi-4-2', 'mmse-pic', 4, 1, [10, 2, 30], 1.5e8),
  oneMmseSic: curve('phi-4-2', 'mmse-pic-sic', 4, 1, [10, 2, 30], 1.5e8),
  oneMl: curve('phi-4-2', 'ml', 4, 1, [10, 2, 24], 3e7),
};

export function withDecoder({ title, decoder }: PaperCurve): string {
  return `${title}, ${decoder.toUpperCase()}`;
}

function withSlope({ decoder }: PaperCurve, points: readonly SweepPoint[]): string {
  const slope = slopeOf(points);
  return `${decoder.toUpperCase()}${slope ? `, slope ${slope.value.toFixed(1)}` : ''}`;
}

export const FIGURES: readonly Figure[] = [
  {
    file: 'figure-1.svg',
    title: 'Figure 1. PIC group decoding, 4 × 4, 64-QAM, 8 bit/s/Hz',
    curves: [CURVES.phi2, CURVES.b2, CURVES.guoXia, CURVES.c2],
    label: ({ title }) => title,
    note: 'B, C and Guo-Xia are reconstructed',
  },
  {
    file: 'figure-2.svg',
    title: 'Figure 2. Φ against the rate-1 codes, 4 × 4, 8 bit/s/Hz',
    curves: [CURVES.phi2, CURVES.ciod, CURVES.qostbc],
    label: (each) => `${withDecoder(each)}, ${each.qam}-QAM`,
    note: "QOSTBC and the CIOD's angle are reconstructed",
  },
  {
    file: 'figure-3.svg',
    title: 'Figure 3. Three layers, 4 × 4, 64-QAM, 9 bit/s/Hz',
    curves: [CURVES.phi3Pic, CURVES.b3Pic, CURVES.phi3Sic, CURVES.b3Sic],
    label: withDecoder,
    note: 'B is reconstructed',
  },
  {
    file: 'one-antenna.svg',
    title: 'Φ(4,6,2) with one receive antenna, 4-QAM',
    curves: [CURVES.onePic, CURVES.oneSic, CURVES.oneMmse, CURVES.oneMmseSic, CURVES.oneMl],
    label: withSlope,
    note: 'Slopes are in decades per 10 dB, from BER 1e-3 to 1e-5',
  },
];

/** With the rotation that the paper prints. */
export function paperCode(name: string): SpaceTimeCode {
  return codeByName(name, 'paper');
}

/** One sweep for all the figures, so that shared curves are measured once. `effort` scales its errors and bits. */
export function paperPlan(effort: number, seed: number): SweepPlan {
  const curves = Object.values(CURVES).map(({ code, decoder, qam, rx, snrsDb, maxBits }) => {
    const stop = {
      minErrors: 1,
      minBlockErrors: Math.ceil(effort * BLOCK_ERRORS),
      maxBits: Math.ceil(effort * maxBits),
    };
    const built = paperCode(code);
    return { code: built, rotation: rotationOf(built), decoder, qam, rx, snrsDb, ...stop };
  });
  return { curves, seed };
}

export function pointsOf(result: SweepResult, name: CurveName): SweepPoint[] {
  return result.points.filter((point) => describeCurve(point) === describeCurve(name));
}

export function drawFigure({ title, curves, label, note }: Figure, result: SweepResult): string {
  const series = curves.map((each) => ({
    label: label(each, pointsOf(result, each)),
    points: pointsOf(result, each)
      .filter((point) => point.blockErrors >= LEAST_DRAWN_BLOCK_ERRORS)
      .map(({ snrDb, ber, berLow, berHigh }) => ({ x: snrDb, value: ber, low: berLow, high: berHigh })),
  }));
  const { model, run } = sweepView(result);
  return renderPlot({
    title,
    x: { label: 'SNR per receive antenna, ρ (dB)' },
    y: { label: 'Bit error rate', log: true },
    series,
    caption: `${model}. ${note}. Bars are 95% intervals, where larger than the marker. ${run}.`,
  });
}
