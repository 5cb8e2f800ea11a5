// Bundles for a quick start: two for the command, as src/cli/main.ts loads them, and one for each worker.
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';

const FOLDER = 'dist/commands';
/** These get a bundle without the experiments, whose file formats take a while to set up. */
const MODEM_COMMANDS = ['loopback', 'tx', 'rx', 'link'];

/** zod brings its messages in sixty languages, which the bundler cannot tell to be unused. */
const ENGLISH_ONLY = {
  name: 'english-only',
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({
      contents: "export { default as en } from './en.js';",
    })),
};

const MODEM_ONLY = {
  name: 'modem-only',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\/commands\// }, ({ path }) =>
      MODEM_COMMANDS.includes(basename(path, '.js')) ? undefined : { external: true },
    ),
};

const FOR_NODE = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  // These load native code from their own folders.
  external: ['koffi', 'zeromq', 'bufferutil', 'utf-8-validate'],
  minifyWhitespace: true,
  lineLimit: 500,
  legalComments: 'none',
  metafile: true,
  plugins: [ENGLISH_ONLY],
};

async function bundleCommand(name, plugins) {
  const result = await build({
    ...FOR_NODE,
    entryPoints: ['src/cli/run.ts'],
    plugins: [ENGLISH_ONLY, ...plugins],
    format: 'iife',
    globalName: 'command',
    banner: { js: '(function (require, bundleUrl) { "use strict";' },
    footer: { js: 'return command; })' },
    define: { 'import.meta.url': 'bundleUrl' },
    supported: { 'dynamic-import': false },
    write: false,
  });
  // The launcher reads it as Latin-1, which is quicker. Only regular expressions are not yet in ASCII.
  const text = result.outputFiles[0].text.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const { href } = pathToFileURL(`${FOLDER}/${name}.js`);
  const script = new Script(text, { filename: href });
  // V8 compiles a function when it first runs, so the command's start is run before its bytecode is taken.
  const program = await script.runInThisContext()(createRequire(href), href).createProgram('rx');
  program.commands[0].helpInformation();
  writeFileSync(`${FOLDER}/${name}.js`, text);
  writeFileSync(`${FOLDER}/${name}.bytecode`, script.createCachedData());
  return result;
}

/** Each takes the place of its entry file in dist/. */
function bundleWorkers(entryPoints) {
  // Bundled CommonJS libraries call `require`, which an ES module lacks.
  const js =
    "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);";
  return build({ ...FOR_NODE, entryPoints, outdir: 'dist', outbase: '.', format: 'esm', banner: { js } });
}

export async function bundleCommands(sources) {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${FOLDER}/modem.json`, JSON.stringify(MODEM_COMMANDS));
  const workers = sources.filter((path) => path.endsWith('worker.ts'));
  const results = await Promise.all([
    bundleCommand('modem', [MODEM_ONLY]),
    bundleCommand('all', []),
    bundleWorkers(workers),
  ]);
  writeFileSync(`${FOLDER}/LICENSES.txt`, licencesOf(...results));
  chmodSync('dist/src/cli/main.js', 0o755);
}
