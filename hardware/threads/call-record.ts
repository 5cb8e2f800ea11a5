import type { CallObserver } from '../soapy/library.js';
import { FUNCTION_NAMES, type FunctionName } from '../soapy/prototypes.js';

const [SEQUENCE, FUNCTION, BOARD] = [0, 1, 2];
const INDICES = new Map(FUNCTION_NAMES.map((name, index) => [name, index]));

export interface NativeCall {
  /** Tells one call from the next. */
  readonly sequence: number;
  readonly name: FunctionName;
  readonly board: number;
}

/** The native call that a worker is in, written by the worker and read by the thread that watches it. */
export class CallRecord implements CallObserver {
  private readonly words: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(12)) {
    this.words = new Int32Array(buffer);
  }

  enter(name: FunctionName, board: number): void {
    this.words[FUNCTION] = INDICES.get(name) ?? 0;
    this.words[BOARD] = board;
    Atomics.add(this.words, SEQUENCE, 1);
  }

  leave(): void {
    Atomics.add(this.words, SEQUENCE, 1);
  }

  current(): NativeCall | undefined {
    const sequence = Atomics.load(this.words, SEQUENCE);
    if (sequence % 2 === 0) return undefined;
    return { sequence, name: FUNCTION_NAMES[this.words[FUNCTION]], board: this.words[BOARD] };
  }
}
