import { sumBy } from '../../dsp/statistics.js';
import {
  FRAME_WINDOW,
  PACKET_HEADER_BYTES,
  PACKET_WINDOW,
  after,
  ahead,
  type Acknowledgement,
  type NumberedPacket,
} from './link-frame.js';
import type { PacketQueue } from './packet-queue.js';

/** Even if half of all frames are lost, only one packet in 4,000 is then given up. */
export const MAX_TRIES = 12;
/** Half of the window is kept for frames that poll the peer, and for acknowledgements. */
const MAX_FRAMES_OPEN = FRAME_WINDOW / 2;

export interface SentPacket extends NumberedPacket {
  tries: number;
}

export interface SentFrame {
  readonly number: number;
  /** When its last sample left. */
  readonly endsAt: number;
  readonly packets: readonly SentPacket[];
  /** Told whether the frame arrived, once that is known. */
  readonly onFate?: (arrived: boolean) => void;
}

export interface DeliveryCounters {
  packetsDelivered: number;
  bytesDelivered: number;
  packetsAbandoned: number;
  framesLost: number;
  retries: number;
}

/**
 * The sending half of a selective-repeat ARQ. Frames are acknowledged, not packets, and a packet that is sent again goes in
 * a new frame, so every acknowledgement times one round trip and tells the fate of one mode.
 */
export class Outbox {
  /** In the order of their numbers. */
  private readonly unsettled = new Map<number, SentPacket>();
  private readonly toResend: SentPacket[] = [];
  private readonly open: SentFrame[] = [];

  constructor(
    private readonly counters: DeliveryCounters,
    public nextFrame = 0,
    private nextPacket = 0,
  ) {}

  get floor(): number {
    return this.unsettled.keys().next().value ?? this.nextPacket;
  }

  /** The packets that have been sent, and neither acknowledged nor given up. */
  get packetsOpen(): number {
    return this.unsettled.size;
  }

  get framesOpen(): number {
    return this.open.length === 0 ? 0 : Math.min(ahead(this.nextFrame, this.open[0].number), FRAME_WINDOW - 1);
  }

  /** When the newest frame that waits for an acknowledgement left. */
  get waitingSince(): number | undefined {
    return this.open.at(-1)?.endsAt;
  }

  /** When the last of so many of the oldest frames that wait for an acknowledgement left. */
  oldestSince(count: number): number | undefined {
    return this.open.at(count - 1)?.endsAt;
  }

  get settled(): boolean {
    return this.unsettled.size === 0;
  }

  /** How often the first packet of the next frame has been sent before. */
  get triesSoFar(): number {
    return this.toResend.at(0)?.tries ?? 0;
  }

  get bytesToResend(): number {
    return sumBy(this.toResend, ({ data }) => data.length);
  }

  canSend(queue: PacketQueue): boolean {
    return this.framesOpen < MAX_FRAMES_OPEN && (this.toResend.length > 0 || (!queue.empty && this.hasWindow));
  }

  /** The packets for one frame, lost ones first. There is always one, whatever its size. */
  fill(queue: PacketQueue, roomBytes: number): SentPacket[] {
    const packets: SentPacket[] = [];
    for (let room = roomBytes; ;) {
      const packet = this.take(queue, packets.length === 0 ? Infinity : room);
      if (!packet) return packets;
      if (packet.tries++ > 0) this.counters.retries++;
      packets.push(packet);
      room -= PACKET_HEADER_BYTES + packet.data.length;
    }
  }

  /** Takes the next frame number. `awaited` is given for a frame that asks to be acknowledged. */
  record(awaited?: Omit<SentFrame, 'number'>): void {
    if (awaited) this.open.push({ ...awaited, number: this.nextFrame });
    this.nextFrame = after(this.nextFrame);
    while (this.open.length > 0 && ahead(this.nextFrame, this.open[0].number) >= FRAME_WINDOW) {
      this.settle(this.open.splice(0, 1)[0], false);
    }
  }

  /** Whether it acknowledges a frame that we never sent. */
  contradicts({ latest }: Acknowledgement): boolean {
    return ahead(latest, this.nextFrame) >= 0;
  }

