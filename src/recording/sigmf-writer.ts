import * as fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { aNumber } from '../common/arguments.js';
import { AtomicFile, followLinks, lockOutputs, writeAll } from '../common/atomic-file.js';
import { InputError, messageOf } from '../common/errors.js';
import { errorCode, fileError } from '../common/file-errors.js';
import type { FileLock } from '../common/file-lock.js';
import { requireFreeSpace } from '../common/free-space.js';
import { VERSION } from '../common/package-files.js';
import { freePartialName } from '../common/partial-name.js';
import { checkBlock } from '../dsp/check-block.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import { MAX_CAPTURES, MAX_METADATA_BYTES, RECORDING_VERSION } from './dataset.js';
import { requireFittingName } from './file-kind.js';
import { Interleaver } from './interleaver.js';
import { CF32, type SampleFormat } from './sample-format.js';
import { Spool } from './spool.js';
import {
  anAnnotation,
  wantsReplacing,
  type Annotation,
  type Completion,
  type RecordingWriter,
  type StreamFacts,
} from './writer.js';

type FilePair = Readonly<Record<'meta' | 'data', string>>;

export const SIGMF_PART = /\.sigmf-(meta|data)$/;
const SIGMF_VERSION = '1.2.5';

export function pairNamed(stem: string): FilePair {
  return { meta: `${stem}.sigmf-meta`, data: `${stem}.sigmf-data` };
}

const ANNOTATION_BATCH_BYTES = 1 << 16;
/** Later annotations are dropped, so that the recording can still be read. */
const MAX_SPOOLED_BYTES = 0.99 * MAX_METADATA_BYTES;

/** The items of the metadata's `annotations` list, as JSON text. */
class AnnotationSpool extends Spool {
  private batch = '';

  add(item: object): void {
    if (this.bytes > MAX_SPOOLED_BYTES) return;
    this.batch += `${this.batch || this.bytes ? ',' : ''}\n    ${JSON.stringify(item)}`;
    if (this.batch.length < ANNOTATION_BATCH_BYTES) return;
    this.append(this.batch);
    this.batch = '';
  }

  copyTo(file: AtomicFile): void {
    const chunk = Buffer.alloc(ANNOTATION_BATCH_BYTES);
    for (let offset = 0; offset < this.bytes; offset += ANNOTATION_BATCH_BYTES) file.write(this.read(chunk, offset));
    if (this.batch || this.bytes) file.write(`${this.batch}\n  `);
  }
}

/**
 * Writes NAME.sigmf-meta and NAME.sigmf-data, with the antennas interleaved. The metadata is valid from
 * the start, so a recording that is cut short opens. If NAME exists, the new recording is NAME.partial until `close`
 * replaces the old one. Gaps and annotations are stored by `close`.
 */
export class SigmfWriter implements RecordingWriter {
  readonly txAntennas: number;
  readonly sampleRateHz: number;
  /** Samples per antenna in the file. */
  samples = 0;
  private readonly target: FilePair;
  private working: FilePair;
  private readonly interleaver: Interleaver;
  private readonly annotations: AnnotationSpool;
  private readonly captures = [{ sampleStart: 0, globalIndex: 0 }];
  private lastAnnotated = 0;
  private readonly lock: FileLock;
  private descriptor: number | undefined;
  private failure: InputError | undefined;
  private finished = false;

  constructor(
    path: string,
    private readonly settings: StreamFacts,
    private readonly format: SampleFormat = CF32,
  ) {
    if (/^-?$|\/$|^\/dev\/\w+$|\.(sigmf|sigmf-collection|wav)$/i.test(path)) {
      throw new InputError(`cannot record to "${path}": a SigMF recording is a pair of files; name it NAME.sigmf-meta`);
    }
    requireFittingName(path, 'a recording', ['sigmf-meta', 'sigmf-data', 'npy', 'npz', 'mat']);
    this.txAntennas = settings.antennas;
    this.sampleRateHz = settings.sampleRateHz;
    this.interleaver = new Interleaver(settings.antennas, format);
    const stem = path.replace(SIGMF_PART, '');
    this.working = this.target = pairNamed(stem);
    const files = [this.target.meta, this.target.data];
    const irregular = files.find((file) => fs.existsSync(file) && !fs.statSync(file).isFile());
    if (irregular) throw new InputError(`cannot write ${irregular}: it is not a regular file`);
    this.annotations = new AnnotationSpool(this.target.meta);
    this.lock = lockOutputs(files);
    try {
      if (files.some((file) => fs.lstatSync(file, { throwIfNoEntry: false }))) {
        this.working = pairNamed(freePartialName(stem, Object.values(pairNamed(''))));
      }
      this.descriptor = fs.openSync(this.working.data, 'wx');
      this.writeMetadata();
    } catch (error) {
      if (this.descriptor !== undefined) this.discard();
      this.lock.release();
      throw fileError('write', this.target.meta, error);
    }
  }

  async write(block: SampleBlock): Promise<void> {
    checkBlock(block, 'block', this.txAntennas);
    const { descriptor } = this;
    if (descriptor === undefined) throw new InputError(`cannot write ${this.target.data}: it is already closed`);
    this.attempt(() => {
      for (const bytes of this.interleaver.chunks(block)) writeAll(descriptor, bytes);
    });
    this.samples += blockLength(block);
    // Writing never waits, so this yields to the event loop, which can then handle Ctrl-C.
    await setImmediate();
  }

