import type { Pull, Request, Subscriber } from 'zeromq';
import { InputError, messageOf } from '../../common/errors.js';
import { errorCode } from '../../common/file-errors.js';
import { setting } from '../../common/settings.js';
import { formatBytes } from '../../common/units.js';
import { PIPE_WAIT_MS, type ByteInput } from '../byte-input.js';
import { LONGEST_GAP, wholeSamples, type Dataset, type DatasetHints } from '../dataset.js';
import { CF32 } from '../sample-format.js';
import { parseZmqAddress, type ZmqAddress } from './address.js';
import { loadZmq, type Zmq } from './library.js';
import { splitTagHeader } from './tag-header.js';

/**
 * GNU Radio's messages are half a buffer, 32 kB by default. ZeroMQ is not told this limit, since it would hang up on a
 * longer message without saying why.
 */
const MAX_MESSAGE_BYTES = 256e6;
/** Fewer wait once they prove to be long, so that together they stay near the limit for one. */
const QUEUED_MESSAGES = 64;
const REQUESTED_ITEMS = 8192;
/**
 * A peer of the wrong socket type may hang up before the handshake, and ZeroMQ then connects again for ever. A sender
 * that is just leaving hangs up too, so the type counts as wrong only after this many such refusals.
 */
const MOST_REFUSALS = 3;
const SENDERS = { push: 'PUSH', pub: 'PUB', rep: 'REP' };

/** The samples that a ZMQ Sink block sends. ZeroMQ has no end of stream, so this ends when the sender goes away. */
class ZmqInput implements ByteInput {
  private readonly socket: Pull | Subscriber | Request;
  private pending: Buffer = Buffer.alloc(0);
  private queuedMessages = QUEUED_MESSAGES;
  private lost = 0;
  private requested = false;
  private handshaken = false;
  private senderLeft = false;
  private refusals = 0;
  private gaveUp = false;
  /** Whether messages start with a tag header, as the first one shows. */
  private tagged: boolean | undefined;
  private previous: { position: number; bytes: number } | undefined;
  private itemBytes: number | undefined;

  constructor(
    zmq: Zmq,
    private readonly address: ZmqAddress,
    private readonly channels: number,
    private readonly sampleBytes: number,
  ) {
    const { pattern, endpoint, key } = address;
    const options = {
      linger: 0,
      ipv6: endpoint.includes('['),
      receiveTimeout: PIPE_WAIT_MS,
      receiveHighWaterMark: QUEUED_MESSAGES,
    };
    const socket = (this.socket = new { push: zmq.Pull, pub: zmq.Subscriber, rep: zmq.Request }[pattern](options));
    if (socket instanceof zmq.Subscriber) socket.subscribe(key);
    socket.events.on('disconnect', () => {
      if (this.handshaken) this.senderLeft = true;
      else [this.refusals, this.gaveUp] = [this.refusals + 1, true];
    });
    socket.events.on('connect:retry', () => (this.gaveUp = false));
    socket.events.on('handshake', () => (this.handshaken = true));
    try {
      // GNU Radio's sinks are often given the address of every interface, and people copy it.
      socket.connect(endpoint.replace(/\/\/(\*|0\.0\.0\.0):/, '//127.0.0.1:'));
    } catch (error) {
      socket.close();
      throw new InputError(`cannot connect to ${endpoint}: ${messageOf(error)}`, { cause: error });
    }
  }

  async available(least: number): Promise<number | undefined> {
    if (this.pending.length >= least) return this.pending.length;
    // Whatever came before the sender left is queued by then, so only a wait that began later proves the end.
    const { senderLeft: left, gaveUp } = this;
    const message = await this.receive();
    if (message) this.take(message);
    else if (left || this.socket.closed) return undefined;
    else if (!this.handshaken && ((gaveUp && this.gaveUp) || this.refusals >= MOST_REFUSALS)) {
      const { endpoint, pattern } = this.address;
      throw new InputError(
        `${endpoint} answers, but not as a ZMQ ${SENDERS[pattern]} Sink; begin the address with zmq: for a PUSH Sink, ` +
          'zmq-pub: for a PUB Sink or zmq-rep: for a REP Sink',
      );
    }
    return this.pending.length;
  }

