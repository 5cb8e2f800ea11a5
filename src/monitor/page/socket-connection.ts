import { deliver, type Connection, type ConnectionEvents } from './connection.js';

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
