// How `rx` and `loopback` show a reception.
import { LinkError } from '../../index.js';
import { partialResultOf, type ReceiveProgress, type ReceiveResult } from '../../entry/link.js';
import { counted, describeEstimator, formatBytes, formatFindings, formatHz } from '../../entry/support.js';
import { exportPaths, type ExportOptions } from '../flags/export-options.js';
import { isStandardOutput, type NamedPath } from '../flags/output-paths.js';
import { withFlags } from './flag-names.js';
import { printJson } from './json-output.js';
import {
  describeFaults,
  describeFormat,
  describeGoodput,
  describeMixing,
  formatRows,
  listed,
  type Row,
} from './link-report.js';
import type { Progress } from './progress.js';

export interface ReceptionOptions extends ExportOptions {
  readonly out?: string;
  readonly json?: boolean;
}

/** Every output of a receiving command, for `requireSeparateOutputs`. */
export function receptionOutputs(options: ReceptionOptions): NamedPath[] {
  return [['--json', options.json ? '-' : undefined], ['--out', options.out], ...exportPaths(options)];
}

/** A few words for the progress bar. */
export function describeProgress({ framesSeen, framesOk, file, refusal }: ReceiveProgress): string {
  if (framesSeen === 0) return 'no frame yet';
  const share = file && `${formatBytes(file.bytes)} of ${formatBytes(file.fileBytes)}`;
  return listed(counted(framesOk, 'good frame'), share ?? (refusal && withFlags(refusal)));
}

function describeInterferer({ frames, overSignalDb, directions }: NonNullable<ReceiveResult['interferer']>): string {
  const level = `${Math.abs(overSignalDb).toFixed(0)} dB ${overSignalDb < 0 ? 'below' : 'above'} the signal`;
  return `interference ${level}, from ${counted(directions, 'direction')}, in ${counted(frames, 'frame')}`;
}

function rowsOf(result: ReceiveResult, out: string | undefined): Row[] {
  const { framesSent, framesOk, framesFailed, framesMissed, framesIgnored, passesSkipped, datagrams, bytes, radio } =
    result;
  const { code, qam, fec, decoder, estimator, snrDb, cfoHz, clockOffsetPpm } = result;
  const receiver = estimator ? `${decoder}, ${describeEstimator(estimator)}` : decoder;
  const frames = listed(
    framesSent !== undefined && `${framesSent} sent`,
    `${framesOk} good${framesIgnored > 0 ? ` (${framesIgnored} not of this file)` : ''}`,
    `${framesFailed} failed${framesMissed > 0 ? ` (${framesMissed} never seen)` : ''}`,
    !!passesSkipped && `${passesSkipped} of them with passes skipped`,
  );
  const signal = listed(
    snrDb !== null && `SNR ${snrDb.toFixed(1)} dB`,
    cfoHz !== null && `carrier offset ${formatHz(Math.round(cfoHz), 4)}`,
    clockOffsetPpm !== null && `clock offset ${Number(clockOffsetPpm.toFixed(1)) + 0} ppm`,
  );
  const udp =
    datagrams &&
    listed(
      `${counted(datagrams.forwarded, 'datagram')} forwarded`,
      `${datagrams.dropped} dropped`,
      datagrams.lastError,
    );
  const where = out === undefined || isStandardOutput(out) ? '' : ` in ${out}`;
  const outcome = result.complete ? `${formatBytes(bytes)} arrived intact${where}` : 'incomplete';
  return [
    ['Format', code && qam && fec ? `${describeFormat({ code, qam, fec })}, decoded by ${receiver}` : undefined],
    describeMixing(result.mixed),
    ['Frames', frames],
    ['Signal', signal],
    ['Nulled', result.interferer && describeInterferer(result.interferer)],
    ['Goodput', bytes > 0 ? describeGoodput(bytes, result.airSeconds) : undefined],
    ['Faults', radio && describeFaults(radio)],
    ['UDP', udp],
    ['Result', result.missing && outcome],
  ];
}

function print(result: ReceiveResult, options: ReceptionOptions, origin: Row, broken: boolean): void {
  const saved = result.saved.map((text): Row => ['Saved', withFlags(text)]);
  if (options.json) {
    const unprinted = { airSeconds: undefined, saved: undefined, stopped: undefined, failure: undefined };
    printJson({ ...result, ...unprinted });
    // The exports may be under other names than were asked for.
    if ((broken || result.failure) && saved.length > 0) console.error(formatRows(saved));
  } else if (result.samples > 0 || !broken) {
    const inUse = receptionOutputs(options).some(([, path]) => isStandardOutput(path));
    (inUse ? console.error : console.log)(formatRows([origin, ...rowsOf(result, options.out), ...saved]));
  }
}

/** Prints what came of a run, however it ends, and throws if the command is to fail. `origin` names the source. */
export async function reportReception(
  run: Promise<ReceiveResult>,
  { options, origin, progress }: { options: ReceptionOptions; origin: Row; progress: Progress },
): Promise<void> {
  const result = await run
    .finally(() => progress.stop())
    .catch((error: unknown) => {
      const before = partialResultOf(error);
      if (before) print(before, options, origin, true);
      throw error;
    });
  print(result, options, origin, false);
  const { failure, findings } = result;
  if (failure) throw new LinkError(findings.length > 0 ? `${failure}\n${formatFindings(findings)}` : failure);
  if (findings.length > 0 && !options.json) console.error(withFlags(formatFindings(findings)));
}
