import { aString, checkSettings, optional, type Checks } from '../../common/arguments.js';
import { DEFAULT_OFDM } from '../../phy/frame/ofdm-layout.js';
import { STREAM_FACTS, type StreamFacts } from '../../recording/writer.js';
import { ChannelExport, responseForm, tapForm } from './channel-export.js';
import type { Export } from './export.js';
import { FrameLog } from './frame-log.js';
import { IqExport } from './iq-export.js';

/** The files to write while receiving. Each is a path, and each is optional. */
export interface ExportSettings {
  /** The samples that the receiver is given. */
  readonly record?: string;
  /** A line of JSON for each frame; `-` is standard output. */
  readonly log?: string;
  /** Each frame's channel as taps, shaped (frames, rx, tx, taps), which `readChannels` loads. */
  readonly saveChannel?: string;
  /** Each frame's channel per subcarrier, shaped (frames, rx, tx, FFT size), with NaN where one is not in use. */
  readonly saveResponse?: string;
}

export const EXPORT_SETTINGS: Checks<ExportSettings> = {
  record: optional(aString),
  log: optional(aString),
  saveChannel: optional(aString),
  saveResponse: optional(aString),
};

/** Opens all of the exports or none. Give them to a receiver as observers, and end each with `finish` or `discard`. */
export async function openExports(settings: ExportSettings, stream: StreamFacts): Promise<Export[]> {
  checkSettings('openExports', settings, EXPORT_SETTINGS);
  checkSettings('the stream', stream, STREAM_FACTS);
  const { record, log, saveChannel, saveResponse } = settings;
  const { antennas, sampleRateHz, ofdm = DEFAULT_OFDM } = stream;
  const exports: Export[] = [];
  try {
    if (record !== undefined) exports.push(new IqExport(record, stream));
    if (log !== undefined) exports.push(new FrameLog(log, sampleRateHz));
    if (saveChannel !== undefined) exports.push(new ChannelExport(saveChannel, antennas, tapForm(ofdm)));
    if (saveResponse !== undefined) exports.push(new ChannelExport(saveResponse, antennas, responseForm(ofdm)));
    return exports;
  } catch (error) {
    for (const opened of exports) opened.discard();
    throw error;
  }
}
