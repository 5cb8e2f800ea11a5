import type { FrameReport } from '../../phy/report.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { ChannelReporter } from './channel-reporter.js';
import { Inbox } from './inbox.js';
import { decodeLinkFrame, encodeLinkFrame, type LinkFrame, type Packet } from './link-frame.js';
import type { ModeChooser } from './mode-chooser.js';
import type { LinkMode } from './modes.js';
import { Outbox, RoundTrip } from './outbox.js';
import { PacketQueue } from './packet-queue.js';
import { Pairing } from './pairing.js';
import { ModeTally, RateMeter, zeroLinkCounters, type EdgeLosses, type LinkStatus } from './status.js';

const KEEP_ALIVE_SECONDS = 1;
/** After this much silence a keep-alive is overdue, and the station asks for one. */
const OVERDUE_SECONDS = 1.5;
/** How often it asks, and how often a station without a peer calls for one. */
const CALL_SECONDS = 0.25;
/** The queue holds this much air time, and at least a TCP window of the size that a slow link needs. */
const QUEUE = { seconds: 0.1, leastBytes: 2 ** 16, mostBytes: 2 ** 22 };
/** So many damaged frames in a row suggest that the channel has fallen, and that data frames no longer get through. */
const ALARMING_DAMAGE = 2;
/** If so many frames are overdue, all frames of packets may be failing, and only a control frame can find out. */
const ALARMING_SILENCE = 3;
/** After so many frames in a code that shows only part of the channel, one sounds all of it. */
const SOUNDING_PERIOD = 12;
/** A frame's sequence number begins with the end of its sender's name, so that even a damaged one has an owner. */
const COUNT_BITS = 8;
const TAG_MODULUS = 2 ** 16;

export interface StationSettings {
  /** The same at both ends. */
  readonly link: number;
  readonly chooser: ModeChooser;
  /** A code that is not built in, which the peer may use. */
  readonly ownCode?: SpaceTimeCode;
  /** A random whole number from 1 to 2^32 - 1. */
  readonly newName: () => number;
  readonly onPacket: (packet: Packet) => void;
}

export interface Transmission {
  readonly mode: LinkMode;
  readonly payload: Uint8Array;
  readonly sequence: number;
  /** Of air time. */
  readonly seconds: number;
}

/** One end of a two-way link, as a state machine that touches no clock, radio or socket. Times are in seconds. */
export class Station {
  readonly queue = new PacketQueue(QUEUE.leastBytes);
  private readonly counters = zeroLinkCounters();
  private readonly pairing: Pairing;
  private readonly roundTrip = new RoundTrip();
  private readonly sentRate = new RateMeter();
  private readonly receivedRate = new RateMeter();
  private inbox = new Inbox();
  private outbox = new Outbox(this.counters);
  private reporter: ChannelReporter;
  private readonly modes = new ModeTally();
  private sentUntil = -Infinity;
  private owesAnswer = false;
  /** Whether the next frame must be a control frame: one without packets, in the most robust mode. */
  private owesControl = false;
  /** Until a report comes, the peer may not have had our offer. */
  private offerHeard = false;
  private full = false;
  private peerFull = false;
  private askedAt = -Infinity;
  private damagedInRow = 0;
  private sinceSounding = 0;

  constructor(private readonly settings: StationSettings) {
    this.reporter = new ChannelReporter(settings.ownCode);
    this.pairing = new Pairing(settings.newName, () => {
      this.outbox.abandonAll();
      [this.inbox, this.outbox] = [new Inbox(), new Outbox(this.counters)];
      this.reporter = new ChannelReporter(settings.ownCode);
      this.offerHeard = this.peerFull = false;
      settings.chooser.forget();
    });
  }

  /** Nothing waits to be sent or acknowledged. */
  get idle(): boolean {
    return this.queue.empty && this.outbox.settled;
  }

  isConnected(now: number): boolean {
    return this.pairing.isConnected(now);
  }

