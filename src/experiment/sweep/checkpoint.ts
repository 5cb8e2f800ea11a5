import { existsSync, rmSync, statSync } from 'node:fs';
import { lockOutput, writeFileAtomic } from '../../common/atomic-file.js';
import { cacheFile } from '../../common/cache-folder.js';
import { messageOf } from '../../common/errors.js';
import { FileBusyError } from '../../common/file-lock.js';
import { setting } from '../../common/settings.js';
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
  /** Lets other runs use the file. To be called however the sweep ends. */
  unlock(): void;
}

/** The user's result file is its own checkpoint. Whatever else is found there is refused, never replaced. */
export function fileCheckpoint(path: string): Checkpoint {
  const lock = lockOutput(path);
  return {
    path,
    load: () => (existsSync(path) && statSync(path).size > 0 ? readSweep(path) : undefined),
    save(result) {
      writeFileAtomic(path, serialiseResult(result));
      return true;
    },
    release() {},
    unlock: () => lock.release(),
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
export function cacheCheckpoint(origin: SweepOrigin, onNote?: (message: string) => void): Checkpoint | undefined {
  let file: Checkpoint;
  try {
    file = fileCheckpoint(cacheFile(`sweep-${sweepKey(origin)}.json`));
  } catch (error) {
    const cause =
      error instanceof FileBusyError
        ? `another run of the same sweep is using the cache; ${setting('resultFile')} gives this one a file of its own`
        : messageOf(error);
    return void onNote?.(`If this sweep is stopped, it cannot resume: ${cause}.`);
  }
  return {
    ...file,
    load: () => orNothing(file.load),
    save: (result) => orNothing(() => file.save(result)) ?? false,
    release: () => orNothing(() => rmSync(file.path, { force: true })),
  };
}
