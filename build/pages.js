// The monitor's page, and the playground: the same page in one file, with the link inside it.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';
import { PAGE } from './sources.js';

const FOR_BROWSERS = { bundle: true, minify: true, target: 'es2022', metafile: true };

export async function buildMonitor() {
  const result = await build({
    ...FOR_BROWSERS,
    entryPoints: ['index.html', 'icon.svg', 'main.css', 'main.ts'].map((name) => `${PAGE}/${name}`),
    outdir: 'dist/monitor',
    loader: { '.html': 'copy', '.svg': 'copy' },
    format: 'esm',
  });
  writeFileSync('dist/monitor/LICENSES.txt', licencesOf(result));
}

/** It takes the monitor's files, so build those first. */
export async function buildPlayground() {
  const bundle = (name, define) =>
    build({ ...FOR_BROWSERS, entryPoints: [`${PAGE}/playground/${name}.ts`], define, format: 'iife', write: false });
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const worker = await bundle('worker', { PACKAGE_VERSION: JSON.stringify(version) });
  const page = await bundle('main', { WORKER_SOURCE: JSON.stringify(worker.outputFiles[0].text) });
  const read = (name) => readFileSync(`dist/monitor/${name}`, 'utf8');
  const html = read('index.html')
    .replace('phimodem monitor', 'phimodem playground')
    .replaceAll('"icon.svg"', `"data:image/svg+xml;base64,${btoa(read('icon.svg'))}"`)
    .replace(/<link rel="stylesheet".*/, () => `<style>${read('main.css')}</style>`)
    .replace(/<script.*/, () => `<script type="module">${page.outputFiles[0].text}</script>`);
  writeFileSync('dist/playground.html', `${html}<!--\n${licencesOf(worker, page).replaceAll('--', '- -')}-->\n`);
}
