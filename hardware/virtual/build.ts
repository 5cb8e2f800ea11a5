import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, readFileSync, readdirSync, renameSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheFile } from '../../src/common/cache-folder.js';
import { InputError, messageOf } from '../../src/common/errors.js';
import { packageFile } from '../../src/common/package-files.js';

const SOURCES = packageFile('hardware/virtual');
// The module never leaves the machine that builds it, so it may use all of this processor's instructions.
const FLAGS = '-std=c++17 -O3 -march=native -fno-math-errno -fno-trapping-math -shared -fPIC -pthread'.split(' ');

/** Where a compiled module is kept: in the package if that can be written, or else in the user's cache. */
function modulePath(name: string): string {
  try {
    accessSync(packageFile(''), constants.W_OK);
    mkdirSync(packageFile('.build'), { recursive: true });
    return join(packageFile('.build'), name);
  } catch {
    return cacheFile(name);
  }
}

/** Compiles the virtual SoapySDR driver, unless these sources have been compiled already, and returns its path. */
export async function buildVirtualDriver(onCompile: () => void = () => {}): Promise<string> {
  const flags = [...FLAGS, ...(process.env.CXXFLAGS ?? '').split(' ').filter(Boolean)];
  const hash = createHash('sha256').update(`${flags.join(' ')} ${cpus()[0]?.model}`);
  for (const file of readdirSync(SOURCES).filter((name) => name.endsWith('pp'))) {
    hash.update(readFileSync(join(SOURCES, file)));
  }
  const module = modulePath(`virtual-radio-${hash.digest('hex').slice(0, 12)}.so`);
  if (existsSync(module)) return module;

  onCompile();
  const unfinished = `${module}.${process.pid}`;
  const args = [...flags, join(SOURCES, 'module.cpp'), '-lSoapySDR', '-o', unfinished];
  try {
    await promisify(execFile)(process.env.CXX ?? 'c++', args);
  } catch (error) {
    const lines = messageOf(error).split('\n');
    throw new InputError(
      `cannot build the virtual radio (${lines.find((line) => /error|cannot find/.test(line)) ?? lines[0]}); it needs ` +
        'a C++ compiler and the SoapySDR headers: on Debian or Ubuntu run "sudo apt install g++ libsoapysdr-dev"',
    );
  }
  renameSync(unfinished, module);
  return module;
}
