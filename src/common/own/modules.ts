// Loads a user's module. Only a flag or a program's argument leads here: never a result, a recording or a page.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import * as nodeModule from 'node:module';
import { dirname, parse, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { InputError, messageOf } from '../errors.js';
import { fileError } from '../file-errors.js';
import { packageFile } from '../package-files.js';
import { printable } from '../quote.js';
import { DIGEST_DIGITS, addClass, addModule, isKnownName, isModulePath, ownName } from './classes.js';
import type { AnyClass, OwnModule, OwnName } from './classes.js';
import { describeThrown } from './instance.js';

/** Beyond this a file is no source code, and reading it would only take time and memory. */
const MAX_FILE_BYTES = 2 ** 28;
/** A path in quotes that begins with `./` or `../`: an import, or a data file such as a network's weights. */
const RELATIVE_PATH = /["'`](\.\.?\/[^"'`\n]+)["'`]/g;
const IS_SOURCE = /\.[cm]?[jt]s$/i;
const IMPORTS_LIBRARY = /["']phimodem(\/\w+)?["']/;

/** The text of each file that a loaded module has imported. Node keeps those for good, and would not see a change. */
const imported = new Map<string, string>();
let libraryIsOffered = false;

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** A module, and then the files that it names by a relative path, however deeply. */
function filesOf(file: string): Map<string, Buffer> {
  const files = new Map([[file, readFileSync(file)]]);
  for (const [from, bytes] of files) {
    if (from !== file && !IS_SOURCE.test(from)) continue;
    for (const [, relative] of bytes.toString().matchAll(RELATIVE_PATH)) {
      const named = resolve(dirname(from), relative);
      if (!files.has(named) && isFile(named) && statSync(named).size <= MAX_FILE_BYTES)
        files.set(named, readFileSync(named));
    }
  }
  return files;
}

function findsLibrary(file: string): boolean {
  try {
    return Boolean(nodeModule.createRequire(file).resolve('phimodem/package.json'));
  } catch {
    return false;
  }
}

/** Lets a module in any folder import `phimodem/codes`: where Node finds no such package, it gets the running one. */
function offerLibrary(): void {
  if (libraryIsOffered || !('register' in nodeModule)) return;
  libraryIsOffered = true;
  const parentURL = JSON.stringify(pathToFileURL(packageFile('package.json')).href);
  const hook = `export const resolve = (name, context, next) => /^phimodem($|\\/)/.test(name)
    ? next(name, context).catch(() => next(name, { ...context, parentURL: ${parentURL} }))
    : next(name, context);`;
  nodeModule.register(`data:text/javascript,${encodeURIComponent(hook)}`);
}

/** The command runs as cached bytecode, in which Node allows no `import()`. So that call is in a file of its own. */
function importModule(url: string): Promise<{ default?: unknown }> {
  return (nodeModule.createRequire(import.meta.url)(packageFile('dist/import.cjs')) as typeof importModule)(url);
}

function readModule(path: string, file: string): { file: string; files: Map<string, Buffer> } {
  try {
    const real = realpathSync(file);
    if (!isFile(real) || statSync(real).size > MAX_FILE_BYTES) throw new InputError(`${path} is not a JavaScript file`);
    return { file: real, files: filesOf(real) };
  } catch (error) {
    throw fileError('read', path, error);
  }
}

async function digestOf(files: Iterable<readonly [string, Buffer]>): Promise<string> {
  const hash = await crypto.subtle.digest('SHA-256', Buffer.concat([...files].map(([, bytes]) => bytes)));
  return Buffer.from(hash).toString('hex').slice(0, DIGEST_DIGITS);
}

/** @param first the module as the thread that first loaded it found it */
async function loadModule(given: string, first?: OwnModule): Promise<OwnName> {
  const path = printable(given);
  const { file, files } = readModule(path, first ? fileURLToPath(first.url) : given);
  const sources = [...files].filter(([each]) => each === file || IS_SOURCE.test(each));
  const [digest, codeDigest] = [await digestOf(files), await digestOf(sources)];
  const name = first?.name ?? ownName(parse(file).name, digest);
  if (first && first.codeDigest !== codeDigest)
    throw new InputError(`${path} was changed during the run; start it again`);
  if (isKnownName(name)) return name;

  for (const [each, bytes] of sources) {
    // The query in the URL makes Node read the module itself again, but not what that imports, nor CommonJS.
    if (each === file && /\bexport\s/.test(bytes.toString())) continue;
    if ((imported.get(each) ?? bytes.toString()) !== bytes.toString())
      throw new InputError(`${printable(each)} has changed since this program loaded it; start the program again`);
    imported.set(each, bytes.toString());
  }
  if (sources.some(([each, bytes]) => IMPORTS_LIBRARY.test(bytes.toString()) && !findsLibrary(each))) offerLibrary();
  const url = pathToFileURL(file).href;
  const { default: Class } = await importModule(`${url}?${digest}`).catch((error: unknown) => {
    const hint = /outside a module|token 'export'/.test(messageOf(error)) ? '; give its name the ending .mjs' : '';
    throw new InputError(`cannot load ${path}: ${describeThrown(error, url)}${hint}`, { cause: error });
  });
  if (typeof Class !== 'function')
    throw new InputError(`${path} must have a class as its default export: export default class { ... }`);
  addModule({ name, path, url, codeDigest }, Class as AnyClass);
  return name;
}

/** For a worker: loads what the thread that started it has loaded. */
export async function loadModules(modules: readonly OwnModule[]): Promise<void> {
  for (const module of modules) if (!isKnownName(module.name)) await loadModule(module.path, module);
}

/** A choice, or a list of them, with each class and each module's path replaced by its name. */
export async function withOwnNames(choice: unknown): Promise<unknown> {
  if (isModulePath(choice)) return loadModule(choice);
  if (typeof choice === 'function') return addClass(choice as AnyClass);
  if (!Array.isArray(choice)) return choice;
  const names: unknown[] = [];
  for (const each of choice) names.push(await withOwnNames(each));
  return names;
}