  /** Frames stay in order on the air, so one that is missing before `latest` is lost. Returns the round-trip time. */
  acknowledge({ latest, delaySeconds, earlier }: Acknowledgement, now: number): number | undefined {
    let roundTrip: number | undefined;
    while (this.open.length > 0 && ahead(latest, this.open[0].number) >= 0) {
      const [frame] = this.open.splice(0, 1);
      const bit = ahead(latest, frame.number) - 1;
      const arrived = bit < 0 || ((earlier[bit >> 3] >> (bit & 7)) & 1) === 1;
      if (bit < 0) roundTrip = Math.max(0, now - frame.endsAt - delaySeconds);
      frame.onFate?.(arrived);
      this.settle(frame, arrived);
    }
    return roundTrip;
  }

  /** The peer is gone, and may or may not have had them. To send them to the next one could deliver them twice. */
  abandonAll(): void {
    this.counters.packetsAbandoned += this.unsettled.size;
  }

  private get hasWindow(): boolean {
    return ahead(this.nextPacket, this.floor) < PACKET_WINDOW;
  }

  private take(queue: PacketQueue, roomBytes: number): SentPacket | undefined {
    const lost = this.toResend.at(0);
    if (lost) return PACKET_HEADER_BYTES + lost.data.length <= roomBytes ? this.toResend.shift() : undefined;
    const fresh = this.hasWindow ? queue.take(roomBytes) : undefined;
    if (!fresh) return undefined;
    const packet = { ...fresh, number: this.nextPacket, tries: 0 };
    this.unsettled.set(packet.number, packet);
    this.nextPacket = after(this.nextPacket);
    return packet;
  }

  private settle({ packets }: SentFrame, arrived: boolean): void {
    const { counters } = this;
    if (!arrived && packets.length > 0) counters.framesLost++;
    for (const packet of packets) {
      if (arrived) {
        counters.packetsDelivered++;
        counters.bytesDelivered += packet.data.length;
      } else if (packet.tries < MAX_TRIES) {
        this.toResend.push(packet);
        continue;
      } else {
        counters.packetsAbandoned++;
      }
      this.unsettled.delete(packet.number);
    }
    if (!arrived) this.toResend.sort((a, b) => ahead(a.number, b.number));
  }
}

const FIRST_TIMEOUT_SECONDS = 0.25;
/** A timeout only sends a short frame that polls the peer, so it may come early at little cost. */
const TIMEOUT_SECONDS = { least: 0.002, most: 0.5 };
const BACK_OFF = 1.5;
// The gains of TCP's estimator, RFC 6298.
const MEAN_GAIN = 1 / 8;
const DEVIATION_GAIN = 1 / 4;

/** The time from the end of a frame to its acknowledgement, and from that how long to wait for one. */
export class RoundTrip {
  /** Smoothed, without the time that the peer held the acknowledgement. */
  seconds: number | undefined;
  timeoutSeconds = FIRST_TIMEOUT_SECONDS;
  private wait: { mean: number; deviation: number } | undefined;

  add(seconds: number, heldSeconds: number): void {
    this.seconds = this.seconds === undefined ? seconds : this.seconds + MEAN_GAIN * (seconds - this.seconds);
    const waited = Math.min(seconds + heldSeconds, TIMEOUT_SECONDS.most);
    const wait = (this.wait ??= { mean: waited, deviation: waited / 2 });
    wait.deviation += DEVIATION_GAIN * (Math.abs(waited - wait.mean) - wait.deviation);
    wait.mean += MEAN_GAIN * (waited - wait.mean);
    this.setTimeout(wait.mean + Math.max(4 * wait.deviation, wait.mean / 2));
  }

  backOff(): void {
    this.setTimeout(BACK_OFF * this.timeoutSeconds);
  }

  private setTimeout(seconds: number): void {
    this.timeoutSeconds = Math.max(TIMEOUT_SECONDS.least, Math.min(TIMEOUT_SECONDS.most, seconds));
  }
}
