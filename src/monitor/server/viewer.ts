import type { WebSocket } from 'ws';
import type { Audience, Broadcast } from '../broadcast.js';
import type { TextMessage } from '../protocol.js';

/**
 * The system's buffers hold seconds of updates, so they would show a slow viewer the past long before they fill.
 * Instead a ping follows every few messages, and its pong says how far the viewer has read.
 */
const PING_EVERY = 12;
const MOST_UNREAD = 24;
const MOST_BUFFERED_BYTES = 1 << 20;
/** A viewer that reads nothing for this long gives up its place. */
const STALL_MS = 60_000;
const MESSAGES_PER_SECOND = 20;
export const MESSAGE_BURST = 40;
const POLICY_VIOLATION = 1008;

export function admit(broadcast: Broadcast, socket: WebSocket): void {
  const seat = broadcast.join(new Viewer(socket, (text) => seat.say(text)));
  socket.on('close', () => seat.leave());
}

/** One connection. Whatever it is not ready for is skipped, so it holds bounded memory and delays no one. */
export class Viewer implements Audience {
  private sent = 0;
  private pinged = 0;
  private read = 0;
  private readAt = performance.now();
  private allowance = MESSAGE_BURST;
  private allowanceAt = performance.now();

  /** `onMessage` gets undefined for a binary message. */
  constructor(
    private readonly socket: WebSocket,
    onMessage: (text: string | undefined) => void,
  ) {
    socket.on('message', (data: Buffer, binary) => {
      if (this.admit()) onMessage(binary ? undefined : data.toString());
    });
    socket.on('ping', (data) => {
      if (this.admit() && this.ready) socket.pong(data);
    });
    socket.on('pong', (data) => this.acknowledge(Number(data.toString())));
    // ws has already closed the connection, with a code that says why.
    socket.on('error', () => {});
  }

  offer(message: string | Uint8Array): void {
    if (this.ready) this.send(message);
    else if (performance.now() - this.readAt > STALL_MS) this.socket.terminate();
  }

  tell(message: TextMessage | Uint8Array): void {
    if (this.socket.bufferedAmount >= MOST_BUFFERED_BYTES) return;
    this.send(message instanceof Uint8Array ? message : JSON.stringify(message));
  }

  private get ready(): boolean {
    return this.sent - this.read < MOST_UNREAD && this.socket.bufferedAmount < MOST_BUFFERED_BYTES;
  }

  private send(message: string | Uint8Array): void {
    this.socket.send(message);
    if (++this.sent % PING_EVERY === 0) this.socket.ping(String((this.pinged = this.sent)));
  }

  private acknowledge(count: number): void {
    if (count > this.read && count <= this.pinged) [this.read, this.readAt] = [count, performance.now()];
    else this.admit();
  }

  private admit(): boolean {
    const { socket } = this;
    const now = performance.now();
    const earned = ((now - this.allowanceAt) * MESSAGES_PER_SECOND) / 1000;
    [this.allowance, this.allowanceAt] = [Math.min(MESSAGE_BURST, this.allowance + earned) - 1, now];
    if (socket.readyState !== socket.OPEN) return false;
    if (this.allowance >= 0) return true;
    socket.close(POLICY_VIOLATION, `more than ${MESSAGES_PER_SECOND} messages a second`);
    // Waiting for its half of the closing would mean reading the rest of the flood.
    socket.pause();
    setTimeout(() => socket.terminate(), 500).unref();
    return false;
  }
}
