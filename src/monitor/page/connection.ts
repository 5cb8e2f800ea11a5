import { decodeUpdate } from '../binary.js';
import type { Request, TextMessage, Update } from '../protocol.js';

export interface ConnectionEvents {
  onText(message: TextMessage): void;
  onUpdate(update: Update): void;
  /** Also after each attempt that fails. */
  onClose(): void;
}

export interface Connection {
  send(text: string): void;
}

/** Well inside the server's limit, however fast a slider moves. */
const SEND_PERIOD_MS = 80;

export function deliver(message: string | ArrayBuffer, events: ConnectionEvents): void {
  if (typeof message === 'string') events.onText(JSON.parse(message) as TextMessage);
  else events.onUpdate(decodeUpdate(message));
}

/** Spaces out the messages. Of those that come in quick succession, changes are merged and others give way to the latest. */
export class Outbox {
  /** That of the message sent last, which is the one that a refusal answers. */
  lastType: Request['type'] | undefined;
  private readonly unsent = new Map<Request['type'], object>();
  private resting = false;

  constructor(private readonly connection: Connection) {}

  post(type: Request['type'], fields: object): void {
    this.unsent.set(type, { ...(type === 'set' && this.unsent.get(type)), ...fields });
    if (!this.resting) this.flush();
  }

  private flush(): void {
    const next = [...this.unsent].at(0);
    this.resting = next !== undefined;
    if (!next) return;
    const [type, fields] = next;
    this.unsent.delete(type);
    this.lastType = type;
    this.connection.send(JSON.stringify({ type, ...fields }));
    setTimeout(() => this.flush(), SEND_PERIOD_MS);
  }
}

const RETRY_MS = { first: 250, most: 2000 };
/** A link that dies without a word, as when a cable is pulled, is noticed after this long. */
const SILENCE_MS = 8000;

/** The websocket, opened again whenever it closes. */
export class SocketConnection implements Connection {
  private socket: WebSocket | undefined;
  private retryMs = RETRY_MS.first;
  private watchdog = 0;

  constructor(private readonly events: ConnectionEvents) {
    this.open();
  }

  send(text: string): void {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(text);
  }

  private open(): void {
    // The query holds the token, if there is one.
    const socket = new WebSocket(new URL(`ws${location.search}`, location.href).href.replace(/^http/, 'ws'));
    this.socket = socket;
    socket.binaryType = 'arraybuffer';
    socket.onclose = () => this.drop(socket);
    socket.onopen = () => this.expectMore(socket);
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      this.retryMs = RETRY_MS.first;
      this.expectMore(socket);
      deliver(data, this.events);
    };
  }

  private expectMore(socket: WebSocket): void {
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => this.drop(socket), SILENCE_MS);
  }

  private drop(socket: WebSocket): void {
    clearTimeout(this.watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    setTimeout(() => this.open(), this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, RETRY_MS.most);
    this.events.onClose();
  }
}
