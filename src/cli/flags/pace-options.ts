// What --monitor changes about a run that would otherwise be over before anyone could look: a simulation or a replay.
import { Option } from 'commander';
import type { SampleSource } from '../../entry/link.js';
import { Steering, pacedSource, type Monitor } from '../../entry/monitor.js';
import { LoopbackRadio, type Radio } from '../../entry/radio.js';
import { openRecording, type Recording } from '../../entry/recording.js';
import { LEAST_PACE, WAIT_FOR_VIEWER_SECONDS, replayPace, watchableLink } from '../../entry/support.js';
import { InputError, type TransmitterSettings } from '../../index.js';
import type { Decoding } from '../../settings/decoding.js';
import { describeRate, formatRows } from '../render/link-report.js';
import type { MonitorOptions } from './monitor-options.js';
import { recordingSettingsFromOptions, type RecordingOptions } from './recording-options.js';
import { quantity } from './values.js';

export interface PaceOptions extends MonitorOptions {
  /** In samples per second. */
  readonly pace?: number;
}

interface LoopbackOptions extends PaceOptions {
  readonly in?: string;
  readonly repeat?: number;
  readonly duration?: number;
  readonly doppler?: number;
}

export function paceOption(description: string): Option {
  return new Option('--pace <samples/s>', description).argParser((text) =>
    /^(full|max)$/i.test(text) ? Infinity : quantity({ unit: 'Hz', least: LEAST_PACE })(text),
  );
}

export function checkPace({ pace, monitor }: PaceOptions, realRadio: boolean): void {
  if (pace === undefined) return;
  if (realRadio) throw new InputError('--pace cannot go with a radio, which runs at its --rate');
  if (monitor === undefined) throw new InputError('--pace needs --monitor');
}

/** A monitored loopback with no file and no end of its own runs until it is stopped. */
export function isEndless(options: LoopbackOptions): boolean {
  return options.monitor !== undefined && (options.in ?? options.repeat ?? options.duration) === undefined;
}

/** The page's controls, if there is a page and the link is simulated. */
export function steeringFromOptions(
  options: LoopbackOptions,
  radio: Radio,
  sending: TransmitterSettings,
  decoding: Decoding,
): Steering | undefined {
  const simulated = radio instanceof LoopbackRadio;
  checkPace(options, !simulated);
  if (options.monitor === undefined || !simulated) return undefined;
  const slow = isEndless(options) ? watchableLink(radio.sampleRateHz) : undefined;
  return new Steering({
    ...sending,
    ...decoding,
    radio,
    dopplerHz: options.doppler === undefined ? slow?.dopplerHz : undefined,
    samplesPerSecond: options.pace ?? slow?.samplesPerSecond,
  });
}

/** How fast a monitored recording is played. A pipe or a stream sets its own pace. */
function paceOf({ pace }: PaceOptions, { totalSamples, sampleRateHz, live }: Recording): number {
  if (live) return Infinity;
  return pace ?? (totalSamples === undefined ? Infinity : replayPace(totalSamples, sampleRateHz));
}

function announce(pace: number, ending = ''): void {
  const when = `when the page opens, or in ${WAIT_FOR_VIEWER_SECONDS} s`;
  console.error(formatRows([['Replay', `at ${describeRate(Number(pace.toPrecision(3)))}, starting ${when}${ending}`]]));
}

/** Plays the recording to the page until Ctrl-C or `--duration`, if it can be read again and has a pace. */
export function startReplay(
  options: PaceOptions & RecordingOptions & { readonly duration?: number },
  recording: Recording,
  monitor: Monitor,
  signal: AbortSignal,
): Promise<void> | undefined {
  const { in: paths, duration } = options;
  const samplesPerSecond = paceOf(options, recording);
  if (!paths || recording.totalSamples === undefined || samplesPerSecond === Infinity) return undefined;
  announce(samplesPerSecond, duration === undefined ? '; Ctrl-C ends it' : '');
  // Its notes and warnings were printed when it was first opened.
  const settings = { ...recordingSettingsFromOptions(options), onNote: undefined, onWarning: undefined };
  return monitor.replay(() => openRecording(paths, settings), { signal, durationSeconds: duration, samplesPerSecond });
}

/** The source that `rx` should read. A monitored recording is paced, and first waits a little for a viewer. */
export async function watchableSource(
  options: PaceOptions,
  { source, recording }: { source: SampleSource; recording?: Recording },
  monitor: Monitor | undefined,
  signal: AbortSignal,
): Promise<SampleSource> {
  const pace = monitor && recording ? paceOf(options, recording) : Infinity;
  if (pace === Infinity) return source;
  announce(pace);
  await monitor?.awaitViewer(signal);
  return pacedSource(source, pace);
}
