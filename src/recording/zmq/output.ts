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
const RECEIVERS = { push: 'PULL', pub: 'SUB', rep: 'REQ' };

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
    const { socket, address, itemBytes } = this;
    this.flushed = false;
    for (let done = 0; done < bytes.length;) {
      const items = bytes.subarray(done, done + itemBytes * (await this.itemsWanted()));
      // ZeroMQ keeps hold of what it is given, so this must be a copy.
      const message = Buffer.concat(address.tags ? [tagHeader(this.position), items] : [items]);
      await this.patiently(() => socket.send(address.key ? [address.key, message] : message));
      this.position += items.length / itemBytes;
      done += items.length;
    }
  }

  async endBurst(): Promise<void> {
    if (this.flushed) return;
    const { antennas } = this.settings;
    for (const bytes of new Interleaver(antennas, this.format).chunks(createBlock(antennas, FLUSH_SAMPLES))) {
      await this.write(bytes);
    }
    this.flushed = true;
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

  private async itemsWanted(): Promise<number> {
    const { socket, address } = this;
    if (!('receive' in socket) || (address.pattern === 'pub' && this.position > 0)) return Infinity;
    const [request] = await this.patiently(() => socket.receive());
    return address.pattern === 'rep' && request.length >= 4 ? Math.max(1, request.readUInt32LE(0)) : Infinity;
  }

  /** Tries again each time that the socket's short wait runs out. */
  private async patiently<Result>(action: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await action();
      } catch (error) {
        if (errorCode(error) !== 'EAGAIN')
          throw new LinkError(`cannot write ${this.endpoint}: ${messageOf(error)}`, { cause: error });
        giveUpIfAborted(this.settings.signal, this.endpoint);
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
