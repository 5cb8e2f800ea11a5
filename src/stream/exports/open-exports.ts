import { aFunction, aSignal, aString, checkSettings, optional, type Checks } from '../../common/arguments.js';
import { DEFAULT_OFDM } from '../../phy/frame/ofdm-layout.js';
import { createRecording, recordingForm } from '../../recording/create-recording.js';
import { STREAM_FACTS, type StreamFacts } from '../../recording/writer.js';
import { ChannelExport, responseForm, tapForm } from './channel-export.js';
import { ConstellationExport } from './constellation-export.js';
import type { Export } from './export.js';
import { FrameLog } from './frame-log.js';
import { GridExport } from './grid-export.js';
import { IqExport } from './iq-export.js';
import { SymbolExport } from './symbol-export.js';

/** The files to write while receiving, each by its path. Arrays are `.npy`, `.npz` or `.mat`, as their names say. */
export interface ExportSettings {
  /** The samples that the receiver is given, in any form that `createRecording` writes. */
  readonly record?: string;
  /** A line of JSON for each frame; `-` is standard output. */
  readonly log?: string;
  /** Each frame's channel as taps, shaped (frames, rx, tx, taps), which `readChannels` loads. */
  readonly saveChannel?: string;
  /** Each frame's channel per subcarrier, shaped (frames, rx, tx, FFT size), with NaN where one is not in use. */
  readonly saveResponse?: string;
  /** Each frame's equalised symbols and, in a `.npz` or `.mat` file, their LLRs and bits; see docs/other-tools.md. */
  readonly saveSymbols?: string;
  /** Y, H, the noise and what was sent, for every codeword, in a `.npz` or `.mat` file; see docs/own-receiver.md. */
  readonly saveGrid?: string;
  /** An SVG picture of the constellations, from the antennas to the QAM symbols. */
  readonly saveConstellations?: string;
  /** Told that an output waits for its reader. */
  readonly onNote?: (message: string) => void;
  /** Ends any wait for the reader of a pipe or a ZeroMQ stream, which is then an error. */
  readonly signal?: AbortSignal;
}

export const EXPORT_CHECKS: Checks<ExportSettings> = {
  record: optional(aString),
  log: optional(aString),
  saveChannel: optional(aString),
  saveResponse: optional(aString),
  saveSymbols: optional(aString),
  saveGrid: optional(aString),
  saveConstellations: optional(aString),
  onNote: optional(aFunction),
  signal: optional(aSignal),
};

/** Opens all of the exports or none. Give them to a receiver as observers, and end each with `finish` or `discard`. */
export async function openExports(settings: ExportSettings, stream: StreamFacts): Promise<Export[]> {
  checkSettings('openExports', settings, EXPORT_CHECKS);
  checkSettings('the stream', stream, STREAM_FACTS);
  const { record, log, saveChannel, saveResponse, saveSymbols, saveGrid, saveConstellations, signal } = settings;
  const { antennas, sampleRateHz, ofdm = DEFAULT_OFDM } = stream;
  const exports: Export[] = [];
  try {
    if (record !== undefined) {
      // Its other note is about a setting that an export does not have.
      const onNote = recordingForm(record) === 'zmq' ? settings.onNote : undefined;
      exports.push(new IqExport(await createRecording(record, { ...stream, onNote, signal })));
    }
    if (log !== undefined) exports.push(new FrameLog(log, sampleRateHz));
    if (saveChannel !== undefined) exports.push(new ChannelExport(saveChannel, antennas, tapForm(ofdm), ofdm, signal));
    if (saveResponse !== undefined)
      exports.push(new ChannelExport(saveResponse, antennas, responseForm(ofdm), ofdm, signal));
    if (saveSymbols !== undefined) exports.push(new SymbolExport(saveSymbols, signal));
    if (saveGrid !== undefined) exports.push(new GridExport(saveGrid, antennas, signal));
    if (saveConstellations !== undefined) exports.push(new ConstellationExport(saveConstellations, signal));
    return exports;
  } catch (error) {
    for (const opened of exports) opened.discard();
    throw error;
  }
}
