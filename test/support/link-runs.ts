import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { runCli, scratchFolder, startCli } from './cli.js';
import { callCli } from './in-process-cli.js';

/** A scratch folder with `in.bin` in it, and ways to run commands there. A command is words between spaces. */
export function linkFolder(fileBytes = 6000, runner = runCli) {
  const cwd = scratchFolder();
  const bytes = Buffer.from(new Random(fileBytes).bytes(fileBytes));
  const path = (name) => join(cwd, name);
  writeFileSync(path('in.bin'), bytes);
  const words = (command) => [command].flat().flatMap((part, index) => (index === 0 ? part.split(' ') : [part]));
  const run = (command, options = {}) => runner(words(command), { cwd, ...options });
  return {
    cwd,
    bytes,
    path,
    run,
    start: (command, options = {}) => startCli(words(command), { cwd, ...options }),
    read: (name) => readFileSync(path(name)),
    write: (name, data) => writeFileSync(path(name), data),
    names: () => readdirSync(cwd).sort(),
    /** Runs with --json, checks the exit code, and gives the object and standard error. */
    async json(command, exitCode = 0, options = {}) {
      const { code, stdout, stderr } = await run([...[command].flat(), '--json'], options);
      expect(code, stderr).toBe(exitCode);
      return { ...JSON.parse(stdout), stderr };
    },
  };
}

/** The same, with `run` and `json` in this process. */
export function quickFolder(fileBytes = undefined) {
  return linkFolder(fileBytes, callCli);
}

/** Waits for a check to pass, however busy the machine is. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 60_000, interval: 5 });
}

export function expectRefusal({ code, stdout, stderr }, message) {
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^phimodem: [^\n]*\n$/);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
}
