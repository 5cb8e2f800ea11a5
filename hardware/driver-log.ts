import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import koffi from 'koffi';
import { InputError } from '../src/common/errors.js';
import { setting } from '../src/common/settings.js';
import { logVerbosely } from './array/request.js';

const STANDARD_ERROR = 2;
/** Only the start of the log is kept: a driver says what matters as it opens, and then mostly repeats itself. */
const MAX_BYTES = 1 << 18;
const MAX_LINES = 200;
const MAX_LINE_LENGTH = 500;

let capturing = false;

/**
 * Diverts the standard error of the process until `stop`, which returns its lines. SoapySDR's log handler would not
 * do: drivers call it from threads of their own, where JavaScript cannot run, and vendors' libraries bypass it.
 */
export function captureDriverLog(): { stop(): string[] } | undefined {
  if (process.platform === 'win32') return undefined;
  if (capturing) throw new InputError(`only one examination at a time can have ${setting('captureDriverLog')}`);
  const system = koffi.load(null);
  const duplicate = system.func('int dup(int)') as (descriptor: number) => number;
  const replace = system.func('int dup2(int, int)') as (from: number, to: number) => number;
  const close = system.func('int close(int)') as (descriptor: number) => number;
  const folder = mkdtempSync(join(tmpdir(), 'phimodem-'));
  const file = openSync(join(folder, 'log'), 'a+');
  rmSync(folder, { recursive: true });

  // Node settles what kind of stream it has on first use, which must not be while it is diverted.
  void process.stderr;
  const original = duplicate(STANDARD_ERROR);
  replace(file, STANDARD_ERROR);
  logVerbosely((capturing = true));
  return {
    stop() {
      logVerbosely((capturing = false));
      replace(original, STANDARD_ERROR);
      close(original);
      const bytes = Buffer.alloc(Math.min(fstatSync(file).size, MAX_BYTES));
      readSync(file, bytes, 0, bytes.length, 0);
      closeSync(file);
      const lines = stripVTControlCharacters(bytes.toString()).split(/[\r\n]+/);
      const distinct = new Set(lines.map((line) => line.trim().slice(0, MAX_LINE_LENGTH)).filter(Boolean));
      return [...distinct].slice(0, MAX_LINES);
    },
  };
}
