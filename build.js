// Builds dist/: the WebAssembly kernels, the JavaScript, the monitor's page, and with --types the public API's declarations.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const KERNELS = 'src/kernels/assembly';
const PAGE = 'src/monitor/page';
const KERNEL_FLAGS = '-O3 --noAssert --runtime stub --enable simd --importMemory --use abort='.split(' ');

function sourcesUnder(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name).replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.ts') && !path.endsWith('.d.ts'));
}

/** Each folder of KERNELS with an index.ts becomes one module; it is compiled again only when its sources change. */
async function buildKernel(name) {
  const output = `.build/${name}.wasm`;
  const stamp = `.build/${name}.sha256`;
  const hash = createHash('sha256').update(KERNEL_FLAGS.join(' '));
  for (const path of [name, 'shared'].flatMap((folder) => sourcesUnder(`${KERNELS}/${folder}`)))
    hash.update(readFileSync(path));
  const digest = hash.digest('hex');
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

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
async function buildKernels() {
  const binaries = {};
  for (const name of readdirSync(KERNELS).filter((folder) => existsSync(`${KERNELS}/${folder}/index.ts`))) {
    await buildKernel(name);
    binaries[name] = readFileSync(`.build/${name}.wasm`, 'base64');
  }
  mkdirSync('dist', { recursive: true });
  writeFileSync('dist/kernels.js', `export default ${JSON.stringify(binaries, null, 2)};\n`);
}

/** The page carries its libraries inside it, so that it works offline; their licences go beside it. */
async function buildPage() {
  const { metafile } = await build({
    entryPoints: ['index.html', 'icon.svg', 'main.css', 'main.ts'].map((name) => `${PAGE}/${name}`),
    outdir: 'dist/monitor',
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    metafile: true,
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/g) ?? [],
  );
  const notices = [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const readme = () => readFileSync(join(folder, 'README.md'), 'utf8').replace(/^[^]*^#+ licen[cs]e/im, '');
    return `${basename(folder)}\n\n${(file ? readFileSync(join(folder, file), 'utf8') : readme()).trim()}\n`;
  });
  writeFileSync('dist/monitor/LICENSES.txt', notices.join('\n\n'));
}

const withTypes = process.argv.includes('--types');
if (withTypes) rmSync('dist', { recursive: true, force: true });
mkdirSync('.build', { recursive: true });
await buildKernels();

await build({
  entryPoints: ['src', 'hardware', 'calibration']
    .flatMap(sourcesUnder)
    .filter((path) => !path.startsWith(KERNELS) && !path.startsWith(PAGE)),
  outdir: 'dist',
  outbase: '.',
  format: 'esm',
  target: 'node20',
  charset: 'utf8',
});
await buildPage();
chmodSync('dist/src/cli/main.js', 0o755);

if (withTypes) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.api.json'], { stdio: 'inherit' });
}
