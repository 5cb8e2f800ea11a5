// The server has a thread of its own, so that viewers take no time from the receiver and a busy receiver none from them.
import { parentPort, workerData } from 'node:worker_threads';
import { InputError } from '../../common/errors.js';
import { VERSION } from '../../common/package-files.js';
import { Broadcast, type BroadcastSettings, type Report } from '../broadcast.js';
import { BUSY_MS, type Request } from '../protocol.js';
import type { Address } from './address.js';
import { admit } from './viewer.js';
import { WebServer } from './web-server.js';

export interface ServerStart extends Omit<BroadcastSettings, 'version'> {
  readonly address: Address;
}

export type ToServer = Report | { readonly type: 'close' };

/** The thread's first message. */
export type Started = { readonly port: number } | { readonly problem: string };

export type FromServer =
  | { readonly type: 'viewers'; readonly count: number }
  | { readonly type: 'request'; readonly viewer: number; readonly request: Request };

const start = workerData as ServerStart;
const post = (message: Started | FromServer): void => parentPort?.postMessage(message);
const broadcast = new Broadcast(
  { ...start, version: VERSION },
  {
    onViewers: (count) => post({ type: 'viewers', count }),
    onRequest: (viewer, request) => post({ type: 'request', viewer, request }),
  },
);
const server = new WebServer(start.address, (socket) => admit(broadcast, socket));
const silence = setInterval(() => broadcast.sendBusy(), BUSY_MS).unref();

function take(message: ToServer): void {
  silence.refresh();
  if (message.type !== 'close') broadcast.take(message);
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
