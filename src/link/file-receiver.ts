import { dirname, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { formatBytes } from '../common/units.js';
import { sumBy } from '../dsp/statistics.js';
import type { FrameReport } from '../phy/report.js';
import { MAX_FILE_BYTES, decodeChunk, sameTransfer, type Transfer } from './chunk.js';
import { Destination } from './destination.js';
import { IncomingFile } from './incoming-file.js';
import type { ReceiveObserver } from '../stream/receive-loop.js';
import { counted } from '../common/plural.js';

/** Enough for the tail of an earlier file and a neighbour's, besides the one that is wanted. */
const MAX_OPEN_TRANSFERS = 4;
/** The share of the disk's free space that a sender's claim may take. */
const DISK_SHARE = 0.9;
const MAX_LISTED_GAPS = 100;

export interface FileReceiverSettings {
  /** A file, a pipe, a device or `-` for standard output. Without it the file is checked and dropped. */
  readonly path?: string;
  /** A larger file is ignored. */
  readonly maxBytes?: number;
  /** Takes this transfer and no other, and fails at once if there is no room for it. */
  readonly only?: Transfer;
  /** Is given the whole file in memory. */
  readonly onWhole?: (bytes: Uint8Array) => void;
}

export interface FileOutcome {
  /** Every byte arrived, and the whole passed its check. */
  readonly complete: boolean;
  /** Bytes of the file that arrived, each counted once. */
  readonly bytes: number;
  /** Undefined if no chunk arrived. */
  readonly fileBytes: number | undefined;
  /** The first 100 gaps, each as its first byte and the byte after its last. */
  readonly missing: readonly (readonly [number, number])[];
  readonly gaps: number;
  readonly failedCheck: boolean;
  /** Where an incomplete file was kept, with zeros in its gaps. */
  readonly partialPath: string | undefined;
  /** Frames of this file that are known to have been sent and did not arrive. */
  readonly framesLost: number;
  /** Good frames that are no part of this file. */
  readonly framesIgnored: number;
  /** Why a file on the air was turned away, if one was. */
  readonly refusal: string | undefined;
}

const SHOWN_GAPS = 5;

/** Why a file is not whole, what is missing and where the rest is. */
export function describeShortfall(file: FileOutcome): string {
  const { bytes, fileBytes, missing, gaps, partialPath, refusal } = file;
  if (fileBytes === undefined) return refusal ? `no file was taken: ${refusal}` : 'no part of a file arrived';
  const kept = partialPath ? `; what arrived is in ${partialPath}` : '';
  if (gaps === 0) {
    const cause = file.failedCheck ? 'fails its check' : 'could not be written';
    return `all ${formatBytes(fileBytes)} arrived, but the file ${cause}${kept}`;
  }
  const shown = missing.slice(0, SHOWN_GAPS).map(([start, end]) => `${start}-${end - 1}`);
  const more = gaps > SHOWN_GAPS ? ` and ${counted(gaps - SHOWN_GAPS, 'more gap')}` : '';
  const lack = `${fileBytes - bytes} of ${counted(fileBytes, 'byte')} missing (${shown.join(', ')}${more})`;
  return `the file is incomplete: ${lack}${kept}${refusal ? `; other frames were turned away: ${refusal}` : ''}`;
}

/** Puts a file together from `file` frames in any order. Of several files, the first to be whole is the one kept. */
export class FileReceiver implements ReceiveObserver {
  /** Why a file on the air was last turned away. */
  refusal: string | undefined;
  private readonly destination: Destination;
  /** With the number of frames of each, the one heard longest ago first. */
  private readonly open = new Map<IncomingFile, number>();
  private whole: IncomingFile | undefined;
  private goodFrames = 0;

  constructor(private readonly settings: FileReceiverSettings = {}) {
    this.destination = new Destination(settings.path);
    const lack = settings.only && this.lackOfRoom(settings.only, 0);
    if (lack) {
      this.destination.close();
      throw new InputError(`cannot receive into ${dirname(resolve(this.destination.workPath))}: ${lack}`);
    }
  }

  get complete(): boolean {
    return this.whole !== undefined;
  }

  /** The file that is whole, or else the one of which most has arrived. */
  get best(): IncomingFile | undefined {
    return this.whole ?? [...this.open.keys()].sort((a, b) => b.bytes - a.bytes).at(0);
  }

  async onFrame(report: FrameReport): Promise<void> {
    if (!report.payload) return;
    this.goodFrames++;
    if (report.header.kind !== 'file') return;
    const chunk = decodeChunk(report.payload);
    if ('refusal' in chunk) return void (this.refusal = chunk.refusal);
    const file = [...this.open.keys()].find(({ transfer }) => sameTransfer(transfer, chunk.transfer));
    const target = file ?? this.admit(chunk.transfer);
    if (!target) return;

    const frames = (this.open.get(target) ?? 0) + 1;
    this.open.delete(target);
    this.open.set(target, frames);
    target.sequence.add(report);
    if (this.whole || !(await target.add(chunk))) return;
    await this.destination.deliver(target);
    this.settings.onWhole?.(await buffer(target.read()));
    this.whole = target;
  }

  /**
   * Keeps what arrived of an incomplete file and removes every temporary one. Call it once, after an error too.
   * @param bytesDue if only so much of the file was to be sent, it is judged by that part
   */
  finish(bytesDue?: number): FileOutcome {
    const { best } = this;
    try {
      const missing: [number, number][] = [];
      let gaps = 0;
      const chunkBytes = best?.transfer.chunkBytes ?? 0;
      const fileBytes = bytesDue ?? best?.transfer.fileBytes ?? 0;
      const complete = this.complete || (bytesDue !== undefined && best?.bytes === bytesDue);
      for (const [start, end] of best?.chunks.gaps() ?? []) {
        if (bytesDue !== undefined && start * chunkBytes >= bytesDue) break;
        if (gaps++ < MAX_LISTED_GAPS) missing.push([start * chunkBytes, Math.min(end * chunkBytes, fileBytes)]);
      }
      return {
        complete,
        bytes: best?.bytes ?? 0,
        fileBytes: best && fileBytes,
        missing,
        gaps,
        failedCheck: best?.failedCheck ?? false,
        partialPath: best?.bytes && !complete ? this.destination.keepPartial(best) : undefined,
        framesLost: best?.framesLost ?? 0,
        framesIgnored: this.goodFrames - ((best && this.open.get(best)) ?? 0),
        refusal: this.refusal,
      };
    } finally {
      for (const file of this.open.keys()) file.discard();
      this.destination.close();
    }
  }

  private admit(transfer: Transfer): IncomingFile | undefined {
    const { only, maxBytes = MAX_FILE_BYTES } = this.settings;
    if (this.whole || (only && !sameTransfer(only, transfer))) return undefined;
    if (transfer.fileBytes > maxBytes) {
      return void (this.refusal = `a file of ${formatBytes(transfer.fileBytes)} is larger than ${setting('maxBytes')}`);
    }

    const others = [...this.open.keys()];
    // A flood of new transfers must not push out the one that is nearest to being useful.
    const evicted = others.length < MAX_OPEN_TRANSFERS ? undefined : others.find((file) => file !== this.best);
    // A file system without sparse files stores the gaps too, so each claim counts in full.
    const promised = sumBy(others, (file) => (file === evicted ? 0 : file.transfer.fileBytes - file.bytes));
    const lack = this.lackOfRoom(transfer, promised);
    if (lack) return void (this.refusal = lack);
    if (evicted) {
      evicted.discard();
      this.open.delete(evicted);
    }
    return new IncomingFile(transfer, this.destination.workPath);
  }

  private lackOfRoom({ fileBytes }: Transfer, promisedBytes: number): string | undefined {
    const free = this.destination.freeBytes();
    if (fileBytes <= Math.max(0, DISK_SHARE * free - promisedBytes)) return undefined;
    return `a file of ${formatBytes(fileBytes)} would fill the disk, which has ${formatBytes(free)} free`;
  }
}
