import type { Radio, RadioCounters } from '../../../hardware/radio.js';
import { checkSettings } from '../../common/arguments.js';
import type { SampleSink } from '../../dsp/stream.js';
import { DEFAULT_OFDM, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import { aCallback, aSink } from '../../session/checks.js';
import { emissionFor, type Mixed } from '../../session/format.js';
import { RUN_CHECKS, stopCause, untilStopped, type RunSettings, type StopCause } from '../../session/run.js';
import { checksOf, pick } from '../../settings/declare.js';
import { EMISSION } from '../../settings/emission.js';
import { MEASURE_DESIGN, type MeasureDesign } from '../../settings/measure.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { sendFrames, type OutgoingFrame, type SendSettings } from '../../stream/send-loop.js';
import { describeSource } from '../../stream/source.js';
import { describeUnequalRates } from '../results/curve-terms.js';
import { senderRecord, type SenderRecord } from '../results/radio-record.js';
import { planMeasurement } from './design.js';
import { encodeAnnouncement, knownData } from './payloads.js';
import { CLOSING_ANNOUNCEMENTS, USUAL_LEVEL_DB, mixedOnto, termsOfPlan, type MeasurePlan } from './plan.js';
import type { MeasureProgress } from './reception.js';
import { Schedule, type Slot } from './schedule.js';

interface ScaledFrame extends OutgoingFrame {
  readonly amplitude: number;
}

/** Makes the frames of one run. */
export class MeasureSender {
  readonly schedule: Schedule;
  /** Frames so far, without the closing announcements. */
  sent = 0;
  private readonly transmitters = new Map<string, Transmitter>();

  private readonly record: SenderRecord | undefined;

  /**
   * @param codes those that the plan names
   * @param radio the one that sends, whose settings and faults are announced too
   */
  constructor(
    plan: MeasurePlan,
    readonly ofdm: OfdmSize,
    readonly codes: readonly SpaceTimeCode[] = [],
    private readonly radio?: Radio,
  ) {
    this.record = radio && senderRecord(radio);
    this.schedule = new Schedule(plan, ofdm, encodeAnnouncement({ plan, sender: this.record }).length);
    // Refuses a frame that is too long now, rather than with the transmitter on.
    for (const slot of [this.schedule.announcement, ...this.schedule.cells]) {
      this.transmitterOf(slot).frameSamples(slot.payloadBytes);
    }
  }

  /** From 0 to 1, unless the run goes on until it is stopped. */
  get done(): number | undefined {
    return this.schedule.endless ? undefined : this.sent / this.schedule.totalFrames;
  }

  /** For `sendFrames`. When `signal` stops the run early, the closing announcements still go out and say where. */
  settings(signal?: AbortSignal): Omit<SendSettings, 'signal'> {
    return {
      transmitter: this.transmitterOf(this.schedule.announcement),
      frames: this.frames(signal),
      onFrame: (samples, frame) => {
        const { amplitude } = frame as ScaledFrame;
        for (const antenna of samples) {
          for (let i = 0; i < antenna.length; i++) antenna[i] *= amplitude;
        }
      },
    };
  }

  private *frames(signal?: AbortSignal): Generator<ScaledFrame> {
    const { announcement, totalFrames } = this.schedule;
    for (; this.sent < totalFrames && !signal?.aborted; this.sent++) {
      const slot = this.schedule.slotAt(this.sent);
      yield this.frame(slot, slot === announcement ? this.announce() : knownData({ ...slot, sequence: this.sent }));
    }
    const closing = this.frame(announcement, this.announce(this.sent));
    for (let count = 0; count < CLOSING_ANNOUNCEMENTS; count++) yield closing;
  }

  /** The settings stay those of the start, so that all announcements have one length. */
  private announce(sent?: number): Uint8Array {
    const { underflows = 0, lateBursts = 0 } = this.radio?.counters() ?? {};
    const sender = this.record && { ...this.record, underflows, lateBursts };
    return encodeAnnouncement({ plan: this.schedule.plan, sent, sender });
  }

  private frame(slot: Slot, payload: Uint8Array): ScaledFrame {
    return { kind: 'measure', payload, transmitter: this.transmitterOf(slot), amplitude: slot.amplitude };
  }

  private transmitterOf(slot: Slot): Transmitter {
    const { qam, fec } = slot;
    const key = `${slot.code} ${qam} ${fec}`;
    let transmitter = this.transmitters.get(key);
    if (!transmitter) {
      const code = this.codes.find(({ name }) => name === slot.code) ?? slot.code;
      const txAntennas = mixedOnto(this.schedule.plan, slot);
      transmitter = new Transmitter({
        code,
        qam,
        fec,
        ofdm: this.ofdm,
        txAntennas,
        ...pick(EMISSION, this.schedule.plan),
      });
      this.transmitters.set(key, transmitter);
    }
    return transmitter;
  }
}

/** A radio's gain means little without the level, so its plan states that too. */
function radioEmission(radio: Radio, design: MeasureDesign): MeasureDesign {
  const { shape, levelDb = USUAL_LEVEL_DB } = emissionFor(radio, design);
  return { shape, levelDb };
}

export const DESIGN_CHECKS = { ...RUN_CHECKS, ...checksOf(MEASURE_DESIGN) };

/** @param available the link's transmit antennas */
export function senderFor(design: MeasureDesign & RunSettings, available?: number, radio?: Radio): MeasureSender {
  const { plan, codes } = planMeasurement({ ...design, ...(radio && radioEmission(radio, design)) }, available);
  return new MeasureSender(plan, design.ofdm ?? DEFAULT_OFDM, codes, radio);
}

/**
 * Call it before opening a radio. It refuses a design that cannot be sent, and makes the search for any mixing, which is
 * remembered, while no samples pile up.
 * @returns the transmit antennas that the design uses; open the radio with `txAntennas: { upTo: that }`
 */
export function prepareMeasurement(design: MeasureDesign = {}): number {
  checkSettings('prepareMeasurement', design, DESIGN_CHECKS);
  return senderFor(design).schedule.antennas;
}

/** The settings of `sendMeasurement`. */
export interface MeasureSending extends MeasureDesign, RunSettings {
  /** Called before each frame. */
  readonly onProgress?: (progress: MeasureProgress) => void;
  /** Gets a sentence if the codes are not on equal terms. */
  readonly onWarning?: (message: string) => void;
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
  checkSettings('sendMeasurement', settings, { ...DESIGN_CHECKS, onProgress: aCallback, onWarning: aCallback });
  const sender = senderFor(settings, sink.txAntennas, describeSource(sink).radio);
  const { plan, roundFrames, endless, totalFrames } = sender.schedule;
  if (!endless && settings.durationSeconds === undefined)
    sink.requireRoom?.(sender.schedule.samplesBetween(0, totalFrames));
  const warning = describeUnequalRates(termsOfPlan(plan, sender.ofdm));
  if (warning) settings.onWarning?.(warning);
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
