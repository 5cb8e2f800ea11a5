import { existsSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import {
  aBoolean,
  aFunction,
  aList,
  aSignal,
  aString,
  anInteger,
  anObject,
  checkSettings,
  optional,
  satisfying,
  type Checks,
} from '../../common/arguments.js';
import { InputError, requireInteger } from '../../common/errors.js';
import { staysOnThisThread } from '../../common/own/classes.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { loadAlgorithms } from '../../session/own-algorithms.js';
import { checksOf } from '../../settings/declare.js';
import { algorithmsOf } from '../../settings/decoding.js';
import { MAX_SHARDS, SWEEP, type SweepDesign } from '../../settings/sweep.js';
import { describeErrorFloor, describePasses } from '../equal-terms.js';
import { describeUnequalRates } from '../results/curve-terms.js';
import { completeRecord } from '../results/receiver-record.js';
import { termsOfCurves, type SweepOrigin } from '../results/sweep-file.js';
import { checkedSweep, readSweep, type SweepResult } from '../results/sweep-result.js';
import { cacheCheckpoint, fileCheckpoint, type Checkpoint } from './checkpoint.js';
import { couldStayUncoded, planSweep } from './design.js';
import { growSweep, growthObstacle } from './grow.js';
import { mergeResults } from './merge.js';
import { describePlan } from './origin.js';
import { WHOLE_SWEEP, type Shard, type SweepPlan } from './plan.js';
import { checkPlan, runSweep, type SweepProgress } from './run.js';

/** How a sweep is run. None of it changes a count. */
export interface SweepControl {
  /** Worker threads; one for each core unless given. */
  readonly threads?: number;
  /** Ends the sweep early. It then gives the counts so far, with `complete` false. */
  readonly signal?: AbortSignal;
  /** Called about ten times a second for each thread. */
  readonly onProgress?: (progress: SweepProgress) => void;
  /** Gets a sentence when stored counts are taken up, or cannot be saved, or a default may surprise. */
  readonly onNote?: (message: string) => void;
  /** Gets a sentence if the curves are not on equal terms. */
  readonly onWarning?: (message: string) => void;
  /** Without a result file, keeps the counts in the user's cache folder until the end, so that a stopped sweep resumes. */
  readonly cache?: boolean;
}

/** The settings of `sweep`. All are optional, and the defaults are the command's. */
export interface SweepSettings extends SweepDesign, SweepControl {
  /** Does only this part of every point; `mergeSweeps` joins the parts. */
  readonly shard?: Shard;
  /**
   * A JSON file that is kept up to date. A sweep that it already holds is resumed, and takes whatever SNRs, curves or
   * errors are new; nothing in it is dropped. A file that holds anything else is refused.
   */
  readonly resultFile?: string;
  /** Starts from nothing, and replaces whatever `resultFile` holds. */
  readonly restart?: boolean;
  /** An earlier result to add to, in place of a `resultFile`. */
  readonly resume?: SweepResult;
  /** For the record: the command that asks for this sweep. */
  readonly command?: string;
  /** Gets the finished result before the cached counts are removed. If it throws, they stay. */
  readonly onFinish?: (result: SweepResult) => void;
}

const MAX_THREADS = 1024;

export const CONTROL_CHECKS: Checks<SweepControl> = {
  threads: optional(anInteger(1, MAX_THREADS)),
  signal: optional(aSignal),
  onProgress: optional(aFunction),
  onNote: optional(aFunction),
  onWarning: optional(aFunction),
  cache: optional(aBoolean),
};

const aResult = satisfying('a result', (value) => typeof value === 'object' && value !== null);

const CHECKS: Checks<SweepSettings> = {
  ...checksOf(SWEEP),
  ...CONTROL_CHECKS,
  shard: optional(anObject<Shard>({ index: anInteger(1, MAX_SHARDS), count: anInteger(1, MAX_SHARDS) })),
  resultFile: optional(aString),
  restart: optional(aBoolean),
  resume: optional(aResult),
  command: optional(aString),
  onFinish: optional(aFunction),
};

function checkedPlan(owner: string, settings: SweepSettings): SweepPlan {
  checkSettings(owner, settings, CHECKS);
  const { shard = WHOLE_SWEEP, resume, resultFile } = settings;
  requireInteger(setting('shard.index'), shard.index, 1, shard.count);
  if (resume && resultFile !== undefined) {
    throw new InputError(`${setting('resume')} takes the place of ${setting('resultFile')}; give one`);
  }
  return { ...planSweep(settings), command: settings.command };
}

/** A stored sweep keeps its own number of passes, unless one is asked for. Says what makes the curves unequal. */
function settleTerms(asked: SweepPlan, settings: SweepSettings, stored?: SweepResult): SweepPlan {
  const storedModem = stored?.settings.modem;
  const storedPasses = storedModem && completeRecord(storedModem).iterations;
  const iterations = settings.iterations ?? storedPasses ?? asked.modem?.iterations;
  const plan = asked.modem ? { ...asked, modem: { ...asked.modem, iterations } } : asked;
  const origin = describePlan(plan, settings.shard ?? WHOLE_SWEEP);
  // The refusal that follows is message enough.
  if (stored && growthObstacle(stored, origin)) return plan;
  const note = plan.modem && describePasses(settings, storedPasses);
  if (note) settings.onNote?.(note);
  const warning = describeUnequalRates([stored ?? [], origin].flat().flatMap(termsOfCurves));
  const floors = plan.curves.map((curve) => describeErrorFloor({ ...curve, rxAntennas: curve.rx }, curve.tx));
  for (const each of new Set([warning, ...floors])) if (each) settings.onWarning?.(each);
  return plan;
}

/** Throws the `InputError` that `sweep` would for these settings, and runs nothing. It does not look at stored counts. */
export function checkSweep(settings: SweepSettings = {}): void {
  const plan = checkedPlan('checkSweep', settings);
  checkPlan(plan);
  settleTerms(plan, settings);
}

function openCheckpoint({ resultFile, cache, onNote }: SweepSettings, origin: SweepOrigin): Checkpoint | undefined {
  if (resultFile === undefined) return cache ? cacheCheckpoint(origin, onNote) : undefined;
  if (existsSync(resultFile) && !statSync(resultFile).isFile()) {
    throw new InputError(`${resultFile} is a pipe or a device, from which a sweep could not be resumed`);
  }
  return fileCheckpoint(resultFile);
}

function withRemedy(message: string): InputError {
  return new InputError(
    `${message}; choose another ${setting('resultFile')}, or replace it with ${setting('restart')}`,
  );
}

function loadStored(checkpoint: Checkpoint): SweepResult | undefined {
  try {
    return checkpoint.load();
  } catch (error) {
    throw error instanceof InputError ? withRemedy(error.message) : error;
  }
}

/** Whether an earlier receiver has already measured all that is asked for, so that its result can be shown again. */
function isDoneByEarlierReceiver(plan: SweepPlan, shard: Shard, asked: SweepOrigin, stored: SweepResult): boolean {
  const [modem, earlier] = [asked.settings.modem, stored.settings.modem];
  if (!modem || !earlier || earlier.receiver === modem.receiver) return false;
  const settings = { ...asked.settings, modem: { ...modem, ...completeRecord(earlier) } };
  const asThen = { ...asked, settings };
  return !growthObstacle(stored, asThen) && growSweep(plan, shard, asThen, stored).runs.length === 0;
}

function describeGrowth(plan: SweepPlan, shard: Shard, asked: SweepOrigin, stored: SweepResult, path: string): string {
  const { records, runs, beyondRequest } = growSweep(plan, shard, asked, stored);
  const added = records.length - stored.points.length;
  const kept =
    beyondRequest > 0
      ? ` It has more counts than asked for at ${counted(beyondRequest, 'point')}, and keeps them.`
      : '';
  if (runs.length === 0) return `${path} already holds this sweep; ${setting('restart')} would run it again.${kept}`;
  if (added === 0 && !stored.complete) return `Resuming from ${path}.${kept}`;
  const work = [
    added > 0 && counted(added, 'new point'),
    runs.length > added && `more counts at ${counted(runs.length - added, 'point')}`,
  ];
  return `Adding to ${path}: ${work.filter(Boolean).join(' and ')}.${kept}`;
}

/** Runs a plan from where it was stopped, until it ends or the signal aborts. */
export async function runSession(
  asked: SweepPlan,
  settings: SweepSettings,
  whenDone = (checkpoint: Checkpoint): void => checkpoint.release(),
): Promise<SweepResult> {
  const checkpoint = openCheckpoint(settings, describePlan(asked, settings.shard ?? WHOLE_SWEEP));
  return runFromCheckpoint(asked, settings, checkpoint, whenDone).finally(() => checkpoint?.unlock());
}

async function runFromCheckpoint(
  asked: SweepPlan,
  settings: SweepSettings,
  checkpoint: Checkpoint | undefined,
  whenDone: (checkpoint: Checkpoint) => void,
): Promise<SweepResult> {
  const { shard = WHOLE_SWEEP, signal, onProgress, onNote, onFinish } = settings;
  const threads = settings.threads ?? Math.min(availableParallelism(), MAX_THREADS);
  const given = settings.resume && checkedSweep(settings.resume, setting('resume'));
  const stored = checkpoint && !given && !settings.restart ? loadStored(checkpoint) : undefined;
  const resume = settings.restart ? undefined : (given ?? stored);
  checkPlan(asked);
  const plan = settleTerms(asked, settings, resume);
  const origin = describePlan(plan, shard);
  if (checkpoint && stored) {
    if (isDoneByEarlierReceiver(plan, shard, origin, stored)) {
      const again = `${setting('restart')} would measure it with this one`;
      onNote?.(`${checkpoint.path} already holds this sweep, as an earlier receiver decoded it; ${again}.`);
      onFinish?.(stored);
      return stored;
    }
    const obstacle = growthObstacle(stored, origin);
    if (obstacle) throw withRemedy(`${checkpoint.path} holds another sweep: ${obstacle}`);
    onNote?.(describeGrowth(plan, shard, origin, stored, checkpoint.path));
  }

  const result = await runSweep(plan, { threads, shard, resume, signal, onProgress, onCheckpoint: checkpoint?.save });
  const saved = checkpoint?.save(result);
  if (signal?.aborted && !result.complete) {
    if (saved === false)
      onNote?.(`The counts could not be saved in ${checkpoint?.path}; XDG_CACHE_HOME moves that folder.`);
    return result;
  }
  onFinish?.(result);
  if (checkpoint) whenDone(checkpoint);
  return result;
}

/**
 * Measures error rates against SNR, on worker threads. A point has the same counts in any sweep that includes it, with
 * any threads and any interruptions.
 *
 * @example
 * const { points } = await sweep({ code: ['phi-4-2', 'ciod'], bitsPerUse: 8, snrDb: [16, 18, 20] });
 */
export async function sweep(given: SweepSettings = {}): Promise<SweepResult> {
  checkSettings('sweep', given, CHECKS);
  const settings = await loadAlgorithms(given);
  const plan = checkedPlan('sweep', settings);
  if (couldStayUncoded(settings)) {
    settings.onNote?.(
      `Sending frames through the whole modem; ${setting('modem')}: false would keep the paper's model.`,
    );
  }
  if (settings.threads !== 1 && staysOnThisThread(plan.curves.flatMap(algorithmsOf)))
    settings.onNote?.("A class runs on the calling thread alone; its module's path would use all the threads.");
  return runSession(plan, settings);
}

/** The settings of `mergeSweeps`. */
export interface MergeSettings {
  /** Goes ahead although shards are missing or unfinished. */
  readonly partial?: boolean;
  /** Gets a sentence if the curves are not on equal terms. */
  readonly onWarning?: (message: string) => void;
}

/**
 * Adds up the shards of one sweep. It refuses a shard that is given twice, and one of another sweep or receiver.
 * @param shards results, or the paths of their files
 */
export function mergeSweeps(shards: readonly (string | SweepResult)[], settings: MergeSettings = {}): SweepResult {
  aList((value, name) => (typeof value === 'string' ? aString : aResult)(value, name), 1)(shards, 'shards');
  checkSettings('mergeSweeps', settings, { partial: optional(aBoolean), onWarning: optional(aFunction) });
  const inputs = shards.map((shard, index) => {
    if (typeof shard === 'string') return { name: shard, result: readSweep(shard) };
    return { name: `shards[${index}]`, result: checkedSweep(shard, `shards[${index}]`) };
  });
  const merged = mergeResults(inputs, settings.partial);
  const warning = describeUnequalRates(termsOfCurves(merged));
  if (warning) settings.onWarning?.(warning);
  return merged;
}
