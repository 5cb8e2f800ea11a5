import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../src/common/errors.js';
import { CallRecord } from './call-record.js';
import type { Reply, Request, Service } from './driver-thread.js';

/** Give this to the worker's `SoapyLibrary`. */
export const callRecorder = new CallRecord(workerData as SharedArrayBuffer);

/** The worker's side of a `DriverThread`: answers its requests in order. */
export function serve(service: Service): void {
  const reply = (message: Reply) => parentPort?.postMessage(message);
  parentPort?.on('message', (request: Request | null) => {
    if (request === null) return parentPort?.close();
    const { id, method, argument } = request;
    try {
      reply({ id, kind: 'result', value: service[method](argument as never, () => reply({ id, kind: 'progress' })) });
    } catch (error) {
      reply({ id, kind: 'error', name: error instanceof Error ? error.name : '', message: messageOf(error) });
    }
  });
}
