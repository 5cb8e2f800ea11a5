#!/usr/bin/env node
// Loading the source as hundreds of modules would take half a second. So the build bundles run.ts and keeps V8's
// bytecode for it, which another version of Node simply ignores.
import { createRequire } from 'node:module';

// `import` would also load the parts of these that Node puts off.
const require = createRequire(import.meta.url);
const { readFileSync } = require('node:fs') as typeof import('node:fs');
const { Script } = require('node:vm') as typeof import('node:vm');

/** Modules of Node's that take long to load, and that many runs never use. */
const SELDOM_USED = /^(node:)?(child_process|crypto|zlib|dns\/promises|worker_threads|net|dgram|tty|readline|v8)$/;

function requireWhenUsed(name: string): unknown {
  if (!SELDOM_USED.test(name)) return require(name);
  let loaded: object | undefined;
  return new Proxy({}, { get: (_, key): unknown => Reflect.get((loaded ??= require(name) as object), key) });
}

const read = (name: string): Buffer => readFileSync(new URL(`../../commands/${name}`, import.meta.url));
const modemCommands = JSON.parse(read('modem.json').toString()) as string[];
const bundle = modemCommands.includes(process.argv[2]) ? 'modem' : 'all';
const script = new Script(read(`${bundle}.js`).toString('latin1'), { cachedData: read(`${bundle}.bytecode`) });
const load = script.runInThisContext() as (require: typeof requireWhenUsed, url: string) => typeof import('./run.js');
await load(requireWhenUsed, import.meta.url).run();
