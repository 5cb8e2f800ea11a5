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

/** Merges messages that come in quick succession. A page sends only one type, as its source has controls or a replay. */
export class Outbox {
  private unsent: object | undefined;
  private resting = false;

  constructor(private readonly connection: Connection) {}

  post(type: Request['type'], fields: object): void {
    this.unsent = { ...this.unsent, type, ...fields };
    if (!this.resting) this.flush();
  }

  private flush(): void {
    const { unsent } = this;
    this.unsent = undefined;
    this.resting = unsent !== undefined;
    if (!unsent) return;
    this.connection.send(JSON.stringify(unsent));
    setTimeout(() => this.flush(), SEND_PERIOD_MS);
  }
}
