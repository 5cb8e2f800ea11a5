import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { encodeNpyHeader } from '../../src/recording/npy-header.js';

/** `values` is a Float32Array or a Float64Array in C order, with re, im pairs if `complex`. */
export function npyBytes({ shape, complex, values }) {
  const data = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  return Buffer.concat([encodeNpyHeader(shape, complex, values.BYTES_PER_ELEMENT), data]);
}

export function writeNpy(path, array) {
  writeFileSync(path, npyBytes(array));
}

/** A complex64 array in C order, read with nothing of the reader under test. */
export function parseNpy(bytes) {
  const start = 10 + bytes.readUInt16LE(8);
  const [, axes] = /'<c8', 'fortran_order': False, 'shape': \((.*)\)/.exec(bytes.toString('latin1', 0, start));
  return {
    shape: axes.match(/\d+/g).map(Number),
    values: new Float32Array(Uint8Array.from(bytes.subarray(start)).buffer),
  };
}

export function readNpy(path) {
  return parseNpy(readFileSync(path));
}

function output(program, args, cwd) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  if (status !== 0) throw error ?? new Error(stderr);
  return stdout;
}

/** What the script prints. It has NumPy as `np`. */
export function python(script, cwd) {
  return output('/usr/bin/python3', ['-c', `import numpy as np\n${script}`], cwd);
}

export function octave(script, cwd) {
  return output('octave-cli', ['--norc', '--no-history', '--quiet', '--eval', script], cwd);
}

export function isInstalled(debianPackage) {
  return (
    spawnSync('dpkg-query', ['-Wf', '${db:Status-Status}', debianPackage], { encoding: 'utf8' }).stdout === 'installed'
  );
}
