// The receiving end of `measure`, with the sender too if it is in this process.
import { LinkError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { formatFindings, type Finding } from '../diagnosis/finding.js';
import { Capture } from '../experiment/measure/capture.js';
import { Measurement, unusableCurves, type MeasurementSettings } from '../experiment/measure/measurement.js';
import type { MeasureResult } from '../experiment/measure/result.js';
import { isSurelyData } from '../experiment/measure/schedule.js';
import type { MeasureSender } from '../experiment/measure/sender.js';
import { Spool } from '../experiment/measure/spool.js';
import { runDuplex } from '../link/duplex.js';
import { receiveFrames, type ReceiveObserver, type ReceiveSettings } from '../link/receive-loop.js';
import type { MeasureInput } from './measure-links.js';
import { startProgress } from './render/progress.js';

export interface MeasureRun {
  readonly input: MeasureInput;
  readonly settings: MeasurementSettings;
  readonly sender?: MeasureSender;
  /** They see the stream as it comes, and one decoder's reports. */
  readonly watchers: readonly ReceiveObserver[];
  readonly monitor?: ReceiveObserver;
  /** From `withStopSignal`. */
  readonly stop: AbortSignal;
  /** Asked if nothing could be measured. */
  readonly findings: () => Promise<Finding[]>;
}

/** A result, and the error that cut its run short if one did. */
export interface MeasureOutcome {
  readonly result: MeasureResult;
  readonly error?: Error;
}

/** Runs the link until the sender is done or, without one, until `over`. */
async function drive(run: MeasureRun, receive: ReceiveSettings, over: AbortSignal, note: () => string): Promise<void> {
  const { input, sender, stop } = run;
  const { source, radio, recording } = input;
  const total = sender && !sender.schedule.endless ? sender.schedule.totalFrames : recording?.totalSamples;
  const progress = startProgress(radio?.realTime ? (sender ? 'sending' : 'listening') : 'measuring', total);
  const meter: ReceiveObserver = {
    onBlock: (_block, _lost, { samples }) => progress.update(sender?.sent ?? samples, note()),
  };
  const watchers = run.watchers.map((watcher): ReceiveObserver => ({
    onBlock: (...block) => watcher.onBlock?.(...block),
    // To them, a frame that was skipped would look like one that failed.
    onFrame: (report) => (receive.skipPayload?.(report.header) ? undefined : watcher.onFrame?.(report)),
  }));
  const observers = [...receive.observers, ...watchers, ...(run.monitor ? [run.monitor] : []), meter];
  try {
    if (sender && radio) await runDuplex(radio, { send: sender.settings(stop), receive: { ...receive, observers } });
    else await receiveFrames(source, { ...receive, observers, signal: AbortSignal.any([stop, over]) });
  } finally {
    progress.stop();
  }
}

async function conclude(run: MeasureRun, measurement: Measurement, sent: number | undefined): Promise<MeasureResult> {
  const { link, radio } = run.input;
  try {
    return await measurement.finish({ ...link, faults: radio?.realTime ? radio.counters() : undefined }, sent);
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
    const note = (): string => counted(measurement.framesCounted, 'frame');
    await drive(run, { ...measurement.decodeSettings, observers: [measurement] }, measurement.over, note);
    return { result: await conclude(run, measurement, run.sender?.sent) };
  } finally {
    await measurement.close();
  }
}

/** @returns the error that ended a run of which something had been heard, since that much can still be measured */
async function listen(run: MeasureRun, capture: Capture): Promise<Error | undefined> {
  const { ofdm, customRotation, threads } = run.settings;
  const { follower } = capture;
  const note = (): string => {
    const { latest, schedule } = follower;
    if (!latest || !schedule) return 'waiting for the sender';
    return `round ${Math.min(1 + Math.floor(latest.header.sequence / schedule.roundFrames), schedule.plan.rounds)}`;
  };
  // Unless someone is watching, the data can wait; the host then has the best chance to keep up with the radio.
  const skipPayload = run.monitor ? undefined : isSurelyData;
  try {
    await drive(run, { ofdm, customRotation, threads, skipPayload, observers: [capture] }, capture.over, note);
    return undefined;
  } catch (error) {
    if (!follower.latest || !(error instanceof Error)) throw error;
    return error;
  } finally {
    await run.input.source.close();
  }
}

async function measureAfterCapture(run: MeasureRun, spool: Spool): Promise<MeasureOutcome> {
  const { settings, sender, stop } = run;
  const capture = new Capture(spool, {
    ...settings,
    onSchedule: (schedule) => {
      settings.onPlan?.(schedule.plan);
      unusableCurves(schedule.plan, settings);
      if (!schedule.endless) spool.requireRoom(schedule.samplesBetween(0, schedule.totalFrames));
    },
  });
  const error = await listen(run, capture);

  // The Ctrl-C that ended the capture must not end its decoding too, and nor must --duration.
  const interrupted = new AbortController();
  stop.addEventListener('abort', () => stop.reason === 'interrupted' && interrupted.abort());
  const measurement = new Measurement({ ...settings, coverage: capture.coverage });
  const progress = startProgress('decoding', spool.samples);
  try {
    await receiveFrames(spool, {
      ...measurement.decodeSettings,
      signal: AbortSignal.any([interrupted.signal, measurement.over]),
      observers: [measurement, { onBlock: (_block, _lost, { samples }) => progress.update(samples) }],
    }).finally(() => progress.stop());
    const sent = error || interrupted.signal.aborted ? undefined : sender?.sent;
    return { result: await conclude(run, measurement, sent), error };
  } catch (later) {
    throw error ?? later;
  } finally {
    await measurement.close();
  }
}

export async function measureLink(run: MeasureRun): Promise<MeasureOutcome> {
  const { source, radio } = run.input;
  if (!radio?.realTime) return measureDirectly(run);
  const spool = new Spool(source.rxAntennas, source.sampleRateHz);
  try {
    return await measureAfterCapture(run, spool);
  } finally {
    await spool.close();
  }
}
