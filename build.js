// Builds dist/: the kernels, the library, the command and the pages, and with --types the library's declarations.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { bundleCommands } from './build/commands.js';
import { buildKernels } from './build/kernels.js';
import { buildMonitor, buildPlayground } from './build/pages.js';
import { KERNELS, PAGE, sourcesUnder } from './build/sources.js';

const withTypes = process.argv.includes('--types');
if (withTypes) rmSync('dist', { recursive: true, force: true });
await buildKernels();

const sources = ['src', 'hardware', 'calibration']
  .flatMap(sourcesUnder)
  .filter((path) => !path.startsWith(KERNELS) && !path.startsWith(PAGE));
await build({ entryPoints: sources, outdir: 'dist', outbase: '.', format: 'esm', target: 'node20', charset: 'utf8' });
// For src/common/own/modules.ts, which says why.
writeFileSync('dist/import.cjs', 'module.exports = (url) => import(url);\n');
await bundleCommands(sources);
await buildMonitor();
await buildPlayground();

if (withTypes) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.api.json'], { stdio: 'inherit' });
}

// The package ships its API reference. `npm ci` goes without, and so does the first of the two builds of a git install.
if (withTypes && process.env.npm_command !== 'ci' && !process.env._PACOTE_NO_PREPARE_) {
  execFileSync(process.execPath, ['node_modules/typedoc/bin/typedoc'], { stdio: 'inherit' });
}
