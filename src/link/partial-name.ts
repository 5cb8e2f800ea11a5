import { lstatSync, statSync } from 'node:fs';
import { followLinks } from '../common/atomic-file.js';

/** `PATH.partial`, or `PATH.partial-2` and so on if that is taken. */
export function freePartialName(path: string): string {
  let name = `${path}.partial`;
  for (let count = 2; lstatSync(name, { throwIfNoEntry: false }); count++) name = `${path}.partial-${count}`;
  return name;
}

/** Another name for the output of a failed run, if its own belongs to an older file. */
export function nameBesideOlderFile(path: string): string | undefined {
  const taken = path !== '-' && !/^\/dev\/(std|fd\/)/.test(path) && statSync(path, { throwIfNoEntry: false })?.isFile();
  return taken ? freePartialName(followLinks(path)) : undefined;
}
