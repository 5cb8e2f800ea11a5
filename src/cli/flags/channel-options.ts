import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { readChannels, type ChannelAxis } from '../../entry/recording.js';
import { didYouMean, parseChannelAxes } from '../../entry/support.js';
import {
  InputError,
  type ChannelModel,
  type ChannelSettings,
  type FadingModel,
  type Impairments,
} from '../../index.js';
import { CHANNEL_KINDS, FADING } from '../../settings/channel.js';
import type { Table } from '../../settings/declare.js';
import { RX_ANTENNAS } from '../../settings/format.js';
import { IMPAIRMENTS } from '../../settings/impairments.js';
import { flagOf } from '../render/flag-names.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { addFlags, optionFor, settingsFrom } from './declared.js';
import { flagParser } from './values.js';

export interface ChannelOptions {
  readonly channel?: string;
  readonly channelAxes?: readonly ChannelAxis[];
  readonly rx?: number;
  readonly doppler?: number;
}

export type ChannelChoice = Required<Pick<ChannelSettings, 'rxAntennas' | 'model' | 'impairments'>>;

const DEFAULT_CHANNEL = 'tdl-a';
const DEFAULT_RX_ANTENNAS = 4;

/** Adds `--channel`, `--rx` and the impairments. The command adds `--snr`, `--seed` and `--rate` itself. */
export function addChannelOptions(command: Command, defaultChannel = DEFAULT_CHANNEL): Command {
  command
    .option('--channel <model>', `${CHANNEL_KINDS.join(', ')}, or a .npy, .npz or .mat file`, defaultChannel)
    .addOption(
      optionFor(RX_ANTENNAS, `receive antennas (default: ${DEFAULT_RX_ANTENNAS}, or those of the channel file)`),
    )
    .option(
      '--channel-axes <list>',
      "the file's axes, such as snapshots,subcarriers,rx,tx (default: inferred)",
      flagParser(parseChannelAxes),
    );
  return addFlags(command, { ...FADING, ...IMPAIRMENTS });
}

function flagsGiven(table: Table, options: ChannelOptions): string[] {
  return Object.keys(settingsFrom<Record<string, unknown>>(table, options)).map(flagOf);
}

/** The fading and impairment flags that were given, for a command to refuse where nothing is simulated. */
export function simulationFlagsGiven(options: ChannelOptions): string[] {
  return [...(options.channelAxes ? ['--channel-axes'] : []), ...flagsGiven({ ...FADING, ...IMPAIRMENTS }, options)];
}

export function channelFromOptions(options: ChannelOptions): ChannelChoice {
  const model = modelFromOptions(options);
  const impairments = settingsFrom<Impairments>(IMPAIRMENTS, options);
  for (const [key, { needs }] of Object.entries(IMPAIRMENTS)) {
    if (!needs || !(key in impairments)) continue;
    const [level, what] = needs;
    if (!(level in impairments)) throw new InputError(`${flagOf(key)} needs ${flagOf(level)}, which sets ${what}`);
  }
  const available = model.kind === 'measured' ? Math.min(model.shape[1], RX_ANTENNAS.rule.most) : DEFAULT_RX_ANTENNAS;
  return { rxAntennas: options.rx ?? available, model, impairments };
}

function modelFromOptions(options: ChannelOptions): ChannelModel {
  const { channel = DEFAULT_CHANNEL } = options;
  const fading = settingsFrom<Omit<FadingModel, 'kind'>>(FADING, options);
  const kind = CHANNEL_KINDS.find((name) => name === channel.toLowerCase());
  if (kind && options.channelAxes) throw new InputError(`--channel-axes describes a file, which ${channel} is not`);
  if (kind === 'rayleigh' && fading.delaySpreadNs !== undefined) {
    throw new InputError('--delay-spread needs a TDL channel; rayleigh is flat');
  }
  if (kind && kind !== 'awgn') return { kind, ...fading };
  if (!kind && !/[./\\]/.test(channel) && !existsSync(channel)) {
    const choices = `${CHANNEL_KINDS.join(', ')} or a .npy, .npz or .mat file`;
    throw new InputError(`unknown channel "${channel}" (choose from ${choices})${didYouMean(channel, CHANNEL_KINDS)}`);
  }
  const [flag] = flagsGiven(FADING, options);
  if (flag) throw new InputError(`${flag} needs a fading channel such as tdl-a, not ${channel}`);
  if (kind) return { kind };
  return readChannels(channel, { channelAxes: options.channelAxes, ...PRINT_NOTICES });
}
