import type { RadioCounters } from '../../hardware/radio.js';
import { checkSettings, satisfying } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import type { QamOrder } from '../dsp/qam.js';
import type { SampleSink } from '../dsp/stream.js';
import type { FecRate } from '../fec/rates.js';
import { datagramFrames, DatagramListener } from '../link/datagrams.js';
import type { UdpAddress } from '../link/udp-address.js';
import { SignalMeter, type SignalFigures } from '../phy/transmit/signal-meter.js';
import type { Transmitter } from '../phy/transmit/transmitter.js';
import { sendFrames, type OutgoingFrames } from '../stream/send-loop.js';
import { aCallback, aSink, udpAddressOf, type UdpTarget } from './checks.js';
import { FORMAT_CHECKS, type FormatSettings } from '../settings/format.js';
import { TRANSFER_CHECKS } from '../settings/link.js';
import { emissionFor, formatFor, type Mixed } from './format.js';
import { withSender, type ChunkSettings, type FileContent } from './outgoing-file.js';
import { describeSource } from '../stream/source.js';
import { RUN_CHECKS, describeStop, stopCause, untilStopped, type RunSettings, type StopCause } from './run.js';

/** How far sending has come. */
export interface SendProgress {
  readonly framesSent: number;
  /** Undefined if sending goes on until it is stopped. */
  readonly totalFrames: number | undefined;
}

/** For `sendDatagrams`. */
export interface SendSettings extends FormatSettings, RunSettings {
  /** Called before each frame. */
  readonly onProgress?: (progress: SendProgress) => void;
}

/** For `sendFile`. */
export interface SendFileSettings extends SendSettings, ChunkSettings {
  /**
   * How many times to send the file; the receiver fills its gaps from any pass. A radio takes `Infinity` too, and with
   * `durationSeconds` it repeats the file until the time is up, whatever this says.
   */
  readonly repeat?: number;
}

/** What became of the datagrams that reached a UDP port. */
export interface DatagramCounters {
  readonly received: number;
  readonly droppedQueueFull: number;
  readonly droppedTooLong: number;
  /** Not among `received`: they came faster than we read them. It is `null` if the operating system does not tell. */
  readonly droppedBySystem: number | null;
  /** Still queued at the end. */
  readonly unsent: number;
}

/** What was sent. */
export interface SendResult {
  /** Repeats included, here and in `samples`, `seconds` and `bytesSent`. */
  readonly frames: number;
  /** Per antenna. */
  readonly samples: number;
  /** Of air time. */
  readonly seconds: number;
  /** The size of the file, or of all datagrams. */
  readonly bytes: number;
  readonly bytesSent: number;
  /** How many times the whole was sent. */
  readonly passes: number;
  readonly code: string;
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly mixed?: Mixed;
  /** Whether the spectrum was filtered. */
  readonly shaped: boolean;
  /** Absent if no frame was sent. */
  readonly signal?: SignalFigures;
  /** For datagrams from `listenUdp`. */
  readonly datagrams?: DatagramCounters;
  /** For a real radio. */
  readonly radio?: RadioCounters;
  readonly stopped?: StopCause;
  /** Present if the run was stopped before the file had been sent once. */
  readonly failure?: string;
}

/** A UDP port whose datagrams wait in a queue of 1,024 for `sendDatagrams`. */
export interface UdpListener {
  readonly address: UdpAddress;
  /** Stops listening, and frees the port. */
  close(): Promise<void>;
}

const SEND_CHECKS = { ...FORMAT_CHECKS, ...RUN_CHECKS, onProgress: aCallback };

