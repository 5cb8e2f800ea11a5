// A user's own algorithms, such as a decoder. Each goes by a name that holds a digest of its source, so that settings,
// reports and results stay plain data. A name loads nothing: it only finds a class that the user has handed over.

/** What reports and results call an algorithm of one's own: its file or class, and a digest, as in `k-best@3fa9c21e`. */
export type OwnName = `${string}@${string}`;

/** The path of a module whose default export is a class. Only a function that returns a promise can load one. */
export type ModulePath = `${string}.${'mjs' | 'js' | 'cjs'}`;

export type AnyClass = new (settings: never) => unknown;

/** All that another thread needs to load the same module. */
export interface OwnModule {
  readonly name: OwnName;
  /** As the user gave it. */
  readonly path: string;
  readonly url: string;
  /** Of its code without its data files, which the module itself may be writing. */
  readonly codeDigest: string;
}

interface Own {
  readonly Class: AnyClass;
  /** Absent for a class that a program gave, which cannot leave its thread. */
  readonly module?: OwnModule;
}

export const DIGEST_DIGITS = 8;
const MAX_STEM_LENGTH = 40;

const known = new Map<string, Own>();

export function isOwnName(value: unknown): value is OwnName {
  const [, stem, digest] = (typeof value === 'string' && /^(.+)@([0-9a-f]+)$/.exec(value)) || [];
  return digest?.length === DIGEST_DIGITS && ownName(stem ?? '', digest) === value;
}

/** Whether it names a class that this thread has been given. */
export function isKnownName(value: unknown): value is OwnName {
  return typeof value === 'string' && known.has(value);
}

export function isModulePath(value: unknown): value is ModulePath {
  return typeof value === 'string' && /[/\\]|\.[cm]?[jt]s$/i.test(value);
}

export function ownName(stem: string, digest: string): OwnName {
  const plain = stem.replace(/[^\p{L}\p{N}_.+-]+/gu, '-');
  return `${[...plain].slice(0, MAX_STEM_LENGTH).join('') || 'own'}@${digest}`;
}

export function addModule(module: OwnModule, Class: AnyClass): void {
  known.set(module.name, { Class, module });
}

/** The source of a class and its ancestors, with the static fields that hold plain values. */
function sourceOf(Class: unknown): string {
  if (typeof Class !== 'function' || Class === Function.prototype) return '';
  const fields = Object.entries(Class).filter(([, value]) => Object(value) !== value);
  return `${String(Class)} ${fields.map((field) => field.map(String).join('=')).join()} ${sourceOf(Object.getPrototypeOf(Class))}`;
}

/** FNV-1a. A browser has no digest that can be had without waiting. */
function digestOf(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(DIGEST_DIGITS, '0');
}

/** Takes a program's class. Classes from one factory share their source, so each further one gets another digest. */
export function addClass(Class: AnyClass): OwnName {
  for (let twin = 0; ; twin++) {
    const name = ownName(String(Class.name), digestOf(`${twin} ${sourceOf(Class)}`));
    if (!known.has(name)) known.set(name, { Class });
    if (known.get(name)?.Class === Class) return name;
  }
}

/** What another thread must load to know these names. Built-in names need nothing. */
export function modulesOf(names: readonly unknown[]): OwnModule[] {
  return [...new Set(names)].flatMap((name) => known.get(name as string)?.module ?? []);
}

/** The files of all the modules that have been loaded. */
export function loadedModules(): OwnModule[] {
  return modulesOf([...known.keys()]);
}

/** Whether any of them names a program's class. JavaScript cannot hand a class to another thread. */
export function staysOnThisThread(names: readonly unknown[]): boolean {
  return names.some((name) => isKnownName(name) && !known.get(name)?.module);
}

export function ownNamed(name: OwnName): Own | undefined {
  return known.get(name);
}
