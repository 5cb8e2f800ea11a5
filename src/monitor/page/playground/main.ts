// The playground: the monitor's page, with the link in a worker instead of behind a server.
import type { Controls, TextMessage } from '../../protocol.js';
import { deliver, type Connection, type ConnectionEvents } from '../connection.js';
import { Page } from '../page.js';
import { changesIn, fragmentOf } from './address.js';
import type { WorkerStart } from './worker.js';

/** The bundled text of worker.ts, put in by the build, since a page on disk may not load a worker from a file. */
declare const WORKER_SOURCE: string;

class WorkerConnection implements Connection {
  private readonly link: Worker;
  private first: Controls | undefined;
  private fragment = '';

  constructor(events: ConnectionEvents) {
    const script = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));
    const [link, doctor] = [(this.link = new Worker(script)), new Worker(script)];
    const { port1, port2 } = new MessageChannel();
    link.postMessage({ role: 'link', port: port1 } satisfies WorkerStart, [port1]);
    doctor.postMessage({ role: 'doctor', port: port2 } satisfies WorkerStart, [port2]);
    const onText = (message: TextMessage): void => {
      events.onText(message);
      if (message.type === 'status' && message.controls) this.keepAddress(message.controls);
    };
    link.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => deliver(data, { ...events, onText });
    link.onerror = () => events.onClose();
    addEventListener('hashchange', () => this.followAddress());
  }

  send(text: string): void {
    this.link.postMessage(text);
  }

  private followAddress(): void {
    this.send(JSON.stringify({ ...this.first, ...changesIn(location.hash), type: 'set' }));
  }

  private keepAddress(state: Controls): void {
    if (!this.first) {
      this.first = Object.fromEntries(Object.entries(state).filter(([key]) => key !== 'txAntennas')) as Controls;
      return this.followAddress();
    }
    const fragment = fragmentOf(state, this.first);
    if (fragment !== this.fragment) history.replaceState(null, '', `#${(this.fragment = fragment)}`);
  }
}

new Page((events) => new WorkerConnection(events)).start();
