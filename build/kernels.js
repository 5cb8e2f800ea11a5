import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { KERNELS } from './sources.js';

const KERNEL_FLAGS = '-O3 --noAssert --runtime stub --enable simd --importMemory --use abort='.split(' ');
// For profiles. `--debug` only keeps the names of functions, which would otherwise be numbers.
if (process.env.KERNEL_NAMES) KERNEL_FLAGS.push('--debug');

/** The kernel's files, and those of other kernels that it imports. */
function sourcesOf(name) {
  const found = new Set([join(KERNELS, name, 'index.ts')]);
  for (const path of found) {
    for (const [, relative] of readFileSync(path, 'utf8').matchAll(/ from '(\..*?)'/g)) {
      found.add(join(dirname(path), `${relative}.ts`));
    }
  }
  return found;
}

/** Of two functions with one name under `export *`, the compiler keeps one and says nothing. */
function requireDistinctExports(name) {
  const index = readFileSync(join(KERNELS, name, 'index.ts'), 'utf8');
  const starred = Array.from(index.matchAll(/export \* from '(.*?)'/g), ([, file]) =>
    join(KERNELS, name, `${file}.ts`),
  );
  const names = [
    ...Array.from(index.matchAll(/export \{(.*?)\}/gs), ([, list]) => list.match(/\w+/g)),
    ...starred.map((path) => readFileSync(path, 'utf8').match(/(?<=^export function )\w+/gm) ?? []),
  ].flat();
  const twice = names.find((each, at) => names.indexOf(each) !== at);
  if (twice) throw new Error(`the kernel ${name} exports two functions named ${twice}`);
}

/** Each folder of KERNELS with an index.ts becomes one module; it is compiled again only when its sources change. */
async function buildKernel(name) {
  const output = `.build/${name}.wasm`;
  const stamp = `.build/${name}.sha256`;
  const hash = createHash('sha256').update(KERNEL_FLAGS.join(' '));
  for (const path of sourcesOf(name)) hash.update(readFileSync(path));
  const digest = hash.digest('hex');
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

  requireDistinctExports(name);
  const { default: asc } = await import('assemblyscript/asc');
  const { error } = await asc.main([`${KERNELS}/${name}/index.ts`, '--outFile', output, ...KERNEL_FLAGS], {
    stderr: process.stderr,
    // A decorator on a function is not TypeScript, so the kernels write it as a comment that the linter can parse.
    readFile: (path) =>
      existsSync(path) ? readFileSync(path, 'utf8').replace(/^\/\/ @inline\r?$/gm, '@inline') : null,
  });
  if (error) throw error;
  writeFileSync(stamp, digest);
}

/** The kernels go into a JavaScript module, `#kernels`, so that any bundler carries them along and no file is read. */
export async function buildKernels() {
  const binaries = {};
  mkdirSync('.build', { recursive: true });
  for (const name of readdirSync(KERNELS).filter((folder) => existsSync(`${KERNELS}/${folder}/index.ts`))) {
    await buildKernel(name);
    binaries[name] = readFileSync(`.build/${name}.wasm`, 'base64');
  }
  mkdirSync('dist', { recursive: true });
  writeFileSync('dist/kernels.js', `export default ${JSON.stringify(binaries, null, 2)};\n`);
}
