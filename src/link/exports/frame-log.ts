import { closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { AtomicFile, followLinks, writeAll } from '../../common/atomic-file.js';
import { fileError } from '../../common/file-errors.js';
import { counted } from '../../common/plural.js';
import type { FrameReport } from '../../phy/report.js';
import { nameBesideOlderFile } from '../../common/partial-name.js';
import type { Export } from './export.js';

const LOG_VERSION = 1;

type LogFile = Pick<AtomicFile, 'write' | 'commit' | 'discard'>;

/** Writes one line of JSON for each frame whose header was read. */
export class FrameLog implements Export {
  private readonly file: LogFile;
  private lines = 0;

  constructor(
    private readonly path: string,
    private readonly sampleRateHz: number,
  ) {
    this.file = path === '-' || path === '' || existsSync(path) ? new AtomicFile(path) : openInPlace(path);
  }

  wantsDetail(): boolean {
    return true;
  }

  onFrame(report: FrameReport): void {
    const { header, detail, unmeasured = [] } = report;
    const rounded = (value: number): number => Math.round(value * 100) / 100;
    const line = {
      version: LOG_VERSION,
      sequence: header.sequence,
      ok: report.payload !== undefined,
      failure: report.failure ?? null,
      kind: header.kind,
      code: header.code,
      rotation: header.rotation,
      qam: header.qam,
      fec: header.fec,
      payloadBytes: header.payloadBytes,
      decoder: report.decoder,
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
    };
    this.file.write(`${JSON.stringify(line)}\n`);
    this.lines++;
  }

  async finish({ replace = true } = {}): Promise<string> {
    const otherPath = !replace && this.file instanceof AtomicFile ? nameBesideOlderFile(this.path) : undefined;
    this.file.commit(otherPath);
    return `${counted(this.lines, 'line')} in ${otherPath ?? this.path}`;
  }

  discard(): void {
    this.file.discard();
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
