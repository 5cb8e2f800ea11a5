import type { OutgoingFrame, SendSettings } from '../../stream/send-loop.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { encodeAnnouncement, knownData } from './payloads.js';
import { CLOSING_ANNOUNCEMENTS, mixedOnto, type MeasurePlan } from './plan.js';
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

  /** @param codes those that the plan names */
  constructor(
    plan: MeasurePlan,
    readonly ofdm: OfdmSize,
    readonly codes: readonly SpaceTimeCode[] = [],
  ) {
    this.schedule = new Schedule(plan, ofdm);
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
    const { plan, announcement, totalFrames } = this.schedule;
    const announced = encodeAnnouncement({ plan });
    for (; this.sent < totalFrames && !signal?.aborted; this.sent++) {
      const slot = this.schedule.slotAt(this.sent);
      yield this.frame(slot, slot === announcement ? announced : knownData({ ...slot, sequence: this.sent }));
    }
    const closing = this.frame(announcement, encodeAnnouncement({ plan, sent: this.sent }));
    for (let count = 0; count < CLOSING_ANNOUNCEMENTS; count++) yield closing;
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
      transmitter = new Transmitter({ code, qam, fec, ofdm: this.ofdm, txAntennas });
      this.transmitters.set(key, transmitter);
    }
    return transmitter;
  }
}
