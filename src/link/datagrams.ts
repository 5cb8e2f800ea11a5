import type { Socket } from 'node:dgram';
import { setImmediate } from 'node:timers/promises';
import { builtIn } from '../common/arguments.js';
import { MAX_PAYLOAD_BYTES } from '../phy/frame/limits.js';
import type { FrameReport } from '../phy/report.js';
import type { ReceiveObserver } from '../stream/receive-loop.js';
import { PAUSE, type OutgoingFrame } from '../stream/send-loop.js';
import type { UdpAddress } from './udp-address.js';
import { bindUdp, droppedBySystem, openSender, readWaitingDatagrams, type UdpSender } from './udp-socket.js';

/** At most 8 MiB, and about 0.15 s of 1500-byte frames in the default format at 20 Msample/s. */
export const MAX_QUEUED_DATAGRAMS = 1024;

/** Takes UDP datagrams and gives one `datagram` frame for each. When the queue is full, new ones are dropped. */
export class DatagramListener {
  readonly counters = { received: 0, droppedQueueFull: 0, droppedTooLong: 0 };
  private readonly queue: Uint8Array[] = [];
  private wake: (() => void) | undefined;
  private failure: Error | undefined;

  private constructor(private readonly socket: Socket) {
    socket.on('message', (datagram) => {
      this.counters.received++;
      if (datagram.length > MAX_PAYLOAD_BYTES) this.counters.droppedTooLong++;
      else if (this.queue.length >= MAX_QUEUED_DATAGRAMS) this.counters.droppedQueueFull++;
      else this.queue.push(datagram);
      this.wake?.();
    });
    socket.on('error', (error) => {
      this.failure = error;
      this.wake?.();
    });
  }

  static async open(address: UdpAddress): Promise<DatagramListener> {
    return new DatagramListener(await bindUdp(address));
  }

  /** Datagrams that went into the queue. */
  get accepted(): number {
    return this.counters.received - this.counters.droppedQueueFull - this.counters.droppedTooLong;
  }

  get address(): UdpAddress {
    const { address, port } = this.socket.address();
    return { host: address, port };
  }

  /** Reads what still waits in the system, and gives the counts with the system's own. */
  async finalCounters(): Promise<DatagramListener['counters'] & { droppedBySystem: number | null }> {
    await readWaitingDatagrams(this.socket);
    return { ...this.counters, droppedBySystem: droppedBySystem(this.socket) };
  }

  /** Runs until the signal. Whenever the queue is empty it pauses, so that a lone datagram leaves at once. */
  async *frames(signal: AbortSignal): AsyncGenerator<OutgoingFrame | typeof PAUSE> {
    signal.addEventListener('abort', () => this.wake?.(), { once: true });
    while (!signal.aborted) {
      if (this.failure) throw this.failure;
      const payload = this.queue.shift();
      yield payload ? { kind: 'datagram', payload } : PAUSE;
      if (!payload && this.queue.length === 0 && !signal.aborted && !this.failure) {
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
    }
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.socket.close(resolve));
  }
}

/** Sends the payload of each `datagram` frame to one address, whether or not anything listens there. */
export class DatagramForwarder implements ReceiveObserver {
  readonly counters = { forwarded: 0, bytes: 0, dropped: 0 };
  /** Why a datagram was last dropped. */
  lastError: string | undefined;
  private readonly sending = new Set<Promise<void>>();

  readonly socket: Socket;
  readonly target: UdpAddress;
  readonly toMany: boolean;

  private constructor(sender: UdpSender) {
    ({ socket: this.socket, target: this.target, toMany: this.toMany } = sender);
    this.socket.on('error', (error) => (this.lastError = error.message));
    // A send in flight keeps the process alive; an idle socket should not.
    this.socket.unref();
  }

  static async open(address: UdpAddress): Promise<DatagramForwarder> {
    return new DatagramForwarder(await openSender(address));
  }

  onFrame({ header, payload }: FrameReport): void {
    if (payload && header.kind === 'datagram') this.send(payload);
  }

  /** Hears what the target sends back, and nobody else. */
  onAnswer(take: (datagram: Uint8Array) => void): void {
    this.socket.on('message', (datagram, { address, port }) => {
      if ((this.toMany || address === this.target.host) && port === this.target.port) take(datagram);
    });
  }

  send(payload: Uint8Array): void {
    if (this.sending.size >= MAX_QUEUED_DATAGRAMS) {
      this.lastError = 'the network takes datagrams more slowly than they come';
      return void this.counters.dropped++;
    }
    const sent = new Promise<void>((resolve) => {
      this.socket.send(payload, this.target.port, this.target.host, (error) => {
        if (error) {
          this.counters.dropped++;
          this.lastError = error.message;
        } else {
          this.counters.forwarded++;
          this.counters.bytes += payload.length;
        }
        this.sending.delete(sent);
        resolve();
      });
    });
    this.sending.add(sent);
  }

  /** Waits for what is queued to leave. */
  async close(): Promise<void> {
    await Promise.all(this.sending);
    await new Promise<void>((resolve) => this.socket.close(resolve));
  }
}

const aDatagram = builtIn('Uint8Array');

/** A frame for each of a program's datagrams. It pauses while none is ready, and a stop does not wait for the next. */
export async function* datagramFrames(
  datagrams: Iterable<unknown> | AsyncIterable<unknown>,
  stop: AbortSignal,
): AsyncGenerator<OutgoingFrame | typeof PAUSE> {
  const iterator = (async function* () {
    yield* datagrams;
  })();
  let wake = (): void => {};
  const onStop = (): void => wake();
  stop.addEventListener('abort', onStop);
  try {
    for (let index = 0; !stop.aborted; index++) {
      const next = iterator.next();
      if (!(await Promise.race([next, setImmediate()]))) yield PAUSE;
      const step = await new Promise<IteratorResult<unknown> | undefined>((resolve, reject) => {
        wake = () => resolve(undefined);
        next.then(resolve, reject);
        if (stop.aborted) wake();
      });
      if (!step || step.done) return;
      aDatagram(step.value, `datagrams[${index}]`);
      yield { kind: 'datagram', payload: step.value as Uint8Array };
    }
  } finally {
    stop.removeEventListener('abort', onStop);
    // Not awaited, since the source may be waiting for a datagram that never comes.
    iterator.return().catch(() => {});
  }
}