  /** Asks the peer to hold its packets back, or lets it go on. */
  setFull(full: boolean): void {
    this.owesAnswer ||= full !== this.full;
    this.full = full;
  }

  status(now: number): Omit<LinkStatus, keyof EdgeLosses> {
    const { counters, roundTrip } = this;
    return {
      connected: this.pairing.isConnected(now),
      mode: this.modes.busiest ?? this.settings.chooser.controlMode,
      roundTripMs: roundTrip.seconds === undefined ? null : 1000 * roundTrip.seconds,
      sentBps: this.sentRate.read(8 * counters.bytesDelivered, now),
      receivedBps: this.receivedRate.read(8 * counters.bytesReceived, now),
      snrDb: this.reporter.snrDb ?? null,
      ...counters,
      packetsDropped: this.queue.dropped,
      droppedQueueFull: this.queue.dropped,
      packetsPending: this.queue.count + this.outbox.packetsOpen,
    };
  }

  /** Whether the next report should have `detail`, from which the channel is measured. */
  wantsDetail(now: number): boolean {
    return this.reporter.wantsDetail(now);
  }

  receive(report: FrameReport, now: number): void {
    const { counters, pairing } = this;
    if (report.header.kind !== 'link') return void counters.framesIgnored++;
    if (!report.payload) return this.receiveDamaged(report, now);
    const frame = decodeLinkFrame(report.payload);
    if (frame === 'newer') counters.framesTooNew++;
    if (typeof frame === 'string' || frame.link !== this.settings.link) return void counters.framesIgnored++;
    const sender = pairing.identify(frame, now);
    if (sender === 'other' || (sender === 'peer' && !this.converse(frame, now))) return void counters.framesIgnored++;
    if (sender === 'caller') this.owesAnswer = this.owesControl = true;
    counters.framesReceived++;
    this.damagedInRow = 0;
    if (frame.offer) this.reporter.watch(frame.offer);
    this.reporter.measure(report, now);
  }

  /** When there will next be something to send, if nothing arrives before then. It may be in the past. */
  dueAt(now: number): number {
    const { pairing, outbox, sentUntil } = this;
    if (this.owesAnswer || this.canSendPackets(now)) return now;
    if (!pairing.isConnected(now)) return sentUntil + CALL_SECONDS;
    const overdueAt = Math.max(now - pairing.silentFor(now) + OVERDUE_SECONDS, sentUntil + CALL_SECONDS);
    const unansweredAt = (outbox.waitingSince ?? Infinity) + this.roundTrip.timeoutSeconds;
    return Math.min(sentUntil + KEEP_ALIVE_SECONDS, overdueAt, unansweredAt);
  }

