import type { Controls } from '../../protocol.js';
import type { FromLink, WorkerStart } from './worker.js';

/** The bundled text of worker.ts, put in by the build, since a page on disk may not load a worker from a file. */
declare const WORKER_SOURCE: string;

const script = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));

/** The two workers of one run of the link. */
export class LinkWorker {
  /** Messages that it has been sent and has not read yet. */
  readonly unread: string[];
  private readonly link = new Worker(script);
  private readonly doctor = new Worker(script);
  private heardAt: number | undefined;

  /**
   * @param controls as they stood in the run before
   * @param said messages to read before the first frame
   */
  constructor(
    { controls, said }: { readonly controls?: Controls; readonly said: readonly string[] },
    onMessage: (message: string | ArrayBuffer) => void,
    onError: () => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.unread = [...said];
    this.link.postMessage({ role: 'link', port: port1, controls, said } satisfies WorkerStart, [port1]);
    this.doctor.postMessage({ role: 'doctor', port: port2 } satisfies WorkerStart, [port2]);
    this.link.onerror = onError;
    this.link.onmessage = ({ data }: MessageEvent<FromLink>) => {
      this.heardAt = performance.now();
      if (data === null) this.unread.shift();
      else onMessage(data);
    };
  }

  /** How long one frame has held it. It is 0 while it starts. */
  get silentMs(): number {
    return this.heardAt === undefined ? 0 : performance.now() - this.heardAt;
  }

  send(text: string): void {
    this.unread.push(text);
    this.link.postMessage(text);
  }

  stop(): void {
    this.link.onmessage = null;
    this.link.terminate();
    this.doctor.terminate();
  }
}
