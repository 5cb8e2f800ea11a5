import type { ChannelSettings } from '../../channel/settings.js';
import { ChannelSimulator } from '../../channel/simulator.js';
import { DEFAULT_OFDM } from '../../phy/frame/ofdm-layout.js';
import { Receiver, type ReceiverSettings } from '../../phy/receiver.js';
import type { FrameReport } from '../../phy/report.js';
import { detailWantedBy, type ReceiveObserver } from '../../stream/receive-step.js';
import type { LinkEnd } from './link-end.js';

/** A `Receiver` reports a frame within so many FFT sizes of its end. */
const REPORT_DELAY_FFTS = 34;

export type Decoding = Omit<ReceiverSettings, 'antennas' | 'sampleRateHz' | 'onFrame' | 'detail'>;

/** One direction. Its channel moves only while a frame is on it, so that silence costs nothing to simulate. */
class Path {
  readonly channel: ChannelSimulator;
  private readonly receiver: Receiver;
  private readonly delaySamples: number;
  private readonly reports: FrameReport[] = [];
  private readonly arrivals: { at: number; report: FrameReport }[] = [];
  private busyUntil = 0;

  constructor(
    private readonly from: LinkEnd,
    private readonly observers: readonly ReceiveObserver[],
    settings: ChannelSettings,
    decoding: Decoding,
  ) {
    this.channel = new ChannelSimulator(settings);
    this.delaySamples = REPORT_DELAY_FFTS * (decoding.ofdm ?? DEFAULT_OFDM).fftSize;
    this.receiver = new Receiver({
      ...decoding,
      antennas: settings.rxAntennas,
      sampleRateHz: settings.sampleRateHz,
      detail: () => detailWantedBy(observers),
      onFrame: (report) => void this.reports.push(report),
    });
  }

  nextEventAt(now: number): number {
    return Math.min(this.arrivals.at(0)?.at ?? Infinity, Math.max(this.busyUntil, this.from.station.dueAt(now)));
  }

  async deliver(now: number): Promise<void> {
    while (this.arrivals.length > 0 && this.arrivals[0].at <= now) {
      const [{ report }] = this.arrivals.splice(0, 1);
      for (const observer of this.observers) await observer.onFrame?.(report);
    }
  }

  async transmit(now: number): Promise<void> {
    const frame = now >= this.busyUntil ? this.from.transmit() : undefined;
    if (!frame) return;
    const { channel, receiver, delaySamples } = this;
    for (const block of [channel.process(frame.samples), channel.idle(channel.tailSamples + delaySamples)]) {
      for (const observer of this.observers) await observer.onBlock?.(block, 0, receiver.counters);
      receiver.push(block);
    }
    this.busyUntil = now + frame.seconds;
    const at = this.busyUntil + delaySamples / channel.settings.sampleRateHz;
    for (const report of this.reports.splice(0)) this.arrivals.push({ at, report });
  }
}

/** Two stations with a simulated channel each way, on a clock of their own that goes from event to event. */
export class SimulatedAir {
  /** In seconds. */
  now = 0;
  private readonly paths: readonly Path[];

  /** @param observers they see what `near` receives */
  constructor(
    [near, far]: readonly LinkEnd[],
    channel: ChannelSettings,
    decoding: Decoding,
    observers: readonly ReceiveObserver[] = [],
  ) {
    const way = (index: number): ChannelSettings => ({ ...channel, seed: [...[channel.seed ?? 0].flat(), index] });
    this.paths = [
      new Path(near, [far.observer], way(0), decoding),
      new Path(far, [near.observer, ...observers], way(1), decoding),
    ];
  }

  get nextEventAt(): number {
    return Math.max(this.now, Math.min(...this.paths.map((path) => path.nextEventAt(this.now))));
  }

  update(changes: Pick<Partial<ChannelSettings>, 'snrDb' | 'model' | 'impairments'>): void {
    for (const { channel } of this.paths) channel.update(changes);
  }

  /** Moves the clock, no further than `nextEventAt`, and does what is then due. */
  async advanceTo(time: number): Promise<void> {
    this.now = time;
    for (const path of this.paths) await path.deliver(time);
    for (const path of this.paths) await path.transmit(time);
  }
}