  takeLost(): number {
    const { lost } = this;
    this.lost = 0;
    return lost;
  }

  read(into: Buffer, length: number): number {
    this.pending.copy(into, 0, 0, length);
    this.pending = this.pending.subarray(length);
    return length;
  }

  close(): void {
    this.socket.close();
  }

  private async receive(): Promise<Buffer | undefined> {
    const { socket } = this;
    try {
      if (this.address.pattern === 'rep' && !this.requested)
        await (socket as Request).send(Uint32Array.of(REQUESTED_ITEMS).buffer);
      this.requested = true;
      const parts = await socket.receive();
      this.requested = false;
      // A PUB Sink with a key sends it as a part of its own.
      return parts.at(-1);
    } catch (error) {
      if (errorCode(error) === 'EAGAIN' || socket.closed) return undefined;
      throw new InputError(`cannot read ${this.address.endpoint}: ${messageOf(error)}`, { cause: error });
    }
  }

  private limitQueue({ length }: Buffer): void {
    if (length > MAX_MESSAGE_BYTES) {
      throw new InputError(
        `${this.address.endpoint} sent a message of ${formatBytes(length)}; the limit is ${formatBytes(MAX_MESSAGE_BYTES)}`,
      );
    }
    const most = Math.floor(MAX_MESSAGE_BYTES / length);
    if (most < this.queuedMessages && !this.socket.closed)
      this.socket.receiveHighWaterMark = this.queuedMessages = most;
  }

  private take(message: Buffer): void {
    this.limitQueue(message);
    const header = this.tagged === false ? undefined : splitTagHeader(message);
    this.tagged ??= header !== undefined;
    if (this.tagged && !header) throw new InputError(`${this.address.endpoint} sent a message with damaged tags`);
    if (header) this.follow(header.position, header.items.length);
    const items = header?.items ?? message;
    this.pending = this.pending.length > 0 ? Buffer.concat([this.pending, items]) : items;
  }

  /** Positions count items, which are vectors of all antennas or single values. The first two messages tell which. */
  private follow(position: number, bytes: number): void {
    const { previous, sampleBytes } = this;
    this.previous = { position, bytes };
    if (!previous || position <= previous.position) return;
    const valueBytes = sampleBytes / this.channels;
    const vector = previous.bytes / (position - previous.position) / valueBytes;
    if (this.itemBytes === undefined && Number.isInteger(vector) && vector > 1 && vector % this.channels !== 0) {
      throw new InputError(
        `${this.address.endpoint} sends vectors of ${vector} values; give ${setting('channels')} ${vector}`,
      );
    }
    this.itemBytes ??= Number.isInteger(vector) && vector > 0 ? vector * valueBytes : sampleBytes;
    const missing = (position - previous.position) * this.itemBytes - previous.bytes;
    if (missing > 0) this.lost += Math.min(Math.ceil(missing / sampleBytes), LONGEST_GAP);
  }
}

export async function zmqDataset(
  text: string,
  { format = CF32, channels = 1, onNote }: DatasetHints,
): Promise<Dataset> {
  const address = parseZmqAddress(text);
  const zmq = await loadZmq();
  return {
    region: { name: address.endpoint, path: text, start: 0, bytes: Infinity },
    format,
    channels,
    segments: wholeSamples(0, Infinity, format, channels),
    connect() {
      const input = new ZmqInput(zmq, address, channels, 2 * channels * format.bytes);
      onNote?.(
        `reading from a ZMQ ${SENDERS[address.pattern]} Sink at ${address.endpoint}, with a vector length of ${channels}`,
      );
      return input;
    },
  };
}
