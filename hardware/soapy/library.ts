import koffi, { type LibraryHandle } from 'koffi';
import { InputError, LinkError, messageOf } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import { USB_LIMIT_ADVICE } from './constants.js';
import { installAdvice, libraryNames, NOT_INSTALLED } from './locate.js';
import { PROTOTYPES, SETUP_STREAM_0_7, type FunctionName } from './prototypes.js';

export type Pointer = bigint;

/** The values that a driver says a setting can take. A step of 0 means any. */
export interface Range {
  readonly minimum: number;
  readonly maximum: number;
  readonly step: number;
}

/** Told of each call into the library, so that another thread can see one that does not return. */
export interface CallObserver {
  enter(name: FunctionName, board: number): void;
  leave(): void;
}

/** An exception that a driver threw. */
export class DriverError extends LinkError {}

/** For a question that a driver need not answer: undefined if it throws. */
export function ifAnswered<Answer>(question: () => Answer): Answer | undefined {
  try {
    return question();
  } catch (error) {
    if (error instanceof DriverError) return undefined;
    throw error;
  }
}

interface Kwargs {
  size: number;
  keys: Pointer | null;
  vals: Pointer | null;
}

type NativeFunction = (...args: unknown[]) => unknown;

const RANGE = koffi.struct('SoapyRange', { minimum: 'double', maximum: 'double', step: 'double' });
// One C type, declared twice: with the library's pointers, which must be given back, and with our strings.
const KWARGS = koffi.struct('SoapyKwargs', { size: 'size_t', keys: 'void *', vals: 'void *' });
koffi.struct('SoapyArguments', { size: 'size_t', keys: 'const char **', vals: 'const char **' });

export const NO_BOARD = -1;

function open(path: string | undefined): { handle: LibraryHandle; path: string } {
  let reason = '';
  for (const name of path === undefined ? libraryNames(process.platform, process.env) : [path]) {
    try {
      return { handle: koffi.load(name), path: name };
    } catch (error) {
      reason = messageOf(error).replace('Failed to load shared library: ', '');
    }
  }
  const problem = path === undefined ? NOT_INSTALLED : `cannot load SoapySDR (${reason})`;
  throw new InputError(`${problem}; ${installAdvice(process.platform)}, or give its file with ${setting('library')}`);
}

function decodeArray<Item>(pointer: Pointer | null, type: Parameters<typeof koffi.sizeof>[0], length: number): Item[] {
  // Item by item, since koffi keeps a new type for every array that it decodes whole.
  return Array.from({ length }, (_, index) => koffi.decode(pointer, index * koffi.sizeof(type), type) as Item);
}

function decodeKwargs({ size, keys, vals }: Kwargs): DeviceArguments {
  const values = decodeArray<string>(vals, 'str', size);
  return Object.fromEntries(decodeArray<string>(keys, 'str', size).map((key, index) => [key, values[index]]));
}

export function encodeArguments(args: DeviceArguments): object {
  return { size: Object.keys(args).length, keys: Object.keys(args), vals: Object.values(args) };
}

/** libSoapySDR's C API, for one thread. Calls block. The `take` methods copy a result and free the original. */
export class SoapyLibrary {
  readonly path: string;
  readonly abi: string;
  private readonly handle: LibraryHandle;
  private readonly functions = new Map<FunctionName, NativeFunction>();

  constructor(
    path?: string,
    private readonly observer?: CallObserver,
  ) {
    ({ handle: this.handle, path: this.path } = open(path));
    try {
      this.abi = this.call<string>('SoapySDR_getABIVersion');
    } catch {
      throw new InputError(`${this.path} is not the SoapySDR library`);
    }
    if (!/^0\.[78](-\d+)?$/.test(this.abi)) {
      throw new InputError(`${this.path} has SoapySDR ABI ${this.abi}; phimodem works with 0.7, 0.8 and 0.8-N`);
    }
  }

  get isAbi07(): boolean {
    return this.abi.startsWith('0.7');
  }

  /** For functions that run no driver code. */
  call<Result>(name: FunctionName, ...args: unknown[]): Result {
    return this.bind(name)(...args) as Result;
  }

  /** For functions that run driver code, and so may hang. */
  callWatched<Result>(name: FunctionName, board: number, args: readonly unknown[]): Result {
    this.observer?.enter(name, board);
    try {
      return this.bind(name)(...args) as Result;
    } finally {
      this.observer?.leave();
    }
  }

  /** For device functions. Their results cannot tell an exception from an answer, so the status is read at once. */
  callDevice<Result>(name: FunctionName, board: number, label: string, args: readonly unknown[]): Result {
    const result = this.callWatched<Result>(name, board, args);
    if (this.call('lastStatus') === 0) return result;
    const reason = this.call<string>('lastError').trim();
    const advice = /submit failed.*NO_MEM/.test(reason) ? `; ${USB_LIMIT_ADVICE}` : '';
    throw new DriverError(`${label}: ${name} failed: ${reason}${advice}`);
  }

  takeString(pointer: Pointer | null): string {
    const text = pointer === null ? '' : koffi.decode.string(pointer);
    this.free(pointer);
    return text;
  }

  takeStrings(list: (length: number[]) => Pointer | null): string[] {
    const length = [0];
    const pointer = list(length);
    const strings = decodeArray<string>(pointer, 'str', length[0]);
    this.call('SoapySDRStrings_clear', [pointer], length[0]);
    return strings;
  }

  takeRanges(list: (length: number[]) => Pointer | null): Range[] {
    const length = [0];
    const pointer = list(length);
    const ranges = decodeArray<Range>(pointer, RANGE, length[0]);
    this.free(pointer);
    return ranges;
  }

  takeKwargs(kwargs: unknown): DeviceArguments {
    const decoded = decodeKwargs(kwargs as Kwargs);
    this.call('SoapySDRKwargs_clear', kwargs);
    return decoded;
  }

  takeKwargsList(list: (length: number[]) => Pointer | null): DeviceArguments[] {
    const length = [0];
    const pointer = list(length);
    const decoded = decodeArray<Kwargs>(pointer, KWARGS, length[0]).map(decodeKwargs);
    this.call('SoapySDRKwargsList_clear', pointer, length[0]);
    return decoded;
  }

  private free(pointer: Pointer | null): void {
    if (pointer !== null) this.call('SoapySDR_free', pointer);
  }

  private bind(name: FunctionName): NativeFunction {
    let bound = this.functions.get(name);
    if (bound === undefined) this.functions.set(name, (bound = this.declare(name)));
    return bound;
  }

  private declare(name: FunctionName): NativeFunction {
    if (name === 'SoapySDR_free' && this.isAbi07) {
      // koffi's own C runtime is not the one that a Windows build of the library allocates from.
      return process.platform === 'win32' ? koffi.load('ucrtbase.dll').func('void free(void *)') : koffi.free;
    }
    const [result, parameters] = name === 'setupStream' && this.isAbi07 ? SETUP_STREAM_0_7 : PROTOTYPES[name];
    return this.handle.func(`${result} ${name.startsWith('Soapy') ? '' : 'SoapySDRDevice_'}${name}(${parameters})`);
  }
}
