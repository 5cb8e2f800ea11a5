// The server has a thread of its own, so that viewers take no time from the receiver and a busy receiver none from them.
import { parentPort, workerData } from 'node:worker_threads';
import { InputError } from '../../common/errors.js';
import type { Controls, Status } from '../protocol.js';
import { Broadcast, type BroadcastSettings, type Snapshot } from './broadcast.js';
import { WebServer, type Address } from './web-server.js';

export interface ServerStart extends BroadcastSettings {
  readonly address: Address;
}

export type ToServer =
  | { readonly type: 'update'; readonly snapshot: Snapshot }
  | { readonly type: 'status'; readonly status: Omit<Status, 'type' | 'levels'> }
  | { readonly type: 'refuse'; readonly viewer: number; readonly reason: string }
  | { readonly type: 'close' };

/** The thread's first message. */
export type Started = { readonly port: number } | { readonly problem: string };

export type FromServer =
  | { readonly type: 'viewers'; readonly count: number }
  | { readonly type: 'control'; readonly viewer: number; readonly changes: Partial<Controls> };

/** A search at a low SNR can hold the receiver's thread for seconds with one frame. */
const BUSY_MS = 2000;

const start = workerData as ServerStart;
const post = (message: Started | FromServer): void => parentPort?.postMessage(message);
const broadcast = new Broadcast(start, {
  onViewers: (count) => post({ type: 'viewers', count }),
  onControl: (viewer, changes) => post({ type: 'control', viewer, changes }),
});
const server = new WebServer(start.address, (socket) => broadcast.join(socket));
const silence = setInterval(() => broadcast.sendBusy(), BUSY_MS).unref();

function take(message: ToServer): void {
  silence.refresh();
  if (message.type === 'update') broadcast.sendUpdate(message.snapshot);
  else if (message.type === 'status') broadcast.sendStatus(message.status);
  else if (message.type === 'refuse') broadcast.refuse(message.viewer, message.reason);
  else {
    broadcast.end();
    // This ends the thread alone.
    void server.close().then(() => process.exit());
  }
}

try {
  post({ port: await server.listen() });
  parentPort?.on('message', take);
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  post({ problem: error.message });
}
