import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { writeFileAtomic } from '../../common/atomic-file.js';
import type { SweepOrigin } from '../results/sweep-file.js';
import { readSweep, serialiseResult, type SweepResult } from '../results/sweep-result.js';
import { sweepKey } from './origin.js';

/** Where the counts of a sweep are kept while it runs. */
export interface Checkpoint {
  readonly path: string;
  load(): SweepResult | undefined;
  /** @returns whether the counts are now on disk */
  save(result: SweepResult): boolean;
  /** To be called once the finished result is stored or shown. */
  release(): void;
}

/** The user's result file is its own checkpoint. Whatever else is found there is refused, never replaced. */
export function fileCheckpoint(path: string): Checkpoint {
  return {
    path,
    load: () => (existsSync(path) && statSync(path).size > 0 ? readSweep(path) : undefined),
    save(result) {
      writeFileAtomic(path, serialiseResult(result));
      return true;
    },
    release() {},
  };
}

function orNothing<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** For a sweep without a result file. Nobody asked for this one, so trouble with it never stops the sweep. */
export function cacheCheckpoint(origin: SweepOrigin): Checkpoint {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  const path = join(cache, 'phimodem', `sweep-${sweepKey(origin)}.json`);
  const file = fileCheckpoint(path);
  const save = (result: SweepResult): boolean => {
    mkdirSync(dirname(path), { recursive: true });
    return file.save(result);
  };
  return {
    path,
    load: () => orNothing(file.load),
    save: (result) => orNothing(() => save(result)) ?? false,
    release: () => orNothing(() => rmSync(path, { force: true })),
  };
}
