import type * as ZeroMq from 'zeromq';
import { InputError, messageOf } from '../../common/errors.js';

export type Zmq = typeof ZeroMq;

/** The package is optional and has a native part, so it is loaded only when a stream is asked for. */
export async function loadZmq(): Promise<Zmq> {
  try {
    return await import('zeromq');
  } catch (error) {
    const [reason] = messageOf(error).split('\n');
    throw new InputError(
      `ZeroMQ streams need the optional package zeromq, which did not load (${reason}); ` +
        'run `npm install zeromq` where phimodem is installed, or use a named pipe',
      { cause: error },
    );
  }
}