function send(
  sink: SampleSink,
  settings: SendSettings,
  totalFrames: number | undefined,
  framesUntil: (stop: AbortSignal, transmitter: Transmitter) => OutgoingFrames,
): Promise<SendResult> {
  const { code, qam, fec, mixed, transmitter } = formatFor(sink, settings);
  const meter = new SignalMeter(transmitter.antennas);
  return untilStopped(settings, async (signal) => {
    const { frames, samples, bytes } = await sendFrames(sink, {
      transmitter,
      signal,
      frames: framesUntil(signal, transmitter),
      onFrame: (block, _frame, { frames: framesSent }) => {
        meter.add(block);
        settings.onProgress?.({ framesSent, totalFrames });
      },
    });
    const totals = { frames, samples, seconds: samples / sink.sampleRateHz, bytes, bytesSent: bytes, passes: 1 };
    return {
      ...totals,
      code: code.name,
      qam,
      fec,
      mixed,
      shaped: emissionFor(sink, settings).shape,
      signal: meter.figures(sink.sampleRateHz),
      radio: describeSource(sink).radio?.counters(),
      stopped: stopCause(signal),
    };
  });
}

/** Sends a file to a radio, a recording or any other sink, and waits until it has left. The caller closes the sink. */
export async function sendFile(
  sink: SampleSink,
  file: FileContent,
  settings: SendFileSettings = {},
): Promise<SendResult> {
  aSink(sink, 'sink');
  checkSettings('sendFile', settings, {
    ...SEND_CHECKS,
    frameBytes: TRANSFER_CHECKS.frameBytes,
    repeat: TRANSFER_CHECKS.repeat,
  });
  const onAir = describeSource(sink).radio !== undefined;
  const passes = onAir && settings.durationSeconds !== undefined ? Infinity : (settings.repeat ?? 1);
  if (passes === Infinity && !onAir && !settings.signal && settings.durationSeconds === undefined) {
    throw new InputError(`${setting('repeat')} would never end; give a number or a ${setting('signal')}`);
  }
  return withSender(file, settings, async (sender) => {
    const { framesPerPass, fileBytes } = sender;
    const totalFrames = passes < Infinity ? passes * framesPerPass : undefined;
    const sent = await send(sink, settings, totalFrames, (_stop, transmitter) => {
      if (passes < Infinity && settings.durationSeconds === undefined)
        sink.requireRoom?.(passes * sender.samplesPerPass(transmitter));
      return sender.frames(passes);
    });
    const { frames, stopped } = sent;
    const share = `${frames} of the file's ${counted(framesPerPass, 'frame')}`;
    return {
      ...sent,
      bytes: fileBytes,
      bytesSent: sender.bytesIn(frames),
      passes: Math.floor(frames / framesPerPass),
      failure: stopped && frames < framesPerPass ? `${describeStop(stopped)} after ${share}` : undefined,
    };
  });
}

/** Opens a UDP port for `sendDatagrams`. A bare port is on 127.0.0.1, and port 0 is any free one. The caller closes it. */
export async function listenUdp(address: UdpTarget): Promise<UdpListener> {
  return DatagramListener.open(udpAddressOf(address, 'address'));
}

const someDatagrams = satisfying(
  'an iterable of Uint8Arrays, or what listenUdp gave',
  (value) =>
    typeof value === 'object' &&
    value !== null &&
    !ArrayBuffer.isView(value) &&
    (Symbol.iterator in value || Symbol.asyncIterator in value),
);

/**
 * Sends each datagram, of up to 8,192 bytes, as one frame, until they end or the run is stopped. Nothing is
 * acknowledged or sent again. The caller closes the sink.
 */
export async function sendDatagrams(
  sink: SampleSink,
  datagrams: Iterable<Uint8Array> | AsyncIterable<Uint8Array> | UdpListener,
  settings: SendSettings = {},
): Promise<SendResult> {
  aSink(sink, 'sink');
  checkSettings('sendDatagrams', settings, SEND_CHECKS);
  if (datagrams instanceof DatagramListener) {
    const sent = await send(sink, settings, undefined, (stop) => datagrams.frames(stop));
    const counters = await datagrams.finalCounters();
    return { ...sent, datagrams: { ...counters, unsent: datagrams.accepted - sent.frames } };
  }
  someDatagrams(datagrams, 'datagrams');
  return send(sink, settings, undefined, (stop) => datagramFrames(datagrams as AsyncIterable<unknown>, stop));
}
