// Runs the built command in a scratch folder.
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE = new URL('../../package.json', import.meta.url);
export const COMMAND = fileURLToPath(new URL(JSON.parse(readFileSync(PACKAGE, 'utf8')).bin.phimodem, PACKAGE));
const NOTE_USAGE = `const fs = require('fs');
  if (require('worker_threads').isMainThread) process.on('exit', () => {
    const status = fs.existsSync('/proc/self/status') ? fs.readFileSync('/proc/self/status', 'latin1') : '';
    fs.writeFileSync('usage.json', JSON.stringify({ ...process.resourceUsage(), status }));
  });`;

const folder = mkdtempSync(join(tmpdir(), 'phimodem-'));
const children = new Set();
process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true, force: true });
});

export const scratch = (name) => join(folder, name);

/** Starts a command, given as words between spaces. `summary` resolves to its JSON, even if the link failed. */
export function start(command, nodeFlags = []) {
  const args = [...nodeFlags, COMMAND, ...command.trim().split(/\s+/), '--json'];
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

/** Runs a command to its end, and says what it took, start-up included. `feed` may write to its standard input. */
export async function timed(command, feed = () => {}) {
  writeFileSync(scratch('note-usage.cjs'), NOTE_USAGE);
  const started = performance.now();
  const run = start(command, ['--require', './note-usage.cjs']);
  const [summary] = await Promise.all([run.summary, feed(run.child.stdin)]);
  const seconds = (performance.now() - started) / 1e3;
  const { userCPUTime, systemCPUTime, maxRSS, status } = JSON.parse(readFileSync(scratch('usage.json'), 'utf8'));
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  const reservedGigabytes = (1024 * /VmPeak:\s*(\d+)/.exec(status)?.[1]) / 1e9;
  return { summary, seconds, cpuSeconds, megabytes: (1024 * maxRSS) / 1e6, reservedGigabytes };
}
