import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { parse } from 'node:path';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Debian's modules are installed for this interpreter, which need not be the first on the path. */
const SYSTEM_PYTHON = '/usr/bin/python3';

/** A flow graph whose block has failed waits for ever. */
const PATIENCE_MS = 300_000;

export class MissingPeer extends Error {
  constructor(debianPackage) {
    super(`needs the Debian package ${debianPackage}`);
  }
}

/** Compiles bench/peers/<source>, C or C++, for this processor, and returns the program's path. */
export function buildPeer(source, { libraries, debianPackage }) {
  const { name, ext } = parse(source);
  const compiler = ext === '.c' ? 'gcc' : 'g++';
  const program = path(`../../.build/peer-${name}`);
  mkdirSync(path('../../.build'), { recursive: true });
  const flags = ['-O3', '-march=native', '-o', program, ...libraries.map((library) => `-l${library}`)];
  const options = { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } };
  const { error, status, stderr } = spawnSync(compiler, [path(`../peers/${source}`), ...flags], options);
  if (error) throw new MissingPeer(compiler);
  if (status === 0) return program;
  if (/No such file|file not found|cannot find -l/.test(stderr)) throw new MissingPeer(debianPackage);
  throw new Error(`${source} does not compile:\n${stderr}`);
}

/** Runs a driver, with `input` on its standard input, and returns the JSON on the last line that it prints. */
export function runPeer(program, args = [], input = undefined) {
  const { error, status, stdout, stderr } = spawnSync(program, args.map(String), {
    input,
    maxBuffer: 2 ** 28,
    timeout: PATIENCE_MS,
  });
  if (status !== 0) throw new Error(`${program} failed: ${error?.message ?? ''}\n${stderr ?? ''}`);
  return JSON.parse(stdout.toString().trim().split('\n').at(-1));
}

/** Runs bench/peers/<script> like `runPeer`, if Python has `module`. */
export function runPythonPeer(script, args, { module, debianPackage }) {
  if (spawnSync(SYSTEM_PYTHON, ['-c', `import ${module}`]).status !== 0) throw new MissingPeer(debianPackage);
  return runPeer(SYSTEM_PYTHON, [path(`../peers/${script}`), ...args]);
}

/** The peer's side of a row: what `measure` returns, or the package that it lacks. */
export function peerSide(name, measure) {
  try {
    return { name, ...measure() };
  } catch (error) {
    if (error instanceof MissingPeer) return { name, missing: error.message };
    throw error;
  }
}
