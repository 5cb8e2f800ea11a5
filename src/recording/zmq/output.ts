import type { Push, Reply, XPublisher } from 'zeromq';
import { InputError, LinkError, messageOf } from '../../common/errors.js';
import { errorCode } from '../../common/file-errors.js';
import { createBlock } from '../../dsp/samples.js';
import { PIPE_WAIT_MS } from '../byte-input.js';
import { giveUpIfAborted, type ByteOutput } from '../byte-output.js';
import type { WriterSettings } from '../create-recording.js';
import { Interleaver } from '../interleaver.js';
import type { SampleFormat } from '../sample-format.js';
import { parseZmqAddress, type ZmqAddress } from './address.js';
import { loadZmq, type Zmq } from './library.js';
import { tagHeader } from './tag-header.js';

/** Few, so that a sender runs little ahead of its flowgraph, and has little left to deliver when it closes. */
const QUEUED_MESSAGES = 4;
/** How long a closed stream goes on delivering what is queued. */
const LINGER_MS = 10_000;
/** Requests and subscriptions are a few bytes. */
const MAX_MESSAGE_BYTES = 1024;
/** Filters and the receiver hold back their last samples until more come, so silence follows a burst to push it through. */
const FLUSH_SAMPLES = 65536;
/** A flowgraph stalls when its own reader has all that it wants and leaves. So the silence is given up after this long. */
const FLUSH_PATIENCE_MS = 3000;
const RECEIVERS = { push: 'PULL', pub: 'SUB', rep: 'REQ' };

type Patience = (waitedMs: number) => boolean;

function openSocket(zmq: Zmq, { pattern, endpoint }: ZmqAddress): Push | XPublisher | Reply {
  const options = {
    linger: LINGER_MS,
    ipv6: endpoint.includes('['),
    sendTimeout: PIPE_WAIT_MS,
    sendHighWaterMark: QUEUED_MESSAGES,
    maxMessageSize: MAX_MESSAGE_BYTES,
  };
  if (pattern === 'push') return new zmq.Push(options);
  if (pattern === 'rep') return new zmq.Reply({ ...options, receiveTimeout: PIPE_WAIT_MS });
  // Unlike PUB, which looks the same from outside, XPUB can wait for its first subscriber and for a slow one.
  return new zmq.XPublisher({ ...options, receiveTimeout: PIPE_WAIT_MS, noDrop: true });
}

/** Feeds a ZMQ Source block. An item is one sample of every antenna, and nothing is sent until the block is there. */
class ZmqOutput implements ByteOutput {
  readonly endpoint: string;
  private readonly itemBytes: number;
  private position = 0;
  private flushed = true;

  constructor(
    private readonly socket: Push | XPublisher | Reply,
    private readonly address: ZmqAddress,
    private readonly format: SampleFormat,
    private readonly settings: WriterSettings,
  ) {
    this.endpoint = address.endpoint;
    this.itemBytes = 2 * settings.antennas * format.bytes;
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.flushed = false;
    const { signal } = this.settings;
    if (!(await this.send(bytes, () => !signal?.aborted))) giveUpIfAborted(signal, this.endpoint);
  }

  async endBurst(): Promise<void> {
    if (this.flushed) return;
    this.flushed = true;
    const { antennas, signal } = this.settings;
    for (const bytes of new Interleaver(antennas, this.format).chunks(createBlock(antennas, FLUSH_SAMPLES))) {
      if (!(await this.send(bytes, (waitedMs) => waitedMs < FLUSH_PATIENCE_MS && !signal?.aborted))) return;
    }
  }

  async commit(): Promise<string> {
    await this.endBurst();
    this.socket.close();
    return this.endpoint;
  }

  discard(): void {
    if (this.socket.closed) return;
    this.socket.linger = 0;
    this.socket.close();
  }

  /** Says whether all of the bytes went. */
  private async send(bytes: Uint8Array, keepWaiting: Patience): Promise<boolean> {
    const { socket, address, itemBytes } = this;
    for (let done = 0; done < bytes.length;) {
      const wanted = await this.retry(() => this.itemsWanted(), keepWaiting);
      if (!wanted) return false;
      const items = bytes.subarray(done, done + itemBytes * wanted);
      // ZeroMQ keeps hold of what it is given, so this must be a copy.
      const message = Buffer.concat(address.tags ? [tagHeader(this.position), items] : [items]);
      const sent = (): Promise<boolean> => socket.send(address.key ? [address.key, message] : message).then(() => true);
      if (!(await this.retry(sent, keepWaiting))) return false;
      this.position += items.length / itemBytes;
      done += items.length;
    }
    return true;
  }

  private async itemsWanted(): Promise<number> {
    const { pattern } = this.address;
    if (pattern === 'push' || (pattern === 'pub' && this.position > 0)) return Infinity;
    const [request] = await (this.socket as XPublisher | Reply).receive();
    return pattern === 'rep' && request.length >= 4 ? Math.max(1, request.readUInt32LE(0)) : Infinity;
  }

  /** Tries again each time that the socket's short wait runs out, and gives `undefined` once `keepWaiting` says no. */
  private async retry<Result>(action: () => Promise<Result>, keepWaiting: Patience): Promise<Result | undefined> {
    for (let waitedMs = PIPE_WAIT_MS; ; waitedMs += PIPE_WAIT_MS) {
      try {
        return await action();
      } catch (error) {
        if (errorCode(error) !== 'EAGAIN') {
          throw new LinkError(`cannot write ${this.endpoint}: ${messageOf(error)}`, { cause: error });
        }
        if (!keepWaiting(waitedMs)) return undefined;
      }
    }
  }
}

export async function zmqOutput(text: string, format: SampleFormat, settings: WriterSettings): Promise<ZmqOutput> {
  const address = parseZmqAddress(text);
  const socket = openSocket(await loadZmq(), address);
  try {
    await socket.bind(address.endpoint);
  } catch (error) {
    socket.close();
    const taken = "another program listens there; a flowgraph's Source and Sink each need a port of their own";
    const cause = errorCode(error) === 'EADDRINUSE' ? taken : messageOf(error);
    throw new InputError(`cannot listen on ${address.endpoint}: ${cause}`, { cause: error });
  }
  settings.onNote?.(
    `waiting for a ZMQ ${RECEIVERS[address.pattern]} Source at ${address.endpoint}, with a vector length of ` +
      `${settings.antennas} and Pass Tags ${address.tags ? 'on' : 'off'}`,
  );
  return new ZmqOutput(socket, address, format, settings);
}
