// What --monitor changes about a run that would otherwise be over before anyone could look: a simulation or a replay.
import { setTimeout as sleep } from 'node:timers/promises';
import { Option } from 'commander';
import { LoopbackRadio } from '../../hardware/loopback.js';
import type { Radio } from '../../hardware/radio.js';
import { MAX_DOPPLER } from '../channel/settings.js';
import { InputError } from '../common/errors.js';
import type { DecoderName } from '../detect/detector.js';
import type { SampleSource } from '../dsp/stream.js';
import type { Monitor } from '../monitor/monitor.js';
import { pacedSource } from '../monitor/pace.js';
import { Steering } from '../monitor/steering.js';
import { DEFAULT_DECODER } from '../phy/receive/frame-decoder.js';
import type { TransmitterSettings } from '../phy/transmit/transmitter.js';
import type { Recording } from '../recording/recording.js';
import { describeRate, formatRows } from './render/link-report.js';
import type { MonitorOptions } from './flags/monitor-options.js';
import { quantity } from './flags/values.js';

export interface PaceOptions extends MonitorOptions {
  /** In samples per second. */
  readonly pace?: number;
}

interface LoopbackOptions extends PaceOptions {
  readonly in?: string;
  readonly repeat?: number;
  readonly duration?: number;
  readonly doppler?: number;
  readonly decoder?: DecoderName;
}

/** About a hundred frames a second: enough for the statistics, and light on a laptop. */
const ENDLESS_PACE = 1e6;
/** At that pace the channel then changes over a few seconds, where a new one for each frame would be a blur. */
const ENDLESS_DOPPLER_HZ = 4;
/** A little more than one frame for each update. */
const LEAST_REPLAY_PACE = 250e3;
const LONGEST_REPLAY_SECONDS = 60;
const WAIT_FOR_VIEWER_SECONDS = 10;
const LEAST_PACE = 10e3;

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
): Steering | undefined {
  const simulated = radio instanceof LoopbackRadio;
  checkPace(options, !simulated);
  if (options.monitor === undefined || !simulated) return undefined;
  const endless = isEndless(options);
  const slowFading = Math.min(ENDLESS_DOPPLER_HZ, Math.floor(MAX_DOPPLER * radio.sampleRateHz));
  return new Steering({
    ...sending,
    radio,
    decoder: options.decoder ?? DEFAULT_DECODER,
    dopplerHz: endless && options.doppler === undefined ? slowFading : undefined,
    samplesPerSecond: options.pace ?? (endless ? ENDLESS_PACE : Infinity),
  });
}

/** A pipe sets its own pace. A file is slowed down, but a long one no more than it takes to play in a minute. */
function replayPace({ totalSamples, sampleRateHz }: Recording): number {
  if (totalSamples === undefined) return Infinity;
  return Math.min(sampleRateHz, Math.max(LEAST_REPLAY_PACE, totalSamples / LONGEST_REPLAY_SECONDS));
}

/** The source that `rx` should read. A monitored recording is paced, and first waits a little for a viewer. */
export async function watchableSource(
  options: PaceOptions,
  { source, recording }: { source: SampleSource; recording?: Recording },
  monitor: Monitor | undefined,
  signal: AbortSignal,
): Promise<SampleSource> {
  const pace = recording && (options.pace ?? replayPace(recording));
  if (!monitor || pace === undefined || pace === Infinity) return source;
  const when = `when the page opens, or in ${WAIT_FOR_VIEWER_SECONDS} s`;
  console.error(formatRows([['Replay', `at ${describeRate(Number(pace.toPrecision(3)))}, starting ${when}`]]));
  const deadline = performance.now() + 1000 * WAIT_FOR_VIEWER_SECONDS;
  while (monitor.viewers === 0 && !signal.aborted && performance.now() < deadline) await sleep(50);
  return pacedSource(source, pace);
}
