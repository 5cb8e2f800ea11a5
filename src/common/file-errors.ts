import { InputError, messageOf } from './errors.js';

const CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would exceed the size that the system allows',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  EMFILE: 'too many files are open',
  ENAMETOOLONG: 'the name is too long',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EPIPE: 'the reader closed the pipe',
  EROFS: 'the file system is read-only',
  ERR_INVALID_ARG_VALUE: 'the name is not valid',
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** A system error in plain words, such as `cannot write x: the disk is full`. */
export function fileError(verb: 'read' | 'write', path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const code = errorCode(error) ?? '';
  const missing = verb === 'read' ? 'no such file' : 'its folder does not exist';
  const cause = code === 'ENOENT' ? missing : (CAUSES[code] ?? messageOf(error));
  const name = path === '-' ? `standard ${verb === 'read' ? 'input' : 'output'}` : path;
  return new InputError(`cannot ${verb} ${name}: ${cause}`, { cause: error });
}
