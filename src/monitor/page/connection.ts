import { decodeUpdate } from '../binary.js';
import type { Controls, TextMessage, Update } from '../protocol.js';

export interface ConnectionEvents {
  onText(message: TextMessage): void;
  onUpdate(update: Update): void;
  /** Also after each attempt that fails. */
  onClose(): void;
}

const RETRY_MS = { first: 250, most: 2000 };
/** A link that dies without a word, as when a cable is pulled, is noticed after this long. */
const SILENCE_MS = 8000;
/** Well inside the server's limit, however fast a slider moves. */
const SEND_PERIOD_MS = 80;

/** The websocket, opened again whenever it closes. */
export class Connection {
  private socket: WebSocket | undefined;
  private retryMs = RETRY_MS.first;
  private watchdog = 0;
  private unsent: Partial<Controls> | undefined;
  private resting = false;

  constructor(private readonly events: ConnectionEvents) {
    this.open();
  }

  /** Changes that come in quick succession are merged. */
  set(changes: Partial<Controls>): void {
    this.unsent = { ...this.unsent, ...changes };
    if (!this.resting) this.flush();
  }

  private flush(): void {
    const { socket, unsent } = this;
    this.unsent = undefined;
    this.resting = unsent !== undefined;
    if (!unsent) return;
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type: 'set', ...unsent }));
    setTimeout(() => this.flush(), SEND_PERIOD_MS);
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
      if (typeof data === 'string') this.events.onText(JSON.parse(data) as TextMessage);
      else this.events.onUpdate(decodeUpdate(data));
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
