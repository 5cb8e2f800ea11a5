import { createRequire } from 'node:module';
import { packageFile } from './package-files.js';

/** Calls a function of the C library, and gives 0 if it succeeded or else the `errno`. */
export type SystemCall = (...values: unknown[]) => number;

const calls = new Map<string, SystemCall | undefined>();

/** Loaded on demand and without waiting, because most callers are constructors and many runs never need it. */
export function loadKoffi(): typeof import('koffi').default {
  return createRequire(packageFile('package.json'))('koffi') as typeof import('koffi').default;
}

function bind(prototype: string): SystemCall | undefined {
  try {
    const koffi = loadKoffi();
    const call = koffi.load(null).func(prototype);
    return (...values) => (call(...values) === 0 ? 0 : koffi.errno());
  } catch {
    return undefined;
  }
}

/** A system call that Node does not offer, or `undefined` on a system that lacks it. */
export function systemCall(prototype: string): SystemCall | undefined {
  if (!calls.has(prototype)) calls.set(prototype, bind(prototype));
  return calls.get(prototype);
}
