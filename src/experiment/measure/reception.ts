// The receiving end of a measurement, with the sender too if it is in this process.
import { LinkError } from '../../common/errors.js';
import { formatFindings, type Finding } from '../../doctor/finding.js';
import { Capture } from './capture.js';
import { Measurement, type MeasurementSettings } from './measurement.js';
import type { MeasureResult } from '../results/measure-file.js';
import { isSurelyData } from './schedule.js';
import { Spool } from './spool.js';
import { runDuplex } from '../../stream/duplex.js';
import { receiveFrames, type ReceiveObserver, type ReceiveSettings } from '../../stream/receive-loop.js';
import { describeSource } from '../../stream/source.js';
import { stopCause } from '../../session/run.js';
import type { MeasureInput } from './links.js';

/** How far a measurement has got. */
export interface MeasureProgress {
  /** A simulation or a recording is only `measuring`. A radio is `sending` or `listening`, and then `decoding`. */
  readonly stage: 'measuring' | 'sending' | 'listening' | 'decoding';
  /** Of this stage, from 0 to 1, if its end is known. */
  readonly done?: number;
  /** The round that was last sent or heard, from 1. It is absent until the sender is heard. */
  readonly round?: number;
}

export interface MeasureRun extends MeasureInput {
  readonly settings: MeasurementSettings;
  /** They see the stream as it comes, and one decoder's reports. */
  readonly watchers: readonly ReceiveObserver[];
  /** The same, but every frame is decoded for it as it comes. */
  readonly monitor?: ReceiveObserver;
  /** From `untilStopped`. */
  readonly stop: AbortSignal;
  readonly onProgress?: (progress: MeasureProgress) => void;
  /** Asked if nothing could be measured. */
  readonly findings: () => Promise<Finding[]>;
}

/** A result, and the error that cut its run short if one did. */
export interface MeasureOutcome {
  readonly result: MeasureResult;
  readonly error?: Error;
}

/** Runs the link until the sender is done or, without one, until the run is over. */
async function drive(
  run: MeasureRun,
  receive: Omit<ReceiveSettings, 'observers'>,
  taker: Measurement | Capture,
): Promise<void> {
  const { source, recording, sending, stop, onProgress } = run;
  const stage = describeSource(source).radio ? (sending ? 'sending' : 'listening') : 'measuring';
  const meter: ReceiveObserver = {
    onBlock(_block, _lost, { samples }) {
      const done = sending ? sending.sender.done : recording?.totalSamples && samples / recording.totalSamples;
      onProgress?.({ stage, done, round: taker.follower.round });
    },
  };
  const watchers = run.watchers.map((watcher): ReceiveObserver => ({
    onBlock: (...block) => watcher.onBlock?.(...block),
    // To them, a frame that was skipped would look like one that failed.
    onFrame: (report) => (receive.skipPayload?.(report.header) ? undefined : watcher.onFrame?.(report)),
  }));
  const observers = [taker, ...watchers, ...(run.monitor ? [run.monitor] : []), meter];
  if (sending)
    await runDuplex(sending.radio, { send: sending.sender.settings(stop), receive: { ...receive, observers } });
  else await receiveFrames(source, { ...receive, observers, signal: AbortSignal.any([stop, taker.over]) });
}

async function conclude(run: MeasureRun, measurement: Measurement, sent: number | undefined): Promise<MeasureResult> {
  try {
    return await measurement.finish({ ...run.link, faults: describeSource(run.source).radio?.counters() }, sent);
  } catch (error) {
    if (!(error instanceof LinkError)) throw error;
    const findings = formatFindings(await run.findings());
    throw findings ? new LinkError(`${error.message}\n${findings}`) : error;
  }
}

/** A simulation or a recording waits for the decoders. */
async function measureDirectly(run: MeasureRun): Promise<MeasureOutcome> {
  const measurement = new Measurement(run.settings);
  try {
    await drive(run, measurement.decodeSettings, measurement);
    return { result: await conclude(run, measurement, run.sending?.sender.sent) };
  } finally {
    await measurement.close();
  }
}

/** @returns the error that ended a run of which something had been heard, since that much can still be measured */
async function listen(run: MeasureRun, capture: Capture): Promise<Error | undefined> {
  const { ofdm, customRotation, customCodes, threads } = run.settings;
  // Unless someone is watching, the data can wait; the host then has the best chance to keep up with the radio.
  const skipPayload = run.monitor ? undefined : isSurelyData;
  try {
    await drive(run, { ofdm, customRotation, customCodes, threads, skipPayload, iterations: 1 }, capture);
    return undefined;
  } catch (error) {
    if (!capture.follower.latest || !(error instanceof Error)) throw error;
    return error;
  } finally {
    await run.source.close();
  }
}

async function measureAfterCapture(run: MeasureRun, spool: Spool): Promise<MeasureOutcome> {
  const { settings, sending, stop, onProgress } = run;
  const capture = new Capture(spool, {
    ...settings,
    onSchedule: (schedule) => {
      settings.onPlan?.(schedule.plan);
      if (!schedule.endless) spool.requireRoom(schedule.samplesBetween(0, schedule.totalFrames));
    },
  });
  const error = await listen(run, capture);

  // The signal that ended the capture must not end its decoding too, and nor must the time limit.
  const interrupted = new AbortController();
  stop.addEventListener('abort', () => stopCause(stop) === 'signal' && interrupted.abort());
  const measurement = new Measurement({ ...settings, coverage: capture.coverage });
  const meter: ReceiveObserver = {
    onBlock: (_block, _lost, { samples }) =>
      onProgress?.({ stage: 'decoding', done: samples / spool.samples, round: measurement.follower.round }),
  };
  try {
    await receiveFrames(spool, {
      ...measurement.decodeSettings,
      signal: AbortSignal.any([interrupted.signal, measurement.over]),
      observers: [measurement, meter],
    });
    const sent = error || interrupted.signal.aborted ? undefined : sending?.sender.sent;
    return { result: await conclude(run, measurement, sent), error };
  } catch (later) {
    throw error ?? later;
  } finally {
    await measurement.close();
  }
}

export async function measureLink(run: MeasureRun): Promise<MeasureOutcome> {
  const { source } = run;
  if (!describeSource(source).radio) return measureDirectly(run);
  const spool = new Spool(source.rxAntennas, source.sampleRateHz);
  try {
    return await measureAfterCapture(run, spool);
  } finally {
    await spool.close();
  }
}
