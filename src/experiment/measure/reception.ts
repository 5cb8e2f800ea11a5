// The receiving end of a measurement, with the sender too if it is in this process.
import { InputError, LinkError } from '../../common/errors.js';
import { formatFindings } from '../../doctor/finding.js';
import { LinkDoctor } from '../../doctor/link-doctor.js';
import type { SampleSource } from '../../dsp/stream.js';
import { DEFAULT_OFDM, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { requireNoiselessIfPerfect } from '../../phy/receiver.js';
import type { FrameHeader } from '../../phy/report.js';
import { loadAlgorithms } from '../../session/own-algorithms.js';
import { stopCause, untilStopped, type RunSettings } from '../../session/run.js';
import { omit, pick } from '../../settings/declare.js';
import { SINGLE_PASS, TUNING, decodingOf, type Decoding } from '../../settings/decoding.js';
import type { MeasureDecoding, MeasureDesign } from '../../settings/measure.js';
import { runDuplex } from '../../stream/duplex.js';
import { ChannelExport } from '../../stream/exports/channel-export.js';
import { FrameLog } from '../../stream/exports/frame-log.js';
import { IqExport } from '../../stream/exports/iq-export.js';
import { EXPORT_CHECKS, openExports, type ExportSettings } from '../../stream/exports/open-exports.js';
import { receiveFrames, type ReceiveObserver, type ReceiveSettings } from '../../stream/receive-loop.js';
import { describeSource, noiselessFor } from '../../stream/source.js';
import { describePasses, receiversOf, withComparablePasses } from '../equal-terms.js';
import { describeUnequalRates } from '../results/curve-terms.js';
import type { MeasureLink, MeasureResult } from '../results/measure-file.js';
import { Capture } from './capture.js';
import { codesOf, requireExpectedPlan } from './design.js';
import { withFaults, type MeasureInput } from './links.js';
import { Measurement, unusableCurves, type MeasurementSettings } from './measurement.js';
import { termsOfPlan, type MeasurePlan } from './plan.js';
import { fitsSlot, isSurelyData } from './schedule.js';
import { Spool } from './spool.js';

/** How far a measurement has got. */
export interface MeasureProgress {
  /** A simulation or a recording is only `measuring`. A radio is `sending` or `listening`, and then `decoding`. */
  readonly stage: 'measuring' | 'sending' | 'listening' | 'decoding';
  /** Of this stage, from 0 to 1, if its end is known. */
  readonly done?: number;
  /** The round that was last sent or heard, from 1. It is absent until the sender is heard. */
  readonly round?: number;
}

/**
 * How a measurement is received. Every decoder gets the same samples, and the exports get the first one's frames. If
 * the run fails, they go beside any older files.
 */
export interface MeasureReception extends MeasureDesign, MeasureDecoding, RunSettings, Omit<ExportSettings, 'signal'> {
  /** For all decoders together; 1 unless given. The result does not depend on it. */
  readonly threads?: number;
  /** For the record: the command that asks for this measurement. */
  readonly command?: string;
  /** For the record, where the source does not know it. */
  readonly frequencyHz?: number;
  /**
   * Called once with the source, and the settings of the first decoder's receiver. What it returns, such as a monitor,
   * sees every block and that receiver's frames; over a radio, the frames of a quick single pass.
   */
  readonly watch?: (
    source: SampleSource,
    link: MeasureLink,
    receiver: Decoding & { readonly ofdm: OfdmSize },
  ) => ReceiveObserver | undefined | Promise<ReceiveObserver | undefined>;
  /** Called as frames are counted. */
  readonly onProgress?: (progress: MeasureProgress) => void;
  /** Told why a curve is left out, or that the curves are not on equal terms. */
  readonly onWarning?: (message: string) => void;
  /** Told what was saved, and of a default that may surprise. */
  readonly onNote?: (message: string) => void;
  /** Gets the result as soon as there is one: also that of a run which a failing radio cut short, before the error. */
  readonly onResult?: (result: MeasureResult) => void;
}

/** One measurement, as it is received. */
interface Run extends MeasureInput, Pick<MeasureReception, 'onProgress'> {
  readonly settings: MeasurementSettings;
  /** It and the recorders see the stream as it comes, and one decoder's reports. */
  readonly doctor: LinkDoctor;
  readonly recorders: readonly ReceiveObserver[];
  /** They see the first decoder's reports as they are counted, which over a radio is after the run. */
  readonly frameExports: readonly ReceiveObserver[];
  /** It sees the stream as it comes, and every frame is decoded for it. */
  readonly monitor?: ReceiveObserver;
  /** From `untilStopped`. */
  readonly stop: AbortSignal;
}

/** A result, and the error that cut its run short if one did. */
interface RunOutcome {
  readonly result: MeasureResult;
  readonly error?: Error;
}

function settingsFor({ source, recording, sending }: MeasureInput, given: MeasureReception): MeasurementSettings {
  const { ofdm = recording?.ofdm ?? DEFAULT_OFDM, threads, onWarning } = given;
  // A receiver on its own may be given a rotation and no code, and the default one need not take that rotation.
  const designed = codesOf(given, { withDefault: sending !== undefined });
  const receivers = receiversOf(given);
  const noiseless = noiselessFor(source, receivers);
  // Over a radio the receivers are built only after the capture, which is too late to refuse.
  for (const { estimator } of receivers) requireNoiselessIfPerfect({ estimator, noiseless });
  const settings: MeasurementSettings = {
    ...{ antennas: source.rxAntennas, sampleRateHz: source.sampleRateHz, ofdm, threads, onWarning },
    ...pick(TUNING, withComparablePasses(given)),
    receivers,
    noiseless,
    customRotation: typeof designed.rotation === 'string' ? undefined : designed.rotation,
    customCodes: designed.own,
    schedule: sending?.sender.schedule,
  };
  let hasWarned = false;
  // A radio's plan is met twice: as it is heard, and when its samples are decoded.
  const warnOfTerms = (plan: MeasurePlan): void => {
    const warning = !hasWarned && describeUnequalRates(termsOfPlan(plan, ofdm));
    if (warning) onWarning?.(warning);
    hasWarned = true;
  };
  if (sending) {
    // A receiver on its own makes the best of what comes; here nothing has been sent yet.
    const [reason] = unusableCurves(sending.sender.schedule.plan, settings).values();
    if (reason) throw new InputError(reason);
    warnOfTerms(sending.sender.schedule.plan);
    return settings;
  }
  const onPlan = (plan: MeasurePlan): void => {
    requireExpectedPlan(plan, given, designed);
    unusableCurves(plan, settings);
    warnOfTerms(plan);
  };
  return { ...settings, onPlan };
}

/** An announcement holds no known data, and is in a mode of its own, so only exports that follow the whole run get it. */
function exportsOf({ frameExports }: Run, { follower }: Measurement): ReceiveObserver[] {
  const isData = (header: FrameHeader): boolean =>
    follower.schedule ? !fitsSlot(header, follower.schedule.announcement) : isSurelyData(header);
  return frameExports.map((output) =>
    output instanceof ChannelExport || output instanceof FrameLog
      ? output
      : {
          wantsDetail: () => output.wantsDetail?.() ?? false,
          onFrame: (report) => (isData(report.header) ? output.onFrame?.(report) : undefined),
        },
  );
}

/** Runs the link until the sender is done or, without one, until the run is over. */
async function runLink(
  run: Run,
  receive: Omit<ReceiveSettings, 'observers'>,
  consumer: Measurement | Capture,
  frameExports: readonly ReceiveObserver[] = [],
): Promise<void> {
  const { source, recording, sending, stop, onProgress } = run;
  const stage = describeSource(source).radio ? (sending ? 'sending' : 'listening') : 'measuring';
  const meter: ReceiveObserver = {
    onBlock(_block, _lost, { samples }) {
      const done = sending ? sending.sender.done : recording?.totalSamples && samples / recording.totalSamples;
      onProgress?.({ stage, done, round: consumer.follower.round });
    },
  };
  const watchers = [run.doctor, ...run.recorders].map((watcher: ReceiveObserver): ReceiveObserver => ({
    onBlock: (...block) => watcher.onBlock?.(...block),
    // To them, a frame that was skipped would look like one that failed.
    onFrame: (report) => (receive.skipPayload?.(report.header) ? undefined : watcher.onFrame?.(report)),
  }));
  const observers = [consumer, ...watchers, ...frameExports, ...(run.monitor ? [run.monitor] : []), meter];
  if (sending)
    await runDuplex(sending.radio, { send: sending.sender.settings(stop), receive: { ...receive, observers } });
  else await receiveFrames(source, { ...receive, observers, signal: AbortSignal.any([stop, consumer.over]) });
}

/**
 * The result of a measurement. If nothing could be measured, the error has the doctor's findings.
 * @param feed gives it its samples, and returns the sender's count of frames if that is known
 */
async function countFrames(
  run: Run,
  measurement: Measurement,
  feed: () => Promise<number | undefined>,
): Promise<MeasureResult> {
  try {
    const sent = await feed();
    const result = await measurement.finish(run.link, sent).catch(async (error: unknown) => {
      if (!(error instanceof LinkError)) throw error;
      const findings = formatFindings(await run.doctor.findings());
      throw findings ? new LinkError(`${error.message}\n${findings}`) : error;
    });
    return { ...result, link: withFaults(run, result.link) };
  } finally {
    await measurement.close();
  }
}

/** A simulation or a recording waits for the decoders. */
async function measureDirectly(run: Run): Promise<RunOutcome> {
  const measurement = new Measurement(run.settings);
  const result = await countFrames(run, measurement, async () => {
    await runLink(run, measurement.decodeSettings, measurement, exportsOf(run, measurement));
    return run.sending?.sender.sent;
  });
  return { result };
}

/** @returns the error that ended a run of which something had been heard, since that much can still be measured */
async function listen(run: Run, capture: Capture): Promise<Error | undefined> {
  const { ofdm, threads } = run.settings;
  // Unless someone is watching, the data can wait; the host then has the best chance to keep up with the radio.
  const skipPayload = run.monitor ? undefined : isSurelyData;
  try {
    await runLink(run, { ...decodingOf(run.settings), ...SINGLE_PASS, ofdm, threads, skipPayload }, capture);
    return undefined;
  } catch (error) {
    if (!capture.follower.latest || !(error instanceof Error)) throw error;
    return error;
  } finally {
    await run.source.close();
  }
}

/** A radio cannot wait, so its samples go to disk first. */
async function measureAfterCapture(run: Run): Promise<RunOutcome> {
  const { source, settings, sending, stop, onProgress } = run;
  const spool = new Spool(source.rxAntennas, source.sampleRateHz);
  let error: Error | undefined;
  try {
    const capture = new Capture(spool, {
      ...settings,
      onSchedule: (schedule) => {
        settings.onPlan?.(schedule.plan);
        if (!schedule.endless) spool.requireRoom(schedule.samplesBetween(0, schedule.totalFrames));
      },
    });
    error = await listen(run, capture);

    // The signal that ended the capture must not end its decoding too, and nor must the time limit.
    const interrupted = new AbortController();
    stop.addEventListener('abort', () => stopCause(stop) === 'signal' && interrupted.abort());
    const measurement = new Measurement({ ...settings, coverage: capture.coverage });
    const meter: ReceiveObserver = {
      onBlock: (_block, _lost, { samples }) =>
        onProgress?.({ stage: 'decoding', done: samples / spool.samples, round: measurement.follower.round }),
    };
    const result = await countFrames(run, measurement, async () => {
      const signal = AbortSignal.any([interrupted.signal, measurement.over]);
      await receiveFrames(spool, {
        ...measurement.decodeSettings,
        signal,
        observers: [measurement, ...exportsOf(run, measurement), meter],
      });
      return error || interrupted.signal.aborted ? undefined : sending?.sender.sent;
    });
    return { result, error };
  } catch (later) {
    throw error ?? later;
  } finally {
    await spool.close();
  }
}

export async function receiveRun(input: MeasureInput, asked: MeasureReception): Promise<MeasureResult> {
  const given = await loadAlgorithms(asked);
  const { source, sending, link } = input;
  const { command, onProgress, onNote, onResult } = given;
  const settings = settingsFor(input, given);
  const passes = describePasses(given);
  if (passes) onNote?.(passes);
  const { antennas, sampleRateHz, ofdm } = settings;
  const decoding = { ...decodingOf(settings), ...settings.receivers[0] };
  const monitor = await given.watch?.(source, link, { ...decoding, ofdm });
  const doctor = new LinkDoctor(source, ofdm, decoding);
  const { frequencyHz } = link;
  const exports = await openExports(pick(EXPORT_CHECKS, omit(given, 'signal') as ExportSettings), {
    antennas,
    sampleRateHz,
    ofdm,
    frequencyHz,
  });
  const reached = { samples: false, end: false };
  const frameExports = exports.filter((output) => !(output instanceof IqExport));
  const recorders = [
    { onBlock: () => void (reached.samples = true) },
    ...exports.filter((output) => output instanceof IqExport),
  ];
  const measureRun = describeSource(source).radio ? measureAfterCapture : measureDirectly;
  try {
    const schedule = given.durationSeconds === undefined ? input.sending?.sender.schedule : undefined;
    if (schedule && !schedule.endless) {
      for (const output of exports) output.requireRoom?.(schedule.samplesBetween(0, schedule.totalFrames));
    }
    return await untilStopped(given, async (stop) => {
      const outcome = await measureRun({
        ...input,
        settings,
        doctor,
        recorders,
        frameExports,
        monitor,
        stop,
        onProgress,
      });
      const cutShort = outcome.error !== undefined || (sending !== undefined && stopCause(stop) === 'signal');
      reached.end = outcome.result.complete && !cutShort;
      // By way of JSON, so that it equals what will be read back from a file.
      const result = JSON.parse(JSON.stringify({ ...outcome.result, command, complete: reached.end })) as MeasureResult;
      onResult?.(result);
      if (outcome.error) throw outcome.error;
      return result;
    });
  } finally {
    // The samples of a run that failed are the way to find out why, but must not replace those of one that worked.
    for (const output of exports) {
      if (!reached.samples) output.discard();
      else await output.finish({ replace: reached.end }).then((saved) => onNote?.(`Saved ${saved}.`));
    }
  }
}
