import { aBoolean, checkSettings, optional } from '../common/arguments.js';
import type { SampleSource } from '../dsp/stream.js';
import { receiveFrames, type ReceiveObserver } from '../stream/receive-loop.js';
import type { FrameReport } from '../phy/report.js';
import { aSource } from './checks.js';
import { LISTEN_CHECKS, decodeSettingsFor, type ListenSettings } from './listen-settings.js';
import { untilStopped } from './run.js';
import { StoppableObservers } from './stoppable-observers.js';

/** For `readFrames`. */
export interface ReadFramesSettings extends ListenSettings {
  /** Adds the channel, the constellations and the other costly measurements to each report. */
  readonly detail?: boolean;
}

/**
 * Gives a report for each frame whose header was read, in order, failed ones too. The source is read no faster than
 * the reports are taken, and leaving the loop ends the run. The caller closes the source.
 */
export function readFrames(source: SampleSource, settings: ReadFramesSettings = {}): AsyncGenerator<FrameReport, void> {
  aSource(source, 'source');
  checkSettings('readFrames', settings, { ...LISTEN_CHECKS, detail: optional(aBoolean) });
  return reportsOf(source, settings);
}

async function* reportsOf(source: SampleSource, settings: ReadFramesSettings): AsyncGenerator<FrameReport, void> {
  const left = new AbortController();
  let offer: (report?: FrameReport) => void;
  let fail: (error: unknown) => void;
  let resume = (): void => {};
  const nextReport = (): Promise<FrameReport | undefined> =>
    new Promise((resolve, reject) => ([offer, fail] = [resolve, reject]));
  const handOver: ReceiveObserver = {
    wantsDetail: () => settings.detail ?? false,
    async onFrame(report) {
      if (left.signal.aborted) return;
      offer(report);
      await new Promise<void>((resolve) => (resume = resolve));
    },
  };

  let next = nextReport();
  const running = untilStopped(settings, (stop) =>
    receiveFrames(source, {
      ...decodeSettingsFor(source, settings),
      signal: AbortSignal.any([stop, left.signal]),
      observers: [...new StoppableObservers(settings.observers ?? [], stop).observers, handOver],
    }),
  ).then(
    () => offer(),
    (error: unknown) => fail(error),
  );
  try {
    for (let report = await next; report; report = await next) {
      yield report;
      next = nextReport();
      resume();
    }
  } finally {
    left.abort();
    resume();
    await running;
  }
}
