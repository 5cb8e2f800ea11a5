import { isUint8Array } from 'node:util/types';
import { checkSettings, wrongArgument } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { FileSender } from '../link/file-sender.js';
import { TRANSFER_CHECKS } from '../settings/link.js';

/** A file that has been read through once and is ready to be sent, any number of times. */
export interface OutgoingFile {
  readonly fileBytes: number;
  /** The frames that it takes to send it once. */
  readonly framesPerPass: number;
  /** Closes the file. */
  close(): Promise<void>;
}

/** What to send: a path (`-` is standard input), the bytes themselves, or what `openFile` gave. */
export type FileContent = string | Uint8Array | OutgoingFile;

/** How a file is cut into frames. */
export interface ChunkSettings {
  /** File bytes in each frame, from 1 to 8,174; 1,500 by default. */
  readonly frameBytes?: number;
}

function openSender(file: unknown, frameBytes: number | undefined): Promise<FileSender> {
  if (typeof file === 'string') return FileSender.open(file, frameBytes);
  if (isUint8Array(file)) return FileSender.fromBytes(file, frameBytes);
  throw wrongArgument('file', 'a path or a Uint8Array', file);
}

/**
 * Reads a file through, since every frame carries a check of the whole. `sendFile` and `loopback` do this themselves;
 * call it first to find a fault in the file before a radio is opened. The caller closes it.
 */
export async function openFile(file: string | Uint8Array, settings: ChunkSettings = {}): Promise<OutgoingFile> {
  checkSettings('openFile', settings, { frameBytes: TRANSFER_CHECKS.frameBytes });
  return openSender(file, settings.frameBytes);
}

/** Closes the file afterwards, unless it came open. */
export async function withSender<Result>(
  file: FileContent,
  { frameBytes }: ChunkSettings,
  work: (sender: FileSender) => Promise<Result>,
): Promise<Result> {
  if (file instanceof FileSender) {
    if (frameBytes === undefined || frameBytes === file.transfer.chunkBytes) return work(file);
    throw new InputError(`the file is already cut into frames; give ${setting('frameBytes')} to openFile`);
  }
  const sender = await openSender(file, frameBytes);
  try {
    return await work(sender);
  } finally {
    await sender.close();
  }
}
