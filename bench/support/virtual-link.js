// Runs the built command on virtual boards, in a scratch folder and on an air of its own.
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { packageFile } from '../../dist/src/common/package-files.js';

const folder = mkdtempSync(join(tmpdir(), 'phimodem-'));
const children = new Set();
process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true, force: true });
});

export const scratch = (name) => join(folder, name);

export function radioFlags(serial, args = '') {
  return `--radio driver=virtual,air=${basename(folder)},serial=${serial},log=${serial}.log,${args}`;
}

export function boardLog(serial) {
  return existsSync(scratch(`${serial}.log`)) ? readFileSync(scratch(`${serial}.log`), 'utf8') : '';
}

/** Starts a command, given as words between spaces. `summary` resolves to its JSON, even if the link failed. */
export function start(command, nodeFlags = []) {
  const args = [...nodeFlags, packageFile('dist/src/cli/main.js'), ...command.split(/\s+/), '--json'];
  const child = spawn(process.execPath, args, { cwd: folder });
  children.add(child);
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (text) => (stdout += text));
  child.stderr.on('data', (text) => (stderr += text));
  const summary = new Promise((resolve, reject) => {
    child.on('close', (code) => {
      children.delete(child);
      if (stdout && code <= 1) resolve(JSON.parse(stdout));
      else reject(new Error(`phimodem ${command}\n${stderr}`));
    });
  });
  return { child, summary };
}

export async function untilLogged(serial, line) {
  while (!boardLog(serial).includes(line)) await setTimeout(20);
}
