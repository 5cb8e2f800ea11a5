import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  filesOfRecording,
  followLinks,
  isSameFile,
  isStandardOutput,
  loadedModules,
  splitVariable,
} from '../../entry/support.js';
import { InputError } from '../../index.js';

export { isStandardOutput };

/** A flag and a file that it names, if it was given. */
export type NamedPath = readonly [flag: string, path: string | undefined];

/** The files of the recording that a flag names for writing. */
export function recordingPaths(flag: string, path: string | undefined, format?: string): NamedPath[] {
  return path === undefined ? [] : filesOfRecording(path, format).map((file) => [flag, file]);
}

/** The files of settings that a link's commands read. */
export function settingsPaths(options: {
  readonly code?: string | readonly string[];
  readonly rotation?: string;
  readonly station?: string;
  readonly profile?: string;
  readonly calibration?: string | false;
}): NamedPath[] {
  const named = (['code', 'rotation', 'station', 'profile', 'calibration'] as const).flatMap((name) =>
    [options[name] || []].flat().map((path): NamedPath => [`--${name}`, path]),
  );
  // A value may also be a built-in name, such as `best` or `b210`.
  return named.filter(([, path]) => path !== undefined && existsSync(path));
}

/** Where a regular file of this name is or would be. */
function placeOf(path: string): string | undefined {
  try {
    if (existsSync(path) && !statSync(path).isFile()) return undefined;
    const target = followLinks(path);
    return join(realpathSync(dirname(target)), basename(target));
  } catch {
    // Opening it will fail too, with a better message.
    return undefined;
  }
}

/** Refuses an output that would replace an input or another output, or share standard output with one. */
export function requireSeparateOutputs(inputs: readonly NamedPath[], outputs: readonly NamedPath[]): void {
  const given = (paths: readonly NamedPath[]): (readonly [string, string])[] =>
    paths.flatMap(([flag, path]) => (path === undefined || isStandardOutput(path) ? [] : [[flag, path] as const]));
  const [first, second] = outputs.filter(([, path]) => isStandardOutput(path));
  if (second) throw new InputError(`${first[0]} and ${second[0]} would both write to standard output`);

  const modules = loadedModules().map(({ url }): NamedPath => ['--decoder or --estimator', fileURLToPath(url)]);
  const earlier = given([...inputs, ...modules]).map(([flag, path]) => [flag, splitVariable(path).path] as const);
  for (const [flag, path] of given(outputs)) {
    const place = placeOf(path);
    const clash = earlier.find(([, other]) => isSameFile(path, other) || (place && place === placeOf(other)));
    if (clash) throw new InputError(`${flag} would replace ${path}, which ${clash[0]} also uses; choose another name`);
    earlier.push([flag, path]);
  }
}