  requireRoom(samples: number): void {
    requireFreeSpace(this.working.data, samples * this.interleaver.sampleBytes, this.target.data);
  }

  /** Marks samples that are missing before the next block. Gaps beyond the reader's limit go unmarked. */
  skip(lostSamples: number): void {
    aNumber({ integer: true, least: 0 })(lostSamples, 'lostSamples');
    if (lostSamples === 0 || this.captures.length === MAX_CAPTURES) return;
    const last = this.captures[this.captures.length - 1];
    const globalIndex = last.globalIndex + this.samples - last.sampleStart + lostSamples;
    if (last.sampleStart === this.samples) last.globalIndex = globalIndex;
    else this.captures.push({ sampleStart: this.samples, globalIndex });
  }

  /** Annotations must come in order of their start, as SigMF stores them. */
  annotate(note: Annotation): void {
    anAnnotation(note, 'annotation');
    const { startSample, sampleCount, label, comment } = note;
    const start = this.filePosition(startSample);
    if (start < this.lastAnnotated) throw new InputError('annotations must be added in order');
    this.lastAnnotated = start;
    const annotation = {
      'core:sample_start': start,
      'core:sample_count': this.filePosition(startSample + sampleCount) - start,
      'core:label': label,
      'core:comment': comment,
    };
    this.attempt(() => this.annotations.add(annotation));
  }

  endBurst(): Promise<void> {
    return Promise.resolve();
  }

  /** Where the metadata is now. It moves when `close` replaces an older recording. */
  get path(): string {
    return this.working.meta;
  }

  /**
   * Completes the recording; without `replace`, it stays at `path`. After a failed write it keeps what it has,
   * replaces nothing, and throws.
   */
  async close(settings: Completion = {}): Promise<void> {
    const { descriptor, working } = this;
    const target = wantsReplacing(settings) ? this.target : working;
    if (descriptor === undefined) return;
    try {
      this.attempt(() => {
        if (working !== target) fs.fsyncSync(descriptor);
        this.writeMetadata();
        this.release();
        if (working !== target) for (const part of ['data', 'meta'] as const) moveOver(working[part], target[part]);
      });
      this.working = target;
      this.finished = true;
    } catch (error) {
      this.release();
      throw new InputError(`${messageOf(error)}; the samples written so far are in ${working.meta}`, { cause: error });
    } finally {
      this.lock.release();
    }
  }

  /** Removes what was written and leaves any older recording alone. It does nothing after a successful `close`. */
  discard(): void {
    this.release();
    if (!this.finished) for (const path of [this.working.meta, this.working.data]) fs.rmSync(path, { force: true });
    this.finished = true;
    this.lock.release();
  }

  private release(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    this.annotations.close();
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }

  private attempt(action: () => void): void {
    if (this.failure) throw this.failure;
    try {
      action();
    } catch (error) {
      throw (this.failure = fileError('write', this.target.data, error));
    }
  }

  /** Where a position in the stream lies in the file, which lacks the lost samples. */
  private filePosition(streamPosition: number): number {
    const position = Math.round(streamPosition);
    const index = this.captures.findLastIndex(({ globalIndex }) => globalIndex <= position);
    if (index < 0) return 0;
    const { sampleStart, globalIndex } = this.captures[index];
    return Math.min(sampleStart + position - globalIndex, this.captures[index + 1]?.sampleStart ?? Infinity);
  }

  private writeMetadata(): void {
    const { antennas, sampleRateHz, frequencyHz, ofdm, description } = this.settings;
    const global = {
      'core:datatype': this.format.name,
      'core:version': SIGMF_VERSION,
      'core:sample_rate': sampleRateHz,
      'core:num_channels': antennas,
      'core:description': description,
      'core:recorder': `phimodem ${VERSION}`,
      'core:extensions': [{ name: 'phimodem', version: `${RECORDING_VERSION}.0.0`, optional: true }],
      'phimodem:version': RECORDING_VERSION,
      'phimodem:fft_size': ofdm?.fftSize,
      'phimodem:prefix': ofdm?.prefix,
    };
    const captures = this.captures.map(({ sampleStart, globalIndex }) => ({
      'core:sample_start': sampleStart,
      'core:global_index': globalIndex,
      'core:frequency': frequencyHz,
    }));
    const file = new AtomicFile(this.working.meta);
    try {
      file.write(JSON.stringify({ global, captures, annotations: [] }, null, 2).slice(0, -']\n}'.length));
      this.annotations.copyTo(file);
      file.write(']\n}\n');
      file.commit();
    } finally {
      file.discard();
    }
  }
}

/** Renames over the file that `to` leads to, which a symbolic link may put on another disk. */
function moveOver(from: string, to: string): void {
  if (fs.existsSync(to)) fs.chmodSync(from, fs.statSync(to).mode);
  try {
    fs.renameSync(from, followLinks(to));
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    const copy = new AtomicFile(to);
    fs.copyFileSync(from, copy.temporaryPath ?? to);
    copy.commit();
    fs.rmSync(from);
  }
}