  /** The frame to send, if one is due. `startsAt` is when it would go on the air, after those that are queued. */
  transmit(now: number, startsAt = now): Transmission | undefined {
    this.pairing.forgetIfGone(now);
    if (this.dueAt(now) > now) return undefined;
    const { outbox, pairing, queue } = this;
    const { chooser, link } = this.settings;
    const stalled = this.isStalled(now);
    const control =
      this.owesControl ||
      stalled ||
      this.askedAt === -Infinity ||
      this.sinceSounding >= SOUNDING_PERIOD ||
      !this.canSendPackets(now);
    // An answer asks for none in turn, or two idle stations would never fall quiet.
    const asks = pairing.isConnected(now) && (!control || stalled || this.isUnanswered(now));
    const head: LinkFrame = {
      link,
      from: pairing.name,
      to: pairing.addressee(now),
      number: outbox.nextFrame,
      framesOpen: outbox.framesOpen,
      floor: outbox.floor,
      wantsAck: asks,
      full: this.full,
      ack: this.inbox.acknowledgement(now),
      offer: this.offerHeard ? undefined : chooser.offer,
      report: this.reporter.takeReport(this.owesControl || (control && asks)),
      packets: [],
    };
    const headBytes = encodeLinkFrame(head).length;
    const waitingBytes = headBytes + queue.bytes + outbox.bytesToResend;
    const choice = control ? undefined : chooser.choose(waitingBytes, outbox.triesSoFar);
    const packets = choice ? outbox.fill(queue, choice.roomBytes - headBytes) : [];
    const payload = encodeLinkFrame({ ...head, packets });
    const mode = choice?.mode ?? chooser.controlMode;
    const seconds = chooser.airSeconds(mode, payload.length);

    this.sentUntil = startsAt + seconds;
    if (control && asks) {
      this.roundTrip.backOff();
      this.askedAt = this.sentUntil;
    }
    outbox.record(asks ? { endsAt: this.sentUntil, packets, onFate: choice?.learn } : undefined);
    this.owesAnswer = this.owesControl = false;
    this.sinceSounding = chooser.soundsAll(mode) ? 0 : this.sinceSounding + 1;
    this.counters.framesSent++;
    if (choice) {
      this.modes.add(mode, payload.length);
      queue.limitBytes = Math.max(QUEUE.leastBytes, Math.min(QUEUE.mostBytes, QUEUE.seconds * choice.bytesPerSecond));
    }
    const sequence = ((head.from % TAG_MODULUS) << COUNT_BITS) + (head.number % 2 ** COUNT_BITS);
    return { mode, payload, sequence, seconds };
  }

  private canSendPackets(now: number): boolean {
    return this.pairing.isConnected(now) && !this.peerFull && this.outbox.canSend(this.queue);
  }

  private isStalled(now: number): boolean {
    const since = Math.max(this.askedAt, this.outbox.oldestSince(ALARMING_SILENCE) ?? Infinity);
    return now >= since + this.roundTrip.timeoutSeconds;
  }

  private isUnanswered(now: number): boolean {
    // The round trip should be known before the first packets go.
    if (this.roundTrip.seconds === undefined) return true;
    const waited = now >= (this.outbox.waitingSince ?? Infinity) + this.roundTrip.timeoutSeconds;
    return waited || this.pairing.silentFor(now) >= OVERDUE_SECONDS;
  }

  private receiveDamaged(report: FrameReport, now: number): void {
    const { peer } = this.pairing;
    if (!peer || report.header.sequence >> COUNT_BITS !== peer % TAG_MODULUS) return void this.counters.framesIgnored++;
    this.counters.framesDamaged++;
    this.reporter.measure(report, now);
    if (++this.damagedInRow % ALARMING_DAMAGE === 0) this.owesAnswer = this.owesControl = true;
  }

  /** Returns false for a frame that is not new. */
  private converse(frame: LinkFrame, now: number): boolean {
    if (this.inbox.contradicts(frame) || (frame.ack && this.outbox.contradicts(frame.ack))) {
      // The two ends no longer agree on the past, and only a fresh start is sure to mend that.
      this.pairing.rename();
      return false;
    }
    const packets = this.inbox.accept(frame, now);
    if (!packets) return false;
    // A peer that we have only just found must learn that too.
    this.owesAnswer ||= frame.wantsAck || !this.pairing.isConnected(now);
    this.pairing.hear(now);
    this.peerFull = frame.full;
    const abandoned = this.counters.packetsAbandoned;
    const sample = frame.ack && this.outbox.acknowledge(frame.ack, now);
    if (sample !== undefined) this.roundTrip.add(sample, frame.ack?.delaySeconds ?? 0);
    // The peer holds back later packets until it learns the new floor.
    this.owesAnswer ||= this.counters.packetsAbandoned > abandoned;
    if (frame.report) this.settings.chooser.takeReport(frame.report);
    this.offerHeard ||= frame.report !== undefined;
    for (const packet of packets) {
      this.counters.packetsReceived++;
      this.counters.bytesReceived += packet.data.length;
      this.settings.onPacket(packet);
    }
    return true;
  }
}
