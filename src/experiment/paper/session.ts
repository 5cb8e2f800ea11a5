import { join } from 'node:path';
import { aString, checkSettings, optional } from '../../common/arguments.js';
import { lockOutputs, makeFolder, writeFileAtomic } from '../../common/atomic-file.js';
import { fileError } from '../../common/file-errors.js';
import type { FileLock } from '../../common/file-lock.js';
import { PAPER_EFFORT } from '../../settings/effort.js';
import { SWEEP } from '../../settings/sweep.js';
import type { SweepResult } from '../results/sweep-result.js';
import type { Checkpoint } from '../sweep/checkpoint.js';
import type { SweepPlan } from '../sweep/plan.js';
import { CONTROL_CHECKS, runSession, type SweepControl } from '../sweep/session.js';
import { LEAST_EFFORT, diversityPlan } from './diversity.js';
import { paperPlan } from './figures.js';
import { PAPER_FILES, formatPaperReport, paperReport, type PaperReport } from './report.js';

/** The settings of `reproducePaper`. */
export interface PaperSettings extends SweepControl {
  /** Scales the errors and bits, from 0.001 to 10,000. The default, 1, takes about ten minutes of one core. */
  readonly effort?: number;
  /** 1 unless given. */
  readonly seed?: number;
  /** Where to write `documents` when the run is complete. It is made if need be. Nothing is written unless given. */
  readonly folder?: string;
}

/** The paper's figures and table, and a verdict on each of its claims. */
export interface PaperResult extends PaperReport {
  /** All the curves of the figures. If the signal stopped it, its `complete` is false. */
  readonly sweep: SweepResult;
  /** The table and the claims, as the command prints them. */
  readonly text: string;
  /** The text of each file by its name: the SVG figures, the table, the claims and the points. */
  readonly documents: Readonly<Record<string, string>>;
}

function prepareFolder(folder: string): FileLock {
  try {
    makeFolder(folder);
  } catch (error) {
    throw fileError('write', folder, error);
  }
  return lockOutputs(Object.keys(PAPER_FILES).map((name) => join(folder, name)));
}

/** Simulates the three figures of Shi, Zhang and Xia, measures the diversity of their codes, and tests their claims. */
export async function reproducePaper(settings: PaperSettings = {}): Promise<PaperResult> {
  checkSettings('reproducePaper', settings, {
    ...CONTROL_CHECKS,
    effort: optional(PAPER_EFFORT.check),
    seed: optional(SWEEP.seed.check),
    folder: optional(aString),
  });
  const { effort = PAPER_EFFORT.default, seed = SWEEP.seed.default, folder, ...control } = settings;
  const lock = folder === undefined ? undefined : prepareFolder(folder);
  // Each sweep's cached counts stay until both are done and written, so that a stopped run repeats neither.
  const finished: Checkpoint[] = [];
  const run = (plan: SweepPlan): Promise<SweepResult> => runSession(plan, control, (each) => void finished.push(each));
  try {
    const importance = effort < LEAST_EFFORT ? undefined : await run(diversityPlan(effort, seed));
    const sweeps = { importance, sweep: await run(paperPlan(effort, seed)) };
    const documents = Object.entries(PAPER_FILES).flatMap(([name, make]): [string, string][] => {
      const text = make(sweeps);
      return text === undefined ? [] : [[name, text]];
    });
    if (sweeps.sweep.complete) {
      if (folder !== undefined) for (const [name, text] of documents) writeFileAtomic(join(folder, name), text);
      for (const checkpoint of finished) checkpoint.release();
    }
    const report = paperReport(sweeps);
    return {
      ...report,
      sweep: sweeps.sweep,
      text: formatPaperReport(report),
      documents: Object.fromEntries(documents),
    };
  } finally {
    lock?.release();
  }
}
