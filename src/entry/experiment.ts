/**
 * Experiments: error rates against SNR in simulation or over a link, the paper's figures, the analysis of a code,
 * the diagnosis of a signal, and plots. Settings are plain objects with the commands' defaults, and results are plain
 * data that JSON can hold.
 * @module phimodem/experiment
 */
export type { ComparisonSettings, OneOrMore } from '../settings/comparison.js';
export type { ReceiverRecord } from '../experiment/results/receiver-record.js';
export type { CurveName, ErrorCounts, StoredChannel, Waveform } from '../experiment/results/shapes.js';
export type { Bounded } from '../experiment/results/statistics.js';

export type { SweepDesign } from '../settings/sweep.js';
export type { PointCounts, StopReason, StopRule } from '../experiment/results/sweep-file.js';
export type { StoredCurve, StoredModem, SweepOrigin } from '../experiment/results/sweep-file.js';
export { readSweep, type SweepPoint, type SweepResult, type SweepSlope } from '../experiment/results/sweep-result.js';
export type { Doubt, ImportanceFigures } from '../experiment/results/importance-estimate.js';
export type { Shard } from '../experiment/sweep/plan.js';
export type { SweepProgress } from '../experiment/sweep/run.js';
export { checkSweep, mergeSweeps, sweep } from '../experiment/sweep/session.js';
export type { MergeSettings, SweepControl, SweepSettings } from '../experiment/sweep/session.js';

export type { MeasureDesign, MeasureSimulation } from '../settings/measure.js';
export { measure, receiveMeasurement, type MeasureSettings } from '../experiment/measure/measure.js';
export type { MeasureFormat, MeasurePlan, OwnCode } from '../experiment/measure/plan.js';
export type { MeasureProgress, MeasureReception } from '../experiment/measure/reception.js';
export { prepareMeasurement, sendMeasurement } from '../experiment/measure/sender.js';
export type { MeasureSending, SentMeasurement } from '../experiment/measure/sender.js';
export type { RadioRecord, SenderRecord } from '../experiment/results/radio-record.js';
export { readMeasurement } from '../experiment/results/measure-file.js';
export type { MeasureLink, MeasurePoint, MeasureResult } from '../experiment/results/measure-file.js';

export type { Axis, Metric, PlotSettings } from '../settings/plot.js';
export type { OwnCurve, OwnPoint } from '../experiment/plot/own-curve.js';
export { plotResults } from '../experiment/plot/plot-results.js';
export { formatResult, resultCsv, type ResultSource } from '../experiment/results/report.js';

export type { Claim } from '../experiment/paper/claims.js';
export type { ComplexityRow } from '../experiment/paper/complexity-table.js';
export type { DiversityLink, DiversityRow } from '../experiment/paper/diversity.js';
export type { PaperReport } from '../experiment/paper/report.js';
export { reproducePaper, type PaperResult, type PaperSettings } from '../experiment/paper/session.js';
export type { Judgement, Verdict } from '../experiment/paper/verdicts.js';

export type { DecodingCost } from '../detect/cost.js';
export {
  analyseCode,
  type AnalysisSettings,
  type CodeAnalysis,
  type Proposition,
} from '../experiment/code-analysis.js';
export { codeFileText, loadCode, type LoadCodeSettings } from '../experiment/codes.js';
export { listCodes, type CodeListing } from '../stbc/catalogue.js';
export type { PrintedCodeword } from '../stbc/codeword-entries.js';
export type { Minimum } from '../stbc/differences.js';
export type { Independence } from '../stbc/independence.js';

export type { Finding, FindingKind } from '../doctor/finding.js';
export {
  examineSignal,
  type ListeningSettings,
  type SignalReport,
  type SignalSummary,
} from '../doctor/checks/signal.js';
