import type { Radio } from '../../hardware/radio.js';
import { aString, checkSettings, optional } from '../common/arguments.js';
import { checkLink } from '../experiment/equal-terms.js';
import { Random } from '../dsp/random.js';
import { decodingOf } from '../settings/decoding.js';
import { FRAME_BYTES, FORMAT_CHECKS, type FormatSettings } from '../settings/format.js';
import { TRANSFER_CHECKS } from '../settings/link.js';
import { runDuplex } from '../stream/duplex.js';
import type { FileSender } from '../link/file-sender.js';
import type { DecodeSettings } from '../stream/receive-loop.js';
import type { OutgoingFrames, SendSettings } from '../stream/send-loop.js';
import { aCallback, aDuplexRadio, withMethods } from './checks.js';
import { RUN } from '../settings/run.js';
import { formatFor } from './format.js';
import {
  EXPORT_CHECKS,
  LISTEN_CHECKS,
  discardingOnError,
  type ExportingSettings,
  type ListenSettings,
} from './listen-settings.js';
import { withSender, type ChunkSettings, type FileContent } from './outgoing-file.js';
import { loadAlgorithms } from './own-algorithms.js';
import type { ReceiveProgress, ReceiveResult } from './receive-result.js';
import { Reception } from './reception.js';
import { stopCause, untilStopped } from './run.js';
import type { SendProgress } from './send.js';

/** Changes a simulated loopback while it runs, as the monitor's controls do. */
export interface LoopbackSteering {
  /** Wraps the frames to send, so that each meets the settings of its moment. */
  steer(frames: OutgoingFrames): OutgoingFrames;
  readonly decodeSettings: DecodeSettings;
}

/** For `loopback`. */
export interface LoopbackRunSettings extends FormatSettings, ChunkSettings, ListenSettings, ExportingSettings {
  /** By default, 200 frames of test data. */
  readonly file?: FileContent;
  /** Where the received file goes; `-` is standard output. Without it, the file is checked and dropped. */
  readonly out?: string;
  /**
   * How many times to send the file. With `Infinity` it goes round until the run is stopped, and with
   * `durationSeconds` until the time is up, whatever this says.
   */
  readonly repeat?: number;
  /** Of the test data; 1 by default. */
  readonly seed?: number;
  /** From `phimodem/monitor`. */
  readonly steering?: LoopbackSteering;
  /** Called before each frame is sent. */
  readonly onProgress?: (progress: SendProgress & ReceiveProgress) => void;
}

const TEST_FRAMES = 200;
const TEST_DATA_STREAM = 0x7e57;

/**
 * Sends and receives at once on one radio, simulated or real. Lost frames are no error: see `failure` and `findings`.
 * The caller closes the radio; a simulated one cannot be used again.
 */
export async function loopback(radio: Radio, settings: LoopbackRunSettings = {}): Promise<ReceiveResult> {
  aDuplexRadio(radio, 'radio');
  checkSettings('loopback', settings, {
    ...FORMAT_CHECKS,
    ...LISTEN_CHECKS,
    ...EXPORT_CHECKS,
    // Opening it is the check.
    file: () => {},
    out: optional(aString),
    frameBytes: TRANSFER_CHECKS.frameBytes,
    repeat: TRANSFER_CHECKS.repeat,
    seed: optional(RUN.seed.check),
    steering: optional(withMethods("the monitor's steering", 'steer')),
    onProgress: aCallback,
  });
  const { seed = RUN.seed.default, frameBytes = FRAME_BYTES.default } = settings;
  const { file = new Random(seed, TEST_DATA_STREAM).bytes(TEST_FRAMES * frameBytes) } = settings;
  return discardingOnError(settings, async () => {
    const loaded = await loadAlgorithms(settings);
    return withSender(file, loaded, (sender) => untilStopped(loaded, (stop) => run(radio, sender, loaded, stop)));
  });
}

async function run(
  radio: Radio,
  sender: FileSender,
  settings: LoopbackRunSettings,
  stop: AbortSignal,
): Promise<ReceiveResult> {
  const { out, steering, signal, durationSeconds, onProgress } = settings;
  const { decoder } = decodingOf(settings);
  const { code, qam, mixed, transmitter } = formatFor(radio, settings);
  if (decoder) checkLink({ code, qam, decoder, rxAntennas: radio.rxAntennas }, mixed?.txAntennas);
  const passes = durationSeconds === undefined ? (settings.repeat ?? 1) : Infinity;
  const totalFrames = passes < Infinity ? passes * sender.framesPerPass : undefined;
  const isTest = settings.file === undefined && out === undefined;
  const listen = {
    ...settings,
    customCodes: [code, ...(settings.customCodes ?? [])],
    customRotation: settings.customRotation ?? (code.phi?.rotation === 'custom' ? code.phi : undefined),
  };
  // Endless test data is no file to complete, wherever it is stopped.
  const endless = isTest && passes === Infinity && durationSeconds === undefined;
  const file = endless ? undefined : { path: out, only: sender.transfer };
  const samplesDue = passes < Infinity ? passes * sender.samplesPerPass(transmitter) : undefined;
  const reception = new Reception({ source: radio, listen, stop, file, samplesDue });

  const frames = untilTimeIsUp(sender.frames(passes), stop);
  const send: SendSettings = {
    transmitter,
    frames: steering?.steer(frames) ?? frames,
    onFrame: (_samples, _frame, sent) => onProgress?.({ framesSent: sent.frames, totalFrames, ...reception.progress }),
  };
  const result = await reception.run(async (receiving) => {
    const { sent } = await runDuplex(radio, { signal, send, receive: { ...receiving, ...steering?.decodeSettings } });
    const cutShort = isTest && stopCause(stop) === 'duration' && sent.frames < sender.framesPerPass;
    return { framesSent: sent.frames, bytesDue: cutShort ? sender.bytesIn(sent.frames) : undefined };
  });
  return { ...result, mixed };
}

/** However short the time, one frame goes, so that there is a link to report on. */
async function* untilTimeIsUp<Frame>(frames: AsyncIterable<Frame>, stop: AbortSignal): AsyncGenerator<Frame> {
  for await (const frame of frames) {
    yield frame;
    if (stop.aborted) return;
  }
}
