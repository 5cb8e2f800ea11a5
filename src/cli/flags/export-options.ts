import { Option, type Command } from 'commander';
import type { ExportSettings } from '../../entry/recording.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { recordingPaths, type NamedPath } from './output-paths.js';

export type ExportOptions = Omit<ExportSettings, 'onNote' | 'signal'>;

const FLAGS: Record<keyof ExportOptions, readonly [flags: string, description: string]> = {
  record: ['--record <recording>', 'save the received IQ: SigMF with a note on each frame, .npy or .mat'],
  log: ['--log <file>', 'write a line of JSON for each frame; - is standard output'],
  saveChannel: ['--save-channel <file>', "save each frame's taps, for --channel: .npy, .npz or .mat"],
  saveResponse: ['--save-response <file>', "save each frame's channel per subcarrier"],
  saveSymbols: ['--save-symbols <file>', 'save the equalised symbols and their LLRs: .npz or .mat'],
  saveGrid: ['--save-grid <file>', 'save Y, H and what was sent for every codeword: .npz or .mat'],
  saveConstellations: ['--save-constellations <svg>', 'draw the constellations'],
};
const KEYS = Object.keys(FLAGS) as (keyof ExportOptions)[];

export function addExportOptions(command: Command): Command {
  for (const key of KEYS) command.addOption(new Option(...FLAGS[key]));
  return command;
}

export function exportsFromOptions(options: ExportOptions, signal?: AbortSignal): ExportSettings {
  return { ...Object.fromEntries(KEYS.map((key) => [key, options[key]])), onNote: PRINT_NOTICES.onNote, signal };
}

export function exportPaths(options: ExportOptions): NamedPath[] {
  return KEYS.filter((key) => options[key] !== undefined).flatMap((key) => {
    const [flag] = FLAGS[key][0].split(' ');
    return key === 'record' ? recordingPaths(flag, options.record) : [[flag, options[key]] as const];
  });
}
