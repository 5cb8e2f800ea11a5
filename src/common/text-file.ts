import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import JSON5 from 'json5';
import * as z from 'zod';
import { InputError, messageOf } from './errors.js';
import { printable, quote } from './quote.js';
import { fileError } from './file-errors.js';
import { didYouMean } from './suggest.js';
import { checkQuantity, formatBytes, parseQuantity, type QuantityRule } from './units.js';

export interface JsonFormat<Value> {
  /** A noun for messages, such as `station file`. */
  readonly what: string;
  readonly schema: z.ZodType<Value>;
  /** A file whose top-level `version` is higher is refused before the schema is tried. */
  readonly newestVersion?: number;
  readonly maxBytes?: number;
}

const DEFAULT_MAX_BYTES = 4e6;
const READ_BYTES = 65536;
/** A value costs up to a hundred times the bytes that spell it, so a limit on bytes alone does not bound memory. */
const BYTES_PER_VALUE = 8;

/** The program that made a pipe may have set it not to block. */
function readWaiting(descriptor: number, into: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, into);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/**
 * The whole of a file or pipe, refused as soon as it proves longer than `maxBytes`.
 * @param opened its descriptor, if it is open already, as standard input is. It stays open
 */
export function readLimited(path: string, what: string, maxBytes: number, opened?: number): Buffer {
  const tooLarge = new InputError(`${path} is too large: the limit for a ${what} is ${formatBytes(maxBytes)}`);
  let descriptor: number | undefined;
  try {
    descriptor = opened ?? openSync(path, 'r');
    const { size } = fstatSync(descriptor);
    if (size > maxBytes) throw tooLarge;
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(Math.max(size - total, READ_BYTES));
      const count = readWaiting(descriptor, chunk);
      if (count === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      chunks.push(count < READ_BYTES ? Buffer.from(chunk.subarray(0, count)) : chunk.subarray(0, count));
      total += count;
    }
    throw tooLarge;
  } catch (error) {
    throw fileError('read', path, error);
  } finally {
    if (descriptor !== undefined && opened === undefined) closeSync(descriptor);
  }
}

