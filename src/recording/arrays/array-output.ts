import { chmodSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AtomicFile, followLinks, isRegularOutput, lockOutput } from '../../common/atomic-file.js';
import { InputError } from '../../common/errors.js';
import { fileError } from '../../common/file-errors.js';
import type { FileLock } from '../../common/file-lock.js';
import { requireFreeSpace } from '../../common/free-space.js';
import { freePartialName, nameBesideOlderFile } from '../../common/partial-name.js';
import { formatBytes } from '../../common/units.js';
import { writeOutput, type ByteOutput } from '../byte-output.js';
import { RECORDING_VERSION } from '../dataset.js';
import { extensionOf, requireFittingName } from '../file-kind.js';
import { fileRegion, piecesOf } from '../region.js';
import type { StreamFacts } from '../writer.js';
import { ARRAY_KINDS, type ArrayKind } from './array-file.js';
import type { Variable } from './encoders.js';
import { GrowingArray, type ElementType, type Rows } from './growing-array.js';
import { packArrays } from './pack.js';

/** MATLAB loads no variable of 2^31 bytes from such a file, and a plain zip archive ends at 2^32. */
const MAX_BYTES: Record<ArrayKind, number> = { npy: Infinity, npz: 4e9, mat: 2e9 };

/**
 * A `.npy`, `.npz` or `.mat` file, as its name says. End it with `commit` or `discard`.
 *
 * Each array grows in a `.npy` file that opens at any moment. For `x.npy` that is the output itself, or `x.npy.partial`
 * while an older one exists. For `x.npz` or `x.mat` it is `x.npz.partial.VARIABLE.npy`, until `commit` joins them.
 */
