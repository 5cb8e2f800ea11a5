import type { LinkMode } from './modes.js';

/** One station's counts since the start. A packet is one IP packet or one datagram. */
export interface LinkCounters {
  /** Frames of every sort: packets, acknowledgements and keep-alives. */
  framesSent: number;
  /** Our frames of packets that the peer did not get. */
  framesLost: number;
  /** Packets that were sent again. */
  retries: number;
  /** Our packets that the peer acknowledged, and their bytes. */
  packetsDelivered: number;
  bytesDelivered: number;
  /** Given up after 12 tries, or because the peer restarted or stayed away. */
  packetsAbandoned: number;
  /** Never sent. `LinkStatus` tells why. */
  packetsDropped: number;
  /** The peer's good frames. */
  framesReceived: number;
  /** The peer's frames that failed their CRC. */
  framesDamaged: number;
  /** Our own frames, those of other links, and repeats. */
  framesIgnored: number;
  /** The ignored frames that come from a later release of the protocol. */
  framesTooNew: number;
  /** The peer's packets that were handed on, and their bytes. */
  packetsReceived: number;
  bytesReceived: number;
}

/** The packets that were lost on their way into the station or out of it. */
export interface EdgeLosses {
  /** Longer than 7,900 bytes. This, `droppedQueueFull` and `droppedBySystem` add up to `packetsDropped`. */
  readonly droppedTooLong: number;
  /** They came faster than the station read them. It is `null` if the operating system does not tell. */
  readonly droppedBySystem: number | null;
  /** Of `packetsReceived`, those that had no port to go to, or that their port refused. */
  readonly packetsUndeliverable: number;
  /** Why the last of those was. */
  readonly deliveryError?: string;
}

/** One station at one moment, as plain data. */
export interface LinkStatus extends Readonly<LinkCounters>, EdgeLosses {
  /** They came faster than the link carried them. */
  readonly droppedQueueFull: number;
  /** Queued, or sent and not yet acknowledged. */
  readonly packetsPending: number;
  /** Whether the peer has answered in the last 3 s. */
  readonly connected: boolean;
  /** The mode that has carried the most lately. */
  readonly mode: LinkMode;
  /** From the end of a frame to its acknowledgement. */
  readonly roundTripMs: number | null;
  /** Goodput lately, in bits of packets per second, from and to this station. */
  readonly sentBps: number;
  readonly receivedBps: number;
  /** Of the peer's frames, lately. */
  readonly snrDb: number | null;
}

export function zeroLinkCounters(): LinkCounters {
  return {
    ...{ framesSent: 0, framesLost: 0, retries: 0, packetsDelivered: 0, bytesDelivered: 0 },
    ...{ packetsAbandoned: 0, packetsDropped: 0, framesReceived: 0, framesDamaged: 0, framesIgnored: 0 },
    ...{ framesTooNew: 0, packetsReceived: 0, bytesReceived: 0 },
  };
}

/** Long enough to span several frames of the slowest link. */
const RATE_SECONDS = 0.5;

/** How fast a total grows, with the past fading away. */
export class RateMeter {
  private last: { total: number; at: number } | undefined;
  private gained = 0;
  private seconds = 0;

  read(total: number, now: number): number {
    const last = this.last ?? { total, at: now };
    const kept = Math.exp((last.at - now) / RATE_SECONDS);
    this.gained = kept * this.gained + total - last.total;
    this.seconds = kept * this.seconds + now - last.at;
    this.last = { total, at: now };
    return this.seconds > 0 ? this.gained / this.seconds : 0;
  }
}

/** The tally remembers about the last five frames. */
const TALLY_KEPT = 0.8;

/** Which mode has carried the most lately. A single frame may be a trial, or a short one sent with extra care. */
export class ModeTally {
  busiest: LinkMode | undefined;
  private readonly bytes = new Map<LinkMode, number>();

  add(mode: LinkMode, bytes: number): void {
    for (const [other, earlier] of this.bytes) this.bytes.set(other, TALLY_KEPT * earlier);
    const total = (this.bytes.get(mode) ?? 0) + bytes;
    if (total > (this.bytes.get(this.busiest ?? mode) ?? 0)) this.busiest = mode;
    this.bytes.set(mode, total);
  }
}
