import type { Worker } from 'node:worker_threads';
import { InputError, LinkError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { startWorker } from '../../src/common/workers.js';
import type { FunctionName } from '../soapy/prototypes.js';
import { CallRecord, type NativeCall } from './call-record.js';
import { guardExit } from './exit-guard.js';

export type Service = Record<string, (argument: never, onProgress: () => void) => unknown>;

export interface Request {
  readonly id: number;
  readonly method: string;
  readonly argument: unknown;
}

export type Reply = { readonly id: number } & (
  | { readonly kind: 'result'; readonly value: unknown }
  | { readonly kind: 'progress' }
  | { readonly kind: 'error'; readonly name: string; readonly message: string }
);

export interface Supervision {
  /** Names each board in messages. */
  readonly labels: readonly string[];
  readonly openTimeoutSeconds: number;
}

interface Waiter {
  resolve(value: never): void;
  reject(error: Error): void;
  onProgress?(): void;
}

const POLL_SECONDS = 0.25;
const CALL_SECONDS = 4;
/** An N310 or X410 sets its radio cards up anew when a source, its master clock or a filter changes. */
const OPENING: readonly FunctionName[] = [
  'make',
  'enumerate',
  'SoapySDR_loadModule',
  'setClockSource',
  'setTimeSource',
  'setMasterClockRate',
  'setBandwidth',
];
/** Some boards calibrate themselves or relock in these. */
const SLOW_CALL = /^(set|activate)/;
const SLOW_CALL_SECONDS = 10;

function errorFrom(name: string, message: string): Error {
  return name === 'InputError'
    ? new InputError(message)
    : name === 'LinkError'
      ? new LinkError(message)
      : new Error(message);
}

/** A worker that makes blocking calls into drivers. If one does not return, all requests fail and it is left behind. */
export class DriverThread<Methods extends Service> {
  private readonly record = new CallRecord();
  private readonly worker: Worker;
  private readonly waiters = new Map<number, Waiter>();
  private readonly watchdog = setInterval(() => this.watch(), 1000 * POLL_SECONDS).unref();
  private nextId = 0;
  private watched = { sequence: 0, seconds: 0 };
  private failure?: Error;

  constructor(
    script: `${string}worker`,
    private readonly supervision: Supervision,
  ) {
    this.worker = startWorker(script, {
      workerData: this.record.buffer,
      // Its objects live for one call, so a small nursery saves memory and shortens its pauses.
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    const release = guardExit({ isStuck: () => this.record.current() !== undefined });
    this.worker.on('message', (reply: Reply) => this.receive(reply));
    this.worker.on('error', (error) => this.fail(error));
    this.worker.on('exit', () => {
      release();
      this.fail(new LinkError('the radio is closed'));
    });
  }

  get failed(): boolean {
    return this.failure !== undefined;
  }

  request<Method extends keyof Methods & string>(
    method: Method,
    argument: Parameters<Methods[Method]>[0],
    onProgress?: () => void,
  ): Promise<ReturnType<Methods[Method]>> {
    if (this.failure) return Promise.reject(this.failure);
    const id = this.nextId++;
    this.worker.postMessage({ id, method, argument } satisfies Request);
    return new Promise((resolve, reject) => this.waiters.set(id, { resolve, reject, onProgress }));
  }

  /** Lets the worker end after the requests made so far. To terminate it inside a native call is not safe. */
  finish(): void {
    this.worker.postMessage(null);
  }

  private receive(reply: Reply): void {
    const waiter = this.waiters.get(reply.id);
    if (reply.kind === 'progress') return waiter?.onProgress?.();
    this.waiters.delete(reply.id);
    if (reply.kind === 'result') waiter?.resolve(reply.value as never);
    else waiter?.reject(errorFrom(reply.name, reply.message));
  }

  /** Counts polls and not time, so that a process that was suspended does not blame the device. */
  private watch(): void {
    const call = this.record.current();
    if (call === undefined) return;
    const seconds = call.sequence === this.watched.sequence ? this.watched.seconds + POLL_SECONDS : 0;
    this.watched = { sequence: call.sequence, seconds };
    if (seconds < this.limitFor(call)) return;
    const label = this.supervision.labels[call.board] ?? 'a SoapySDR driver';
    const message = `${label} hangs: ${call.name} has not returned in ${seconds} s; reconnect it or switch it off and on`;
    this.fail(
      OPENING.includes(call.name)
        ? new InputError(`${message}, or raise ${setting('openTimeoutSeconds')}`)
        : new LinkError(message),
    );
  }

  private limitFor({ name }: NativeCall): number {
    if (OPENING.includes(name)) return this.supervision.openTimeoutSeconds;
    return SLOW_CALL.test(name) ? SLOW_CALL_SECONDS : CALL_SECONDS;
  }

  private fail(error: Error): void {
    this.failure ??= error;
    clearInterval(this.watchdog);
    this.worker.unref();
    for (const waiter of this.waiters.values()) waiter.reject(this.failure);
    this.waiters.clear();
  }
}