export class ArrayOutput {
  readonly kind: ArrayKind;
  private readonly variables: Variable[] = [];
  private readonly arrays: GrowingArray[] = [];
  /** The regular file that is built: the output, or for a pipe or a device one in `scratchFolder`. */
  private readonly target: string;
  private readonly scratchFolder: string | undefined;
  private readonly lock: FileLock;
  private failure: InputError | undefined;
  private finished = false;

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
    this.kind = ARRAY_KINDS.find((kind) => kind === extensionOf(path)) ?? 'npy';
    this.lock = lockOutput(path);
    this.scratchFolder = isRegularOutput(path)
      ? undefined
      : this.attempt(() => mkdtempSync(join(tmpdir(), 'phimodem-')));
    this.target = this.scratchFolder ? join(this.scratchFolder, 'arrays') : followLinks(path);
  }

  /** The most that its arrays may hold together. */
  get maxBytes(): number {
    return MAX_BYTES[this.kind];
  }

  get bytes(): number {
    return this.arrays.reduce((sum, array) => sum + array.bytes, 0);
  }

  /** Fails now if so many more bytes would be too many for the format or the disk. */
  requireRoom(bytes: number): void {
    if (this.bytes + bytes > this.maxBytes) {
      throw new InputError(`${this.path} would take ${formatBytes(this.bytes + bytes)}, but ${this.describeLimit()}`);
    }
    requireFreeSpace(this.target, bytes, this.path);
  }

  /** A `.npy` file has room for one array. If this fails, the output is discarded. */
  add(variable: string, type: ElementType, rowShape: readonly number[] = []): GrowingArray {
    const { kind, target } = this;
    const ending = `.${variable}.npy`;
    const array = this.attempt(() => {
      if (kind === 'npy' && this.arrays.length > 0) throw new RangeError('a .npy file holds one array');
      const path =
        kind === 'npy' ? (nameBesideOlderFile(target) ?? target) : freePartialName(target, [ending]) + ending;
      return new GrowingArray(type, rowShape, path, this.olderMode() ?? 0o666);
    });
    this.arrays.push(array);
    this.variables.push({ name: variable, contents: array });
    return array;
  }

  /** Those that are `undefined` are left out, and a `.npy` file has room for none. */
  addScalars(values: Readonly<Record<string, number | undefined>>): void {
    for (const [name, value] of Object.entries(values)) {
      if (value !== undefined) this.variables.push({ name, contents: value });
    }
  }

  /** Adds rows to one of its arrays. */
  append(array: GrowingArray, values: Rows): void {
    this.appendTogether([[array, values]]);
  }

  /** Adds rows to several arrays or, if the disk fills, to none, so that what is kept still belongs together. */
  appendTogether(additions: readonly (readonly [GrowingArray, Rows])[]): void {
    if (this.failure) throw this.failure;
    const bytes = additions.reduce((sum, [array, { length }]) => sum + (length / array.rowLength) * array.rowBytes, 0);
    if (this.bytes + bytes > this.maxBytes) {
      throw new InputError(`cannot write more to ${this.path}: ${this.describeLimit()}`);
    }
    const rowsBefore = additions.map(([array]) => array.rows);
    try {
      for (const [array, values] of additions) array.append(values);
    } catch (error) {
      if (error instanceof RangeError) throw error;
      this.failure = fileError('write', this.path, error);
      try {
        additions.forEach(([array], index) => array.truncate(rowsBefore[index]));
      } catch {
        // The first error is the one to report.
      }
      throw this.failure;
    }
  }

  /**
   * Completes the file and gives its path, which without `replace` is beside any older file of its name. After a failed
   * write it replaces nothing, and throws an error that says where the rows are.
   */
  async commit(replace = true): Promise<string> {
    let path: string;
    try {
      if (this.failure) throw this.failure;
      path = this.kind === 'npy' ? this.placeArray(replace) : this.joinArrays(replace);
    } catch (error) {
      throw this.keepArrays(fileError('write', this.path, error));
    }
    try {
      if (this.scratchFolder) return await writeOutput(this.path, piecesOf(fileRegion(path)), replace, this.signal);
      return path === this.target ? this.path : path;
    } finally {
      this.finish();
    }
  }

  /** Removes what was written and leaves any older file alone. After `commit` it does nothing. */
  discard(): void {
    if (!this.finished) for (const array of this.arrays) array.remove();
    this.finish();
  }

  private placeArray(replace: boolean): string {
    const [array] = this.arrays;
    array.sync();
    array.close();
    if (!replace || array.path === this.target) return array.path;
    const mode = this.olderMode();
    if (mode !== undefined && mode !== (statSync(array.path).mode & 0o777)) chmodSync(array.path, mode);
    renameSync(array.path, this.target);
    return this.target;
  }

  private joinArrays(replace: boolean): string {
    const file = new AtomicFile(this.target);
    try {
      packArrays(this.kind === 'mat' ? 'mat' : 'npz', this.variables, file);
      const otherPath = replace ? undefined : nameBesideOlderFile(this.target);
      file.commit(otherPath);
      for (const array of this.arrays) array.remove();
      return otherPath ?? this.target;
    } finally {
      file.discard();
    }
  }

  private keepArrays(failure: InputError): InputError {
    const [first, ...others] = this.arrays;
    if (this.scratchFolder || this.bytes === 0) {
      this.discard();
      return failure;
    }
    this.finish();
    const places = others.length > 0 ? `${first.path} and the .npy files beside it` : first.path;
    return new InputError(`${failure.message}; what was written so far is in ${places}`, { cause: failure });
  }

  private finish(): void {
    this.finished = true;
    for (const array of this.arrays) array.close();
    if (this.scratchFolder) rmSync(this.scratchFolder, { recursive: true, force: true });
    this.lock.release();
  }

  private attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      this.discard();
      throw error instanceof RangeError ? error : fileError('write', this.path, error);
    }
  }

  private olderMode(): number | undefined {
    const older = statSync(this.target, { throwIfNoEntry: false });
    return older && older.mode & 0o777;
  }

  private describeLimit(): string {
    return `a .${this.kind} file holds at most ${formatBytes(this.maxBytes)}; .npy and SigMF have no limit`;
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
    requireRoom: (bytes) => output.requireRoom(bytes),
    write: (bytes) => output.append(iq, new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4)),
    commit: (replace) => output.commit(replace),
    discard: () => output.discard(),
  };
}
