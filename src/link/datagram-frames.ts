import { setImmediate } from 'node:timers/promises';
import { builtIn } from '../common/arguments.js';
import { PAUSE, type OutgoingFrame } from '../stream/send-loop.js';

const aDatagram = builtIn('Uint8Array');

/** A frame for each of a program's datagrams. It pauses while none is ready, and a stop does not wait for the next. */
export async function* datagramFrames(
  datagrams: Iterable<unknown> | AsyncIterable<unknown>,
  stop: AbortSignal,
): AsyncGenerator<OutgoingFrame | typeof PAUSE> {
  const iterator = (async function* () {
    yield* datagrams;
  })();
  let wake = (): void => {};
  const onStop = (): void => wake();
  stop.addEventListener('abort', onStop);
  try {
    for (let index = 0; !stop.aborted; index++) {
      const next = iterator.next();
      if (!(await Promise.race([next, setImmediate()]))) yield PAUSE;
      const step = await new Promise<IteratorResult<unknown> | undefined>((resolve, reject) => {
        wake = () => resolve(undefined);
        next.then(resolve, reject);
        if (stop.aborted) wake();
      });
      if (!step || step.done) return;
      aDatagram(step.value, `datagrams[${index}]`);
      yield { kind: 'datagram', payload: step.value as Uint8Array };
    }
  } finally {
    stop.removeEventListener('abort', onStop);
    // Not awaited, since the source may be waiting for a datagram that never comes.
    iterator.return().catch(() => {});
  }
}
