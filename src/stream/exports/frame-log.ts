import { closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { AtomicFile, followLinks, lockOutput, writeAll } from '../../common/atomic-file.js';
import { fileError } from '../../common/file-errors.js';
import type { FileLock } from '../../common/file-lock.js';
import { counted } from '../../common/plural.js';
import type { DetailLevel, FrameEvidence, FrameReport } from '../../phy/report.js';
import { nameBesideOlderFile } from '../../common/partial-name.js';
import { requireFittingName } from '../../recording/file-kind.js';
import { wantsReplacing, type Completion } from '../../recording/writer.js';
import type { Export } from './export.js';

const LOG_VERSION = 1;
/** A write for each line would cost as much as making it. Whoever follows the log gets a line this much later at most. */
const BATCH_MS = 100;
const BATCH_CHARACTERS = 1 << 15;

type LogFile = Pick<AtomicFile, 'write' | 'commit' | 'discard'>;

function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}

/** The evidence with its numbers rounded, and without the noise map, which is several times as long as a line. */
function summaryOf(evidence: FrameEvidence): unknown {
  const shorten = (key: string, value: unknown): unknown => {
    if (key === 'map') return undefined;
    if (typeof value !== 'number') return value;
    return key === 'cellShare' ? Number(value.toPrecision(2)) : rounded(value);
  };
  return JSON.parse(JSON.stringify(evidence, shorten));
}

/** Writes one line of JSON for each frame whose header was read. */
export class FrameLog implements Export {
  private readonly file: LogFile;
  private readonly lock: FileLock;
  private lines = 0;
  private batch = '';
  private timer: NodeJS.Timeout | undefined;
  /** Of a write that the timer made, kept for the next call. */
  private failure: unknown;

  constructor(
    private readonly path: string,
    private readonly sampleRateHz: number,
  ) {
    requireFittingName(path, 'a log', ['jsonl']);
    this.lock = lockOutput(path);
    this.file = path === '-' || existsSync(path) ? new AtomicFile(path) : openInPlace(path);
  }

  wantsDetail(): DetailLevel {
    return 'figures';
  }

  onFrame(report: FrameReport): void {
    const { header, detail, interferer, unmeasured = [] } = report;
    const line = {
      version: LOG_VERSION,
      sequence: header.sequence,
      ok: report.payload !== undefined,
      failure: report.failure ?? null,
      failureKind: report.failureKind ?? null,
      kind: header.kind,
      code: header.code,
      rotation: header.rotation,
      qam: header.qam,
      fec: header.fec,
      payloadBytes: header.payloadBytes,
      decoder: report.decoder,
      estimator: report.estimator,
      startSample: report.startSample,
      sampleCount: report.sampleCount,
      seconds: report.startSample / this.sampleRateHz,
      snrDb: rounded(report.snrDb),
      antennaSnrDb: report.antennaSnrDb.map(rounded),
      groupSnrDb: detail?.groupSnrDb.map(rounded) ?? null,
      evmDb: detail ? rounded(detail.evmDb) : null,
      cfoHz: rounded(report.cfoHz),
      clockOffsetPpm: unmeasured.includes('clockOffsetPpm') ? null : rounded(report.clockOffsetPpm),
      txDriftHz: unmeasured.includes('txDriftHz') ? null : report.txDriftHz.map(rounded),
      interferer: interferer && { ...interferer, overSignalDb: rounded(interferer.overSignalDb) },
      evidence: report.evidence ? summaryOf(report.evidence) : null,
    };
    this.batch += `${JSON.stringify(line)}\n`;
    this.lines++;
    if (this.failure || this.batch.length >= BATCH_CHARACTERS) this.flush();
    else this.timer ??= setTimeout(() => this.flushQuietly(), BATCH_MS);
  }

  async finish(settings?: Completion): Promise<string> {
    const keepOlder = !wantsReplacing(settings) && this.file instanceof AtomicFile;
    const otherPath = keepOlder ? nameBesideOlderFile(this.path) : undefined;
    try {
      this.flush();
      this.file.commit(otherPath);
    } finally {
      this.lock.release();
    }
    return `${counted(this.lines, 'line')} in ${otherPath ?? this.path}`;
  }

  discard(): void {
    clearTimeout(this.timer);
    this.file.discard();
    this.lock.release();
  }

  private flush(): void {
    const { batch, failure } = this;
    clearTimeout(this.timer);
    [this.batch, this.timer] = ['', undefined];
    if (failure) throw failure;
    if (batch) this.file.write(batch);
  }

  private flushQuietly(): void {
    try {
      this.flush();
    } catch (error) {
      this.failure = error;
    }
  }
}

/** With no older file to protect, the log grows under its own name, where it can be followed and survives a kill. */
function openInPlace(path: string): LogFile {
  const attempt = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      throw fileError('write', path, error);
    }
  };
  const target = attempt(() => followLinks(path));
  const descriptor = attempt(() => openSync(target, 'wx'));
  let open = true;
  return {
    write: (data) => void attempt(() => writeAll(descriptor, data)),
    commit() {
      open = false;
      attempt(() => closeSync(descriptor));
    },
    discard() {
      if (!open) return;
      this.commit();
      rmSync(target, { force: true });
    },
  };
}
