import type { RadioCounters } from '../../../hardware/radio.js';
import { checkSettings } from '../../common/arguments.js';
import type { SampleSink } from '../../dsp/stream.js';
import type { MeasurePlan } from './plan.js';
import { sendFrames } from '../../stream/send-loop.js';
import { aCallback, aSink } from '../../session/checks.js';
import type { Mixed } from '../../session/format.js';
import { describeSource } from '../../stream/source.js';
import { stopCause, untilStopped, type RunSettings, type StopCause } from '../../session/run.js';
import { MEASURE_DESIGN_CHECKS, senderFor, type MeasureDesign } from './design.js';
import type { MeasureProgress } from './reception.js';

/** The settings of `sendMeasurement`. */
export interface MeasureSending extends MeasureDesign, RunSettings {
  /** Called before each frame. */
  readonly onProgress?: (progress: MeasureProgress) => void;
}

/** What `sendMeasurement` sent. */
export interface SentMeasurement {
  /** Announcements included. */
  readonly frames: number;
  /** Per antenna. */
  readonly samples: number;
  /** Of air time. */
  readonly seconds: number;
  /** The frames that every point got. */
  readonly rounds: number;
  readonly plan: MeasurePlan;
  /** Present if codes went through fewer antennas than they were made for. It gives the largest. */
  readonly mixed?: Mixed;
  /** For a real radio. */
  readonly radio?: RadioCounters;
  readonly stopped?: StopCause;
}

/**
 * Sends a measurement to a radio or a recording, for `receiveMeasurement`. A run that is stopped still tells the
 * receiver where it ended. The caller closes the sink.
 */
export async function sendMeasurement(sink: SampleSink, settings: MeasureSending = {}): Promise<SentMeasurement> {
  aSink(sink, 'sink');
  checkSettings('sendMeasurement', settings, { ...MEASURE_DESIGN_CHECKS, onProgress: aCallback });
  const sender = senderFor(settings, sink.txAntennas);
  const { plan, roundFrames } = sender.schedule;
  const codeAntennas = Math.max(...sender.codes.map(({ antennas }) => antennas));
  const mixed = plan.txAntennas === undefined ? undefined : { codeAntennas, txAntennas: plan.txAntennas };
  const rounds = (): number => Math.floor(sender.sent / roundFrames);
  return untilStopped(settings, async (stop) => {
    const sending = sender.settings(stop);
    const { frames, samples } = await sendFrames(sink, {
      ...sending,
      onFrame(...frame) {
        settings.onProgress?.({ stage: 'sending', done: sender.done, round: Math.min(1 + rounds(), plan.rounds) });
        return sending.onFrame?.(...frame);
      },
    });
    const seconds = samples / sink.sampleRateHz;
    return {
      frames,
      samples,
      seconds,
      rounds: rounds(),
      plan,
      mixed,
      radio: describeSource(sink).radio?.counters(),
      stopped: stopCause(stop),
    };
  });
}
