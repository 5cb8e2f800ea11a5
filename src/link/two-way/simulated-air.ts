import { ChannelSimulator } from '../../channel/simulator.js';
import { DEFAULT_OFDM } from '../../phy/frame/ofdm-layout.js';
import type { ChannelSettings } from '../../settings/channel.js';
import type { DecodeSettings } from '../../stream/receive-loop.js';
import { ReceiveStep, type ReceiveObserver } from '../../stream/receive-step.js';
import type { LinkEnd } from './link-end.js';

/** A receiver reports a frame within this many FFT sizes of its end. */
const REPORT_DELAY_FFTS = 34;

/** One direction. Its channel moves only while a frame is on it, so that silence costs nothing to simulate. */
class Path {
  readonly channel: ChannelSimulator;
  private readonly step: ReceiveStep;
  private readonly delaySamples: number;
  /** Reports that are decoded already, and wait for the time at which a real receiver would give them. */
  private readonly arrivals: { readonly at: number; deliver(): void | Promise<void> }[] = [];
  private busyUntil = 0;

  constructor(
    private readonly from: LinkEnd,
    observers: readonly ReceiveObserver[],
    settings: ChannelSettings,
    decoding: DecodeSettings,
  ) {
    this.channel = new ChannelSimulator(settings);
    this.delaySamples = REPORT_DELAY_FFTS * (decoding.ofdm ?? DEFAULT_OFDM).fftSize;
    const delayed = observers.map((observer): ReceiveObserver => ({
      onBlock: observer.onBlock?.bind(observer),
      wantsDetail: observer.wantsDetail?.bind(observer),
      onFrame: (report) => {
        const at = this.busyUntil + this.delaySamples / settings.sampleRateHz;
        this.arrivals.push({ at, deliver: () => observer.onFrame?.(report) });
      },
    }));
    this.step = ReceiveStep.create(settings, decoding, delayed);
  }

  nextEventAt(now: number): number {
    return Math.min(this.arrivals.at(0)?.at ?? Infinity, Math.max(this.busyUntil, this.from.station.dueAt(now)));
  }

  async deliver(now: number): Promise<void> {
    while (this.arrivals.length > 0 && this.arrivals[0].at <= now) await this.arrivals.shift()?.deliver();
  }

  async transmit(now: number): Promise<void> {
    const frame = now >= this.busyUntil ? this.from.transmit() : undefined;
    if (!frame) return;
    const { channel, step, delaySamples } = this;
    this.busyUntil = now + frame.seconds;
    await step.push(channel.process(frame.samples));
    await step.push(channel.idle(channel.tailSamples + delaySamples));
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
    decoding: DecodeSettings,
    observers: readonly ReceiveObserver[] = [],
  ) {
    const way = (index: number): ChannelSettings => ({ ...channel, seed: [...[channel.seed ?? 0].flat(), index] });
    this.paths = [
      new Path(near, [far.observer], way(0), decoding),
      new Path(far, near.observersWith(observers), way(1), decoding),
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
