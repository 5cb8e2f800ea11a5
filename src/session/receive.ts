import { aString, checkSettings, optional } from '../common/arguments.js';
import type { SampleSource } from '../dsp/stream.js';
import { DatagramForwarder } from '../link/datagrams.js';
import type { FileReceiverSettings } from '../link/file-receiver.js';
import { TRANSFER_CHECKS } from '../settings/link.js';
import { inKernelMemory } from '../stream/kernel-block.js';
import { receiveFrames, type ReceiveObserver } from '../stream/receive-loop.js';
import { aCallback, aSource, aUdpTarget, udpAddressOf, type UdpTarget } from './checks.js';
import {
  EXPORT_CHECKS,
  LISTEN_CHECKS,
  discardingOnError,
  type ExportingSettings,
  type ListenSettings,
} from './listen-settings.js';
import { describeSource } from '../stream/source.js';
import { loadAlgorithms } from './own-algorithms.js';
import type { ReceiveProgress, ReceiveResult } from './receive-result.js';
import { Reception } from './reception.js';
import { untilStopped } from './run.js';

/** What every way of receiving takes. */
export interface ReceiveSettings extends ListenSettings, ExportingSettings {
  /** Called for each block of samples. */
  readonly onProgress?: (progress: ReceiveProgress) => void;
}

/** For `receiveFile` and `receiveBytes`. */
export interface ReceiveFileSettings extends ReceiveSettings {
  /** A larger file is ignored. By default this is 4 GiB for `receiveFile`, and 256 MiB for `receiveBytes`. */
  readonly maxBytes?: number;
}

/** For `receive`. */
export interface ReceiveDatagramSettings extends ReceiveSettings {
  /** Called with each good datagram, in order. The receiver waits for a promise, but not for long once it is stopped. */
  readonly onDatagram?: (datagram: Uint8Array) => void | Promise<void>;
  /** Hands each good datagram on to this address. */
  readonly udpOut?: UdpTarget;
}

/** Whoever is on the air chooses the size, and should not be able to use up the memory. */
const DEFAULT_MAX_MEMORY_BYTES = 2 ** 28;

const RECEIVE_CHECKS = { ...LISTEN_CHECKS, ...EXPORT_CHECKS, onProgress: aCallback };
const FILE_CHECKS = {
  ...RECEIVE_CHECKS,
  maxBytes: TRANSFER_CHECKS.maxBytes,
};

/** Whether code that may be a program's own gets to see the blocks of samples. */
function showsSamples(source: SampleSource, { observers = [], exports = [] }: ReceiveSettings): boolean {
  return source.describeSource?.().origin !== source || [...observers, ...exports].some((each) => each.onBlock);
}

function run(
  source: SampleSource,
  settings: ReceiveSettings,
  { file, forwarder }: { file?: FileReceiverSettings; forwarder?: DatagramForwarder },
): Promise<ReceiveResult> {
  return untilStopped(settings, async (stop) => {
    const whole = new AbortController();
    const stopWhenWhole = describeSource(source).live ? () => whole.abort() : undefined;
    const samplesDue =
      settings.durationSeconds === undefined ? describeSource(source).recording?.totalSamples : undefined;
    const reception = await discardingOnError(
      settings,
      async () =>
        new Reception({
          source,
          listen: await loadAlgorithms(settings),
          stop,
          file,
          forwarder,
          stopWhenWhole,
          samplesDue,
        }),
    );
    return reception.run(async (receiving) => {
      const observers = [...receiving.observers, { onBlock: () => settings.onProgress?.(reception.progress) }];
      const read = showsSamples(source, settings) ? source : inKernelMemory(source);
      await receiveFrames(read, { ...receiving, observers, signal: AbortSignal.any([stop, whole.signal]) });
      return {};
    });
  });
}

/**
 * Receives a file into `path` (`-` is standard output). A radio or a ZeroMQ stream is read until the file is whole, and a recording to
 * its end. An incomplete file is no error: `failure` says what is missing, and what arrived is kept beside `path`.
 * The caller closes the source.
 */
export async function receiveFile(
  source: SampleSource,
  path: string,
  settings: ReceiveFileSettings = {},
): Promise<ReceiveResult> {
  aSource(source, 'source');
  aString(path, 'path');
  checkSettings('receiveFile', settings, FILE_CHECKS);
  return run(source, settings, { file: { path, maxBytes: settings.maxBytes } });
}

/** The same into memory. `data` is there only if the file is whole and has passed its check. */
export async function receiveBytes(
  source: SampleSource,
  settings: ReceiveFileSettings = {},
): Promise<ReceiveResult & { readonly data?: Uint8Array }> {
  aSource(source, 'source');
  checkSettings('receiveBytes', settings, FILE_CHECKS);
  const { maxBytes = DEFAULT_MAX_MEMORY_BYTES } = settings;
  let data: Uint8Array | undefined;
  const result = await run(source, settings, { file: { maxBytes, onWhole: (bytes) => void (data = bytes) } });
  return { ...result, data };
}

/**
 * Decodes a source until it ends or the run is stopped, and expects no file: it hands on datagrams, feeds observers
 * and exports, and counts. The caller closes the source.
 */
export async function receive(source: SampleSource, settings: ReceiveDatagramSettings = {}): Promise<ReceiveResult> {
  aSource(source, 'source');
  checkSettings('receive', settings, { ...RECEIVE_CHECKS, onDatagram: aCallback, udpOut: optional(aUdpTarget) });
  const { udpOut, onDatagram, observers = [] } = settings;
  const forwarder = await discardingOnError(settings, () =>
    udpOut === undefined ? undefined : DatagramForwarder.open(udpAddressOf(udpOut, 'udpOut')),
  );
  const taker: ReceiveObserver = {
    onFrame: ({ header, payload }) => (payload && header.kind === 'datagram' ? onDatagram?.(payload) : undefined),
  };
  return run(source, { ...settings, observers: [taker, ...observers] }, { forwarder });
}
