import { createRequire } from 'node:module';

export interface ExitGuard {
  /** Makes a device safe. It may block for a few seconds. */
  shutDown?(): void;
  /** Whether a thread is inside a native call. */
  isStuck?(): boolean;
}

const guards = new Set<ExitGuard>();

/** Node waits for every worker before it exits, for ever if one is stuck in a driver. The system's own exit does not. */
function exitAtOnce(code: number): void {
  const koffi = createRequire(import.meta.url)('koffi') as typeof import('koffi');
  if (process.platform === 'win32')
    koffi.load('kernel32.dll').func('int __stdcall TerminateProcess(intptr_t, uint)')(-1, code);
  else koffi.load(null).func('void _exit(int)')(code);
}

function onExit(code: number): void {
  for (const guard of guards) guard.shutDown?.();
  if (![...guards].some((guard) => guard.isStuck?.())) return;
  const listeners = process.listeners('exit');
  for (const listener of listeners.slice(listeners.indexOf(onExit) + 1)) listener(code);
  exitAtOnce(Number(process.exitCode ?? code));
}

/** Has the guard consulted when the process exits, until the returned function is called. */
export function guardExit(guard: ExitGuard): () => void {
  if (guards.size === 0) process.on('exit', onExit);
  guards.add(guard);
  return () => {
    if (guards.delete(guard) && guards.size === 0) process.off('exit', onExit);
  };
}
