// Clusters often limit a job's address space (`ulimit -v`). Node reserves 10 GB of it around every WebAssembly memory,
// in place of checking bounds, and only a flag at start-up turns that off.
import { existsSync, readFileSync } from 'node:fs';
import { UNGUARDED_MEMORY_FLAG } from './node-flags.js';

const LIMITS = '/proc/self/limits';
/** What a process reserves by itself, and what a worker of a modem sweep adds, both with a third to spare. */
const PROCESS_BYTES = 2e9;
const WORKER_BYTES = 1e9;
const F_SETFD = 2;

/** In bytes; `Infinity` if there is none. Only Linux enforces one. */
export function addressSpaceLimit(): number {
  const bytes = existsSync(LIMITS) && /^Max address space\s+(\d+)/m.exec(readFileSync(LIMITS, 'latin1'))?.[1];
  return bytes ? Number(bytes) : Infinity;
}

/** As many of the wanted workers as the address space has room for, and at least one. */
export function workersThatFit(wanted: number): number {
  return Math.max(1, Math.min(wanted, Math.floor((addressSpaceLimit() - PROCESS_BYTES) / WORKER_BYTES)));
}

/**
 * Under a limit, starts the same command again with that flag, and so never returns. The process is replaced rather
 * than given a child, so that its id, signals and exit code stay as they were. Call it before anything is printed.
 */
export async function restartIfAddressSpaceIsLimited(): Promise<void> {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (addressSpaceLimit() === Infinity || flags.includes(UNGUARDED_MEMORY_FLAG)) return;
  if (!process.allowedNodeEnvironmentFlags.has(UNGUARDED_MEMORY_FLAG)) return;

  // Node has an execve of its own only from version 22.15.
  const libc = (await import('koffi')).default.load(null);
  const fcntl = libc.func('int fcntl(int, int, int)');
  const execve = libc.func('int execve(const char *, const char **, const char **)');
  // Node has marked the files that it inherited to be closed, the standard three and a shell's <(...) among them.
  const named = process.argv.join(' ').matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g);
  for (const file of [0, 1, 2, ...Array.from(named, (match) => Number(match[1]))]) fcntl(file, F_SETFD, 0);
  // The C library would reserve 64 MB for each thread's allocations.
  const environment = Object.entries({ MALLOC_ARENA_MAX: '4', ...process.env }).map((entry) => entry.join('='));
  const words = [process.execPath, UNGUARDED_MEMORY_FLAG, '--expose-gc', ...process.execArgv, ...process.argv.slice(1)];
  execve(process.execPath, [...words, null], [...environment, null]);
}
