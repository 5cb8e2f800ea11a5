import type { Command } from 'commander';
import { ChannelExport, responseForm, tapForm } from '../../link/exports/channel-export.js';
import type { Export } from '../../link/exports/export.js';
import { FrameLog } from '../../link/exports/frame-log.js';
import { IqExport } from '../../link/exports/iq-export.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { ExportSettings, StreamFacts } from '../../entry/recording.js';
import { recordingPaths, type NamedPath } from './output-paths.js';

export type ExportOptions = ExportSettings;

export function addExportOptions(command: Command): Command {
  return command
    .option('--record <recording>', 'save the received IQ as SigMF, with an annotation for each frame')
    .option('--log <file>', 'write a line of JSON for each frame; - is standard output')
    .option('--save-channel <file.npy>', "save each frame's channel as taps, which --channel replays")
    .option('--save-response <file.npy>', "save each frame's channel per subcarrier");
}

export function exportsFromOptions({ record, log, saveChannel, saveResponse }: ExportOptions): ExportSettings {
  return { record, log, saveChannel, saveResponse };
}

export function exportPaths(options: ExportOptions): NamedPath[] {
  const paths: NamedPath[] = [
    ...recordingPaths('--record', options.record),
    ['--log', options.log],
    ['--save-channel', options.saveChannel],
    ['--save-response', options.saveResponse],
  ];
  return paths.filter(([, path]) => path !== undefined);
}

/** Opens all of them or none. */
export function openExports(options: ExportOptions, stream: StreamFacts & { readonly ofdm: OfdmSize }): Export[] {
  const { record, log, saveChannel, saveResponse } = options;
  const { antennas, sampleRateHz, ofdm } = stream;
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
