import { accessSync, constants, existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { makeFolder } from './atomic-file.js';
import { InputError } from './errors.js';
import { fileError } from './file-errors.js';

/** The path of a file in the user's cache, whose folder is made if need be. It fails if the file is not there and cannot be made. */
export function cacheFile(name: string): string {
  let path = 'the cache';
  try {
    const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'phimodem');
    path = join(folder, name);
    makeFolder(folder);
    if (!existsSync(path)) accessSync(folder, constants.W_OK);
    return path;
  } catch (error) {
    const { message } = fileError('write', path, error);
    throw new InputError(`${message}; set XDG_CACHE_HOME to a folder that you can write`, { cause: error });
  }
}
