// The playground: the monitor's page, with the link in a worker instead of behind a server.
import { BUSY_MS, STATUS_PERIOD_MS, type Controls, type Status, type TextMessage } from '../../protocol.js';
import { deliver, type Connection, type ConnectionEvents } from '../connection.js';
import { Page } from '../page.js';
import { changesIn, fragmentOf } from './address.js';
import { LinkWorker } from './link-worker.js';

/** A change that has waited so long, behind a frame that has taken so long, is made by starting the link again. */
const PATIENCE_MS = { change: 300, frame: 1000 };

function controlsIn(state: Controls): Controls {
  return Object.fromEntries(Object.entries(state).filter(([key]) => key !== 'txAntennas')) as Controls;
}

const isChange = (text: string): boolean => (JSON.parse(text) as { type: string }).type === 'set';

/**
 * One frame can hold the worker for seconds. A page on disk has no shared memory by which to interrupt it, so this
 * speaks for the worker meanwhile, and replaces it if the user changes something.
 */
class WorkerConnection implements Connection {
  private link = this.start([]);
  private status: Status | undefined;
  private askedAt = 0;
  private greeted = false;
  private first: Controls | undefined;
  private fragment = '';

  constructor(private readonly events: ConnectionEvents) {
    addEventListener('hashchange', () => this.followAddress());
    setInterval(() => this.watch(), STATUS_PERIOD_MS / 2);
  }

  send(text: string): void {
    if (this.link.unread.length === 0) this.askedAt = performance.now();
    this.link.send(text);
  }

  private start(said: readonly string[], controls?: Controls): LinkWorker {
    const onText = (message: TextMessage): void => this.take(message);
    return new LinkWorker(
      { controls, said },
      (data) => deliver(data, { ...this.events, onText }),
      () => this.events.onClose(),
    );
  }

  private take(message: TextMessage): void {
    // A second greeting would rebuild the controls under the user's hand.
    if (message.type === 'hello' && this.greeted) return;
    this.greeted = true;
    this.events.onText(message);
    if (message.type !== 'status' || !message.controls) return;
    this.status = message;
    this.keepAddress(message.controls);
  }

  private watch(): void {
    const { link, status } = this;
    if (!status?.controls) return;
    const changes = link.unread.filter(isChange);
    if (
      changes.length > 0 &&
      link.silentMs > PATIENCE_MS.frame &&
      performance.now() - this.askedAt > PATIENCE_MS.change
    ) {
      link.stop();
      this.link = this.start(changes, controlsIn(status.controls));
    } else if (link.silentMs > BUSY_MS && status.state !== 'busy') this.take({ ...status, state: 'busy', hints: [] });
  }

  private followAddress(): void {
    this.send(JSON.stringify({ ...this.first, ...changesIn(location.hash), type: 'set' }));
  }

  private keepAddress(state: Controls): void {
    if (!this.first) {
      this.first = controlsIn(state);
      return this.followAddress();
    }
    const fragment = fragmentOf(state, this.first);
    if (fragment !== this.fragment) history.replaceState(null, '', `#${(this.fragment = fragment)}`);
  }
}

new Page((events) => new WorkerConnection(events)).start();
