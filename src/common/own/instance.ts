// Calls into a user's own code, and checks what comes back.
import { InputError, messageOf } from '../errors.js';
import { printable } from '../quote.js';
import { ownNamed, type OwnName } from './classes.js';

/** A fault in the user's code. It ends the run, whereas a plain `InputError` from a decoder only declines one mode. */
export class OwnCodeError extends InputError {}

/** What was thrown, on one line, with its place in the module at `url` if the stack shows that. */
export function describeThrown(error: unknown, url?: string): string {
  const [message] = messageOf(error).split('\n');
  if (!(error instanceof Error)) return printable(message);
  const frame = url === undefined ? undefined : error.stack?.split('\n').find((line) => line.includes(url));
  const line = frame && /:(\d+)(?::\d+\)?)?$/.exec(frame)?.[1];
  return `${error.name}: ${printable(message)}${line ? ` (line ${line})` : ''}`;
}

/** An instance of the user's class. Whatever goes wrong in it becomes one message that names the file or the class. */
export class OwnInstance {
  private readonly instance: Record<string, unknown>;
  private readonly title: string;
  private readonly url: string | undefined;

  /** @param what a noun such as `decoder` */
  constructor(what: string, name: OwnName, settings: object) {
    const own = ownNamed(name);
    if (!own) throw new OwnCodeError(`the ${what} ${name} has not been given to this program`);
    this.title = `the ${what} ${printable(own.module?.path ?? `class ${String(own.Class.name)}`.trim())}`;
    this.url = own.module?.url;
    try {
      this.instance = new own.Class(settings as never) as Record<string, unknown>;
    } catch (error) {
      // By name, since the user's module has its own copy of the library.
      if (error instanceof Error && error.name === 'InputError')
        throw new InputError(`${this.title} declines: ${error.message}`);
      throw this.fault(`its constructor threw ${describeThrown(error, this.url)}`, error);
    }
  }

  field(key: string): unknown {
    return this.instance[key];
  }

  has(method: string): boolean {
    return typeof this.instance[method] === 'function';
  }

  require(method: string): void {
    if (!this.has(method)) throw this.fault(`it has no method ${method}`);
  }

  call(method: string, ...values: unknown[]): unknown {
    let result: unknown;
    try {
      result = Reflect.apply(this.instance[method] as () => unknown, this.instance, values);
    } catch (error) {
      throw this.fault(`${method} threw ${describeThrown(error, this.url)}`, error);
    }
    if (!(result instanceof Promise)) return result;
    // Left alone, its rejection would end the process with a stack trace.
    result.catch(() => {});
    throw this.fault(`${method} returned a promise; it must return its result at once`);
  }

  /** Checks a flat array that the user's code returned. `what` names it, such as `the result of decodeSoft`. */
  numbers(values: unknown, what: string, shape: ExpectedNumbers): ArrayLike<number> {
    const { length, layout, expected, accepts } = shape;
    if (!Array.isArray(values) && !(ArrayBuffer.isView(values) && 'length' in values))
      throw this.fault(`${what} must be a flat array of numbers, as ${layout}, not ${kindOf(values)}`);
    const list = values as ArrayLike<unknown>;
    if (list.length !== length)
      throw this.fault(`${what} must hold ${length} values, as ${layout}, not ${list.length}`);
    for (let i = 0; i < length; i++) {
      const value = list[i];
      if (typeof value !== 'number' || !accepts(value))
        throw this.fault(`${what} holds ${kindOf(value)} at index ${i}; each value must be ${expected}`);
    }
    return list as ArrayLike<number>;
  }

  fault(problem: string, cause?: unknown): OwnCodeError {
    return new OwnCodeError(`${this.title} failed: ${problem}`, { cause });
  }
}

interface ExpectedNumbers {
  readonly length: number;
  /** Such as `[codeword][bit]`. */
  readonly layout: string;
  /** Completes "each value must be". */
  readonly expected: string;
  readonly accepts: (value: number) => boolean;
}

function kindOf(value: unknown): string {
  if (typeof value === 'number' || value === undefined || value === null) return String(value);
  return typeof value === 'object' ? (Array.isArray(value) ? 'a list' : 'an object') : `a ${typeof value}`;
}
