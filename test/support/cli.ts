import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';

export const BIN = packageFile('dist/src/cli/main.js');

/** A folder that is removed when the current test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'phimodem-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * Starts the built command, perhaps `through` another such as nsenter. `output` fills as it runs; `done` gives the
 * exit code and all that it printed.
 */
export function startCli(args, { cwd = undefined, env = {}, input = undefined, through = [] } = {}) {
  const [program, ...rest] = [...through, process.execPath, BIN, ...args].map(String);
  const child = spawn(program, rest, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.on('error', () => {}).end(input);
  onTestFinished(() => void child.kill('SIGKILL'));
  const done = new Promise((resolve) => child.on('close', (code, signal) => resolve({ code, signal, ...output })));
  return { child, output, done };
}

export function runCli(args, options = {}) {
  return startCli(args, options).done;
}
