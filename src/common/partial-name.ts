import { lstatSync, statSync } from 'node:fs';
import { followLinks } from './atomic-file.js';

/**
 * `STEM.partial`, or `STEM.partial-2` and so on if that is taken.
 * @param endings for an output of several files: the name must be free with each of these after it
 */
export function freePartialName(stem: string, endings: readonly string[] = ['']): string {
  const isTaken = (name: string): boolean =>
    endings.some((ending) => lstatSync(name + ending, { throwIfNoEntry: false }));
  let name = `${stem}.partial`;
  for (let count = 2; isTaken(name); count++) name = `${stem}.partial-${count}`;
  return name;
}

/** Another name for the output of a failed run, if its own belongs to an older file. */
export function nameBesideOlderFile(path: string): string | undefined {
  const taken = path !== '-' && !/^\/dev\/(std|fd\/)/.test(path) && statSync(path, { throwIfNoEntry: false })?.isFile();
  return taken ? freePartialName(followLinks(path)) : undefined;
}
