import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { followLinks, requireWritable } from '../../common/atomic-file.js';
import { InputError } from '../../common/errors.js';
import { fileError } from '../../common/file-errors.js';
import { formatBytes } from '../../common/units.js';
import { isStream, writeOutput, type ByteOutput } from '../byte-output.js';
import { RECORDING_VERSION } from '../dataset.js';
import { extensionOf, requireFittingName } from '../file-kind.js';
import { Spool } from '../spool.js';
import type { StreamFacts } from '../writer.js';
import { ARRAY_KINDS, type ArrayKind } from './array-file.js';
import { ENCODERS, type NamedArray } from './encoders.js';
import { GrowingArray, type ElementType, type Rows } from './growing-array.js';

/** MATLAB loads no variable of 2^31 bytes from such a file, and a plain zip archive ends at 2^32. */
const MAX_BYTES: Record<ArrayKind, number> = { npy: Infinity, npz: 4e9, mat: 2e9 };

/** A `.npy`, `.npz` or `.mat` file, as its name says. Nothing is written under that name until `commit`. */
export class ArrayOutput {
  readonly kind: ArrayKind;
  private readonly arrays: NamedArray[] = [];
  private readonly spool: Spool;

  /**
   * A name that says none of the kinds gets `.npy`'s contents.
   * @param what the contents in a few words, for messages
   */
  constructor(
    readonly path: string,
    what: string,
    private readonly signal?: AbortSignal,
  ) {
    requireFittingName(path, what, ARRAY_KINDS);
    requireWritable(path);
    this.kind = ARRAY_KINDS.find((kind) => kind === extensionOf(path)) ?? 'npy';
    this.spool = new Spool(isStream(path) ? join(tmpdir(), 'phimodem') : followLinks(path));
  }

  /** The most that its arrays may hold together. */
  get maxBytes(): number {
    return MAX_BYTES[this.kind];
  }

  get bytes(): number {
    return this.arrays.reduce((sum, { array }) => sum + array.bytes, 0);
  }

  add(variable: string, type: ElementType, rowShape: readonly number[] = [], scalar = false): GrowingArray {
    const array = new GrowingArray(type, rowShape, this.kind === 'mat', this.spool);
    this.arrays.push({ variable, array, scalar });
    return array;
  }

  /** Those that are `undefined` are left out. */
  addScalars(values: Readonly<Record<string, number | undefined>>): void {
    for (const [variable, value] of Object.entries(values)) {
      if (value !== undefined) this.add(variable, 'float64', [], true).append([value]);
    }
  }

  /** Adds rows to one of its arrays. */
  append(array: GrowingArray, values: Rows): void {
    try {
      array.append(values);
    } catch (error) {
      throw error instanceof RangeError ? error : fileError('write', this.path, error);
    }
  }

  /** Writes the file and gives its path, which without `replace` is beside any older file of its name. */
  async commit(replace = true): Promise<string> {
    try {
      return await writeOutput(this.path, ENCODERS[this.kind](this.arrays), replace, this.signal);
    } finally {
      this.discard();
    }
  }

  discard(): void {
    this.spool.close();
  }
}

/** Takes cf32 and stores it as `iq`, shaped (samples, antennas), with what is known of it in variables beside it. */
export function arraySampleOutput(
  path: string,
  { antennas, sampleRateHz, frequencyHz, ofdm }: StreamFacts,
  signal?: AbortSignal,
): ByteOutput {
  const output = new ArrayOutput(path, 'samples', signal);
  const iq = output.add('iq', 'complex64', [antennas]);
  output.addScalars({ phimodemVersion: RECORDING_VERSION, sampleRateHz, frequencyHz, ...ofdm });
  return {
    write(bytes) {
      if (output.bytes + bytes.length > output.maxBytes) {
        const limit = `a .${output.kind} file holds at most ${formatBytes(output.maxBytes)}`;
        throw new InputError(`cannot write more to ${path}: ${limit}; .npy and SigMF have no limit`);
      }
      output.append(iq, new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4));
    },
    commit: (replace) => output.commit(replace),
    discard: () => output.discard(),
  };
}
