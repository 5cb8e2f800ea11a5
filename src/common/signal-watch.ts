// Node hands a signal to its listeners only when the event loop turns. libuv tells every loop that watches a signal, so
// a second loop, which holds nothing else, can be turned in the middle of a long computation.
import { constants } from 'node:os';
import { loadKoffi } from './libc.js';

const [UV_SIGNAL, UV_RUN_NOWAIT] = [16, 2];

export interface SignalWatch {
  /** Calls the listener now if one of the signals has come. */
  poll(): void;
  close(): void;
}

function openWatch(signals: readonly NodeJS.Signals[], onSignal: () => void): SignalWatch {
  const koffi = loadKoffi();
  const node = koffi.load(null);
  const call = (prototype: string, ...values: unknown[]): number => node.func(prototype)(...values) as number;
  const run = node.func('int uv_run(void *loop, int mode)');
  const loop: unknown = koffi.alloc('char', call('size_t uv_loop_size()'));
  if (call('int uv_loop_init(void *loop)', loop) !== 0) throw new Error('no event loop');
  const listener = koffi.register(onSignal, koffi.pointer(koffi.proto('void', ['void *', 'int'])));
  const handles = signals.map((name): unknown => {
    const handle: unknown = koffi.alloc('char', call('size_t uv_handle_size(int type)', UV_SIGNAL));
    call('int uv_signal_init(void *loop, void *handle)', loop, handle);
    call('int uv_signal_start(void *handle, void *listener, int signal)', handle, listener, constants.signals[name]);
    return handle;
  });
  return {
    poll: () => void run(loop, UV_RUN_NOWAIT),
    close() {
      for (const handle of handles) call('void uv_close(void *handle, void *done)', handle, null);
      run(loop, UV_RUN_NOWAIT);
      if (call('int uv_loop_close(void *loop)', loop) !== 0) return;
      koffi.unregister(listener);
      for (const memory of [...handles, loop]) koffi.free(memory);
    },
  };
}

/** Node's own listeners still get each signal, later. Where libuv cannot be reached, they are all there is. */
export function watchSignals(signals: readonly NodeJS.Signals[], onSignal: () => void): SignalWatch | undefined {
  try {
    return openWatch(signals, onSignal);
  } catch {
    return undefined;
  }
}
