import { isUint8Array } from 'node:util/types';
import { wrongArgument } from '../../common/arguments.js';
import { InputError, LinkError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import type { Random } from '../../dsp/random.js';
import { createBlock, type SampleBlock } from '../../dsp/samples.js';
import { sumBy } from '../../dsp/statistics.js';
import type { ReceiveObserver } from '../../stream/receive-loop.js';
import { MAX_PACKET_BYTES, PACKET_WINDOW, type Packet } from './link-frame.js';
import { ModeChooser, type ChooserSettings } from './mode-chooser.js';
import { PATIENT_FLOW } from './packet-queue.js';
import { Station, type StationSettings, type Transmission } from './station.js';
import type { LinkStatus } from './status.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import type { EmissionSettings } from '../../settings/emission.js';

/** Two of the longest frames. A program that waits for room gains nothing but delay from a longer queue. */
const SEND_AHEAD_BYTES = 2 ** 14;
/** Flow control: with `full` datagrams unread the peer is asked to wait, and beyond `most` its datagrams are dropped. */
const UNREAD = { full: 256, most: 256 + 4 * PACKET_WINDOW };

/** What a port has lost since it was opened. */
export interface PortLosses {
  /** Packets for the peer that the operating system dropped before the port read them; `null` if it does not tell. */
  readonly droppedBySystem: number | null;
  /** The peer's packets that it could not hand on, and why the last of them was. */
  readonly undeliverable: number;
  readonly lastError?: string;
}

/** Where a station's packets come from and go to: what `openTun` or `openUdp` gave. */
export interface LinkPort {
  readonly kind: 'ip' | 'datagram';
  /** The name of the device, or the addresses. */
  readonly name: string;
  /**
   * The link calls this when it starts.
   * @param take is given each packet to send. Packets of one flow keep their order, and flows share the link equally
   * @param fail ends the link
   */
  attach(take: (packet: Uint8Array, flow: string) => void, fail: (error: Error) => void): void;
  /** The link calls this with each packet from the peer. */
  deliver(packet: Uint8Array): void;
  /** For the link's status. */
  losses?(): PortLosses;
  /** The link calls this when it ends, to be given the packets that still wait, so that they are counted. */
  readWaiting?(): Promise<void>;
  /** Whoever opened the port calls this. */
  close(): Promise<void>;
}

export interface EndSettings extends ChooserSettings, Pick<StationSettings, 'link' | 'ownCode' | 'newName'> {
  readonly txAntennas: number;
  readonly emission: EmissionSettings;
  readonly ports: readonly LinkPort[];
  /** For tests of the link: the share of received frames that it discards, chosen by `random`. */
  readonly frameLoss: number;
  readonly random: Random;
}

/** What moves a station: a radio's loops, or a simulation. */
export interface Driver {
  /** In seconds. */
  now(): number;
  /** There may be something to send. */
  wake(): void;
  fail(error: Error): void;
}

/** A link moves among a few neighbouring modes, and each transmitter holds some megabytes. */
const KEPT_TRANSMITTERS = 12;

/** Turns a station's frames into samples, in whatever mode each asks for. */
class Modem {
  /** The least recently used first. */
  private readonly transmitters = new Map<string, Transmitter>();

  constructor(
    private readonly chooser: ModeChooser,
    private readonly settings: Pick<EndSettings, 'txAntennas' | 'ofdm' | 'emission'>,
  ) {}

  /** A fresh block, in which the antennas that the code does not need are silent. */
  modulate({ mode, payload, sequence }: Transmission): SampleBlock {
    const { transmitters } = this;
    const { txAntennas: antennas, ofdm, emission } = this.settings;
    const { qam, fec } = mode;
    const key = `${mode.code} ${qam} ${fec}`;
    const code = this.chooser.codeOf(mode);
    const transmitter =
      transmitters.get(key) ??
      new Transmitter({ code, qam, fec, ofdm, txAntennas: Math.min(antennas, code.antennas), ...emission });
    transmitters.delete(key);
    transmitters.set(key, transmitter);
    if (transmitters.size > KEPT_TRANSMITTERS) transmitters.delete([...transmitters.keys()][0]);

    const block = createBlock(antennas, transmitter.frameSamples(payload.length));
    transmitter.transmitInto(block.slice(0, transmitter.antennas), payload, { kind: 'link', sequence });
    return block;
  }
}

/** A station with all that surrounds it but the air: its modem, its ports, and the datagrams of a program. */
export class LinkEnd {
  readonly station: Station;
  readonly observer: Required<Pick<ReceiveObserver, 'onFrame' | 'wantsDetail'>>;
  everConnected = false;
  private readonly modem: Modem;
  private readonly unread: Uint8Array[] = [];
  /** Each returns true once its wait is over. Those of `send` are served in order. */
  private readonly senders: (() => boolean)[] = [];
  private watchers: (() => boolean)[] = [];
  /** Whether `frameLoss` took the latest frame. */
  private discarded = false;
  private tooLong = 0;
  private undeliverable = 0;
  private deliveryError: string | undefined;
  private ending: { error?: unknown } | undefined;

  constructor(
    private readonly settings: EndSettings,
    private readonly driver: Driver,
  ) {
    const { link, ownCode, newName, ports, frameLoss, random } = settings;
    const chooser = new ModeChooser(settings);
    const station = new Station({ link, ownCode, newName, chooser, onPacket: (packet) => this.deliver(packet) });
    this.station = station;
    this.modem = new Modem(chooser, settings);
    this.observer = {
      wantsDetail: () => station.wantsDetail(driver.now()),
      onFrame: (report) => {
        this.discarded = random.uniform() < frameLoss;
        if (this.discarded) return;
        station.receive(report, driver.now());
        this.everConnected ||= station.isConnected(driver.now());
        this.serveWaiting();
        driver.wake();
      },
    };
    for (const port of ports) {
      port.attach(
        (data, flow) => this.enqueue({ kind: port.kind, data }, flow),
        (error) => driver.fail(error),
      );
    }
  }

  /** Its own observer, followed by others that miss the frames which it discards. */
  observersWith(others: readonly ReceiveObserver[] = []): ReceiveObserver[] {
    const behind = others.map((other): ReceiveObserver => ({
      onBlock: other.onBlock?.bind(other),
      wantsDetail: other.wantsDetail?.bind(other),
      onFrame: (report) => (this.discarded ? undefined : other.onFrame?.(report)),
    }));
    return [this.observer, ...behind];
  }

  status(): LinkStatus {
    const status = this.station.status(this.driver.now());
    const losses = this.settings.ports.flatMap((port) => port.losses?.() ?? []);
    const bySystem = sumBy(losses, ({ droppedBySystem }) => droppedBySystem ?? 0);
    const deliveryError = this.deliveryError ?? losses.find(({ lastError }) => lastError)?.lastError;
    return {
      ...status,
      packetsDropped: status.droppedQueueFull + this.tooLong + bySystem,
      droppedTooLong: this.tooLong,
      droppedBySystem:
        bySystem === 0 && losses.some(({ droppedBySystem }) => droppedBySystem === null) ? null : bySystem,
      packetsUndeliverable: this.undeliverable + sumBy(losses, ({ undeliverable }) => undeliverable),
      ...(deliveryError && { deliveryError }),
    };
  }

  async readPorts(): Promise<void> {
    await Promise.all(this.settings.ports.map(async (port) => port.readWaiting?.()));
  }

  /** The next frame, if one is due. */
  transmit(startsAt?: number): { samples: SampleBlock; seconds: number } | undefined {
    const transmission = this.station.transmit(this.driver.now(), startsAt);
    this.serveWaiting();
    return transmission && { samples: this.modem.modulate(transmission), seconds: transmission.seconds };
  }

  async send(datagram: Uint8Array | string): Promise<void> {
    if (typeof datagram !== 'string' && !isUint8Array(datagram)) {
      throw wrongArgument('datagram', 'a Uint8Array or text', datagram);
    }
    // A copy, since the caller may reuse its array before the last retry.
    const data = typeof datagram === 'string' ? new TextEncoder().encode(datagram) : new Uint8Array(datagram);
    if (data.length > MAX_PACKET_BYTES) {
      throw new InputError(`a datagram of ${data.length} bytes is too long; the limit is ${MAX_PACKET_BYTES}`);
    }
    const packet: Packet = { kind: 'datagram', data };
    const admit = (): boolean => {
      const hasRoom = this.station.queue.bytesIn(PATIENT_FLOW) < SEND_AHEAD_BYTES;
      if (hasRoom) this.enqueue(packet, PATIENT_FLOW);
      return hasRoom;
    };
    if (!(await this.until(admit, this.senders))) throw new LinkError('the link is closed');
  }

  async drain(): Promise<void> {
    const drained = await this.until(() => this.senders.length === 0 && this.station.idle);
    if (!drained) throw new LinkError('the link was closed before everything had been acknowledged');
  }

  async *datagrams(): AsyncGenerator<Uint8Array, void> {
    while (this.unread.length > 0 || (await this.until(() => this.unread.length > 0))) {
      const datagram = this.unread.shift();
      if (this.unread.length === UNREAD.full / 2) {
        this.station.setFull(false);
        this.driver.wake();
      }
      if (datagram) yield datagram;
    }
  }

  /** Ends every wait, with the error if there is one. */
  end(ending: { error?: unknown }): void {
    this.ending = ending;
    this.serveWaiting();
  }

  /** Resolves to false if the link closes first. */
  private until(isOver: () => boolean, line = this.watchers): Promise<boolean> {
    return new Promise((resolve, reject) => {
      line.push(() => {
        const { ending } = this;
        if (ending && 'error' in ending) reject(ending.error);
        else if (ending) resolve(false);
        else if (isOver()) resolve(true);
        else return false;
        return true;
      });
      this.serveWaiting();
    });
  }

  private serveWaiting(): void {
    while (this.senders.at(0)?.()) this.senders.shift();
    this.watchers = this.watchers.filter((isOver) => !isOver());
  }

  private enqueue(packet: Packet, flow: string): void {
    if (this.ending) return;
    if (packet.data.length > MAX_PACKET_BYTES) this.tooLong++;
    else this.station.queue.add(packet, flow);
    this.driver.wake();
  }

  private deliver({ kind, data }: Packet): void {
    const port = this.settings.ports.find((other) => other.kind === kind);
    if (port) return port.deliver(data);
    if (kind === 'datagram' && this.unread.length < UNREAD.most) this.unread.push(data);
    else {
      this.undeliverable++;
      this.deliveryError =
        kind === 'ip'
          ? `they are IP packets, and this station has no ${setting('tun')}`
          : 'the peer did not wait while datagrams lay unread';
    }
    if (this.unread.length >= UNREAD.full) this.station.setFull(true);
  }
}