/** UTF-8 or UTF-16, with or without a byte-order mark. Anything else is read as Latin-1, which keeps ASCII right. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = 'utf-16le';
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) encoding = 'utf-16be';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  }
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*|\/\*[^]*?(?:\*\/|$)/;
const NUMBER_WITH_UNIT = /(?<![\w.$])[-+−]?\.?\d[\w.+\-−/µ°]{0,40}(?: [a-z]{1,5}\b)?/i;
const TOKEN = new RegExp(`${STRING_OR_COMMENT.source}|(${NUMBER_WITH_UNIT.source})`, 'gi');

/** Rewrites the bare numbers that JSON5 would refuse: `1_000` and `−3` become numbers, `2.45GHz` a string. */
function respellNumbers(text: string): string {
  return text.replace(TOKEN, (token, number: string | undefined) => {
    if (number === undefined || /^[-+]?0x|\/\//i.test(number)) return token;
    const plain = number.replaceAll('−', '-').replace(/(?<=\d)_(?=\d)/g, '');
    // 1,000 in a list would otherwise pass as 1 and 0.
    if (/^0\d/.test(plain)) return token;
    return Number.isNaN(Number(plain)) ? JSON.stringify(plain) : plain;
  });
}

/** Counts the commas and opening brackets, which is about one for each value. */
function requireFewValues(text: string, name: string, maxValues: number): void {
  const marks = /[,[{]/g;
  for (let values = 0; marks.test(text); values++) {
    if (values === maxValues) throw new InputError(`${name} is too large: the limit is ${maxValues} values`);
  }
}

/** JSON as people write it: comments, trailing commas, single quotes, bare keys and any line ends are allowed. */
export function parseLooseJson(text: string, name: string, maxValues = DEFAULT_MAX_BYTES / BYTES_PER_VALUE): unknown {
  if (text.trim() === '') throw new InputError(`${name} is empty`);
  requireFewValues(text, name, maxValues);
  try {
    return JSON.parse(text);
  } catch {
    // The forgiving parser is far slower, so it comes second.
  }
  // Some Windows tools end a file with Ctrl-Z, and JSON5 prints a warning of its own at a Unicode line separator.
  const lines = text
    .replace('\x1a', '')
    .replace(/[\p{Zl}\p{Zp}]/gu, ' ')
    .split(/\r\n?|\n/);
  try {
    return JSON5.parse(respellNumbers(lines.join('\n')));
  } catch (error) {
    const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number };
    const near = (lines[lineNumber - 1] ?? '')
      .slice(Math.max(0, columnNumber - 30), columnNumber + 30)
      .replaceAll('\t', ' ')
      .trim();
    if (/\p{Cc}/u.test(near)) throw new InputError(`${name} is not a JSON text file`);
    let cause = messageOf(error).replace(/^JSON5: | at \d+:\d+$/g, '');
    if (/[“”‘’]/.test(near)) cause = 'use straight quotes, not curly ones';
    else if (/\d,\d/.test(near)) cause += '; write numbers with a decimal point and no separators';
    throw new InputError(
      printable(`${name} is not valid JSON: line ${lineNumber}${near ? `, near ${near}` : ''}: ${cause}`),
    );
  }
}

/** The keys that the schema allows at `path`, as far as they can be told, for suggestions. */
function keysAt(schema: unknown, path: readonly PropertyKey[]): string[] {
  if (schema instanceof z.ZodObject) {
    const shape: Record<PropertyKey, unknown> = schema.shape;
    return path.length === 0 ? Object.keys(shape) : keysAt(shape[path[0]], path.slice(1));
  }
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) return keysAt(schema.unwrap(), path);
  return schema instanceof z.ZodPipe ? [...keysAt(schema.in, path), ...keysAt(schema.out, path)] : [];
}

function describeIssue(issues: readonly z.core.$ZodIssue[], schema: z.ZodType): string {
  // A mistyped key also makes the right one go missing; the typo is the cause.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const place = z.core.toDotPath(issue.path);
  if (issue.code === 'unrecognized_keys') {
    const [key] = issue.keys;
    return `unknown key ${quote(key)}${place && ` in ${place}`}${didYouMean(key, keysAt(schema, issue.path))}`;
  }
  if (place && issue.input === undefined && issue.code !== 'custom') return `${place} is missing`;
  return `${place && `${place}: `}${issue.message.replace(/^Invalid (input|option): /, '').replace(/^Too/, 'too')}`;
}

/** Checks parsed JSON against a format. `name` says where it came from. */
export function checkJson<Value>(json: unknown, name: string, format: JsonFormat<Value>): Value {
  const { what, schema, newestVersion = Infinity } = format;
  const version = (json as { version?: unknown } | null)?.version;
  if ((typeof version === 'number' || typeof version === 'string') && Number(version) > newestVersion) {
    throw new InputError(
      `${name} is a version ${Number(version)} ${what}, but this phimodem reads up to version ${newestVersion}; update phimodem`,
    );
  }
  const result = schema.safeParse(json, { reportInput: true });
  if (result.success) return result.data;
  throw new InputError(`${name} is not a valid ${what}: ${describeIssue(result.error.issues, schema)}`);
}

/** Parsers let the later of two equal keys win in silence, which hides a slip in a file edited by hand. */
function refuseRepeatedKeys(text: string, name: string): void {
  const tokens = new RegExp(`(${STRING_OR_COMMENT.source}|[\\w$]+)(\\s*:)?|[{}]`, 'g');
  const objects: Set<string>[] = [];
  for (const [token, word, colon] of text.matchAll(tokens)) {
    if (token === '{') objects.push(new Set());
    else if (token === '}') objects.pop();
    else if (colon && !word.startsWith('/')) {
      const key = word.replace(/^["']|["']$/g, '');
      if (objects.at(-1)?.has(key)) throw new InputError(`${name} gives ${quote(key)} twice in one object; keep one`);
      objects.at(-1)?.add(key);
    }
  }
}

export function readJsonFile<Value>(path: string, format: JsonFormat<Value>): Value {
  const { what, maxBytes = DEFAULT_MAX_BYTES } = format;
  const text = decodeText(readLimited(path, what, maxBytes));
  const json = parseLooseJson(text, path, Math.ceil(Math.max(maxBytes, DEFAULT_MAX_BYTES) / BYTES_PER_VALUE));
  refuseRepeatedKeys(text, path);
  return checkJson(json, path, format);
}

/** A list whose length is checked before its items, so that a huge one does not cost a complaint for each. */
export function listSchema<Item>(item: z.ZodType<Item>, least: number, most: number, what: string): z.ZodType<Item[]> {
  return z
    .array(z.unknown())
    .min(least, `there are no ${what}`)
    .max(most, `the limit is ${most} ${what}`)
    .pipe(z.array(item));
}

/** A schema for a number that may also be written as text, such as `"2.45 GHz"`. */
export function quantitySchema(rule: QuantityRule = {}): z.ZodType<number, number | string> {
  return z.union([z.number(), z.string()], 'expected a number').transform((value, context) => {
    try {
      return typeof value === 'string' ? parseQuantity(value, rule) : checkQuantity(value, rule);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  });
}
