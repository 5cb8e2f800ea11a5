import { existsSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { readChannels, type ChannelAxis } from '../../entry/recording.js';
import { CHANNEL_KINDS, DEFAULT_DELAY_SPREAD_NS, MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../../entry/support.js';
import { didYouMean, parseChannelAxes, parseQuantity, type QuantityRule } from '../../entry/support.js';
import { InputError, type ChannelModel, type ChannelSettings, type Impairments } from '../../index.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { flagParser, integer, listOf, quantity, type Parser } from './values.js';

export interface ChannelOptions {
  readonly channel?: string;
  readonly channelAxes?: readonly ChannelAxis[];
  readonly rx?: number;
  /** In nanoseconds. */
  readonly delaySpread?: number;
  readonly doppler?: number;
  readonly txCorrelation?: number;
  readonly rxCorrelation?: number;
}

export type ChannelChoice = Required<Pick<ChannelSettings, 'rxAntennas' | 'model' | 'impairments'>>;

const DEFAULT_CHANNEL = 'tdl-a';
const DEFAULT_RX_ANTENNAS = 4;

function perAntenna(rule: QuantityRule): Parser<number | number[]> {
  const parse = listOf(quantity(rule));
  return (text) => {
    const values = parse(text);
    return values.length === 1 ? values[0] : values;
  };
}

/** A bare `50` and a bare `50e-9` both mean 50 ns, as neither makes sense in the other unit. */
const nanoseconds = flagParser((text) => {
  const value = parseQuantity(text, { unit: 'seconds', least: 0 });
  return /[\d.]\s*$/.test(text) && value >= 1e-3 ? value : Number((value * 1e9).toPrecision(12));
});

const HZ = { unit: 'Hz' } as const;
const DB = { unit: 'dB' } as const;
const DEGREES = { unit: 'degrees' } as const;
const SHARE = quantity({ least: 0, most: 1 });
const SECONDS = quantity({ unit: 'seconds', least: 0 });

type Flag = readonly [flags: string, description: string, parse: Parser<unknown>];

const FADING_FLAGS: readonly Flag[] = [
  ['--delay-spread <ns>', `RMS delay spread of a TDL channel (default: ${DEFAULT_DELAY_SPREAD_NS}ns)`, nanoseconds],
  ['--doppler <hz>', 'largest Doppler shift; without it each frame meets a new channel', quantity(HZ)],
  ['--tx-correlation <0..1>', 'correlation of neighbouring transmit antennas', SHARE],
  ['--rx-correlation <0..1>', 'correlation of neighbouring receive antennas', SHARE],
];

const AXES_FLAG: Flag = [
  '--channel-axes <list>',
  "the file's axes, such as snapshots,subcarriers,rx,tx (default: inferred)",
  flagParser(parseChannelAxes),
];

const IMPAIRMENT_FLAGS: Record<keyof Impairments, Flag> = {
  cfoHz: ['--cfo <hz>', 'carrier offset', quantity(HZ)],
  clockOffsetPpm: ['--clock-offset <ppm>', 'sample-clock offset', quantity({ unit: 'ppm' })],
  phaseNoiseHz: ['--phase-noise <hz>', 'oscillator linewidth', quantity(HZ)],
  txDcDb: ['--tx-dc <dB,...>', 'carrier leakage, relative to the signal', perAntenna(DB)],
  rxDcDb: ['--rx-dc <dB,...>', 'receive DC, relative to the signal', perAntenna(DB)],
  txIqGainDb: ['--tx-iq-gain <dB,...>', 'transmit IQ gain imbalance', perAntenna(DB)],
  txIqPhaseDeg: ['--tx-iq-phase <deg,...>', 'transmit IQ phase imbalance', perAntenna(DEGREES)],
  rxIqGainDb: ['--rx-iq-gain <dB,...>', 'receive IQ gain imbalance', perAntenna(DB)],
  rxIqPhaseDeg: ['--rx-iq-phase <deg,...>', 'receive IQ phase imbalance', perAntenna(DEGREES)],
  txGainDb: ['--tx-gain-error <dB,...>', 'gain of each transmit chain', perAntenna(DB)],
  rxGainDb: ['--rx-gain-error <dB,...>', 'gain of each receive chain', perAntenna(DB)],
  txPhaseDeg: ['--tx-phase <deg,...>', 'phase of each transmit chain', perAntenna(DEGREES)],
  rxPhaseDeg: ['--rx-phase <deg,...>', 'phase of each receive chain', perAntenna(DEGREES)],
  txDelaySamples: ['--tx-delay <samples,...>', 'delay of each transmit chain', perAntenna({})],
  rxDelaySamples: ['--rx-delay <samples,...>', 'delay of each receive chain', perAntenna({})],
  txDriftHz: ['--tx-drift <hz,...>', 'phase drift of each transmit chain', perAntenna(HZ)],
  rxDriftHz: ['--rx-drift <hz,...>', 'phase drift of each receive chain', perAntenna(HZ)],
  deadTx: ['--dead-tx <n,...>', 'transmit antennas that send nothing, from 0', listOf(integer(0, MAX_TX_ANTENNAS - 1))],
  deadRx: ['--dead-rx <n,...>', 'receive antennas that hear only noise', listOf(integer(0, MAX_RX_ANTENNAS - 1))],
  rxNoiseDb: ['--rx-noise <dB,...>', 'extra noise on each receive antenna', perAntenna(DB)],
  toneDb: ['--tone <dB,...>', 'an interfering tone, relative to the signal', perAntenna(DB)],
  toneHz: ['--tone-offset <hz>', "the tone's frequency (default: a tenth of the rate)", quantity(HZ)],
  burstDb: ['--burst <dB>', 'bursts of wideband interference, relative to the signal', quantity(DB)],
  burstSeconds: ['--burst-length <time>', 'length of a burst, such as 20us (default: 400 samples)', SECONDS],
  burstIntervalSeconds: ['--burst-interval <time>', 'mean time from burst to burst (default: 20 lengths)', SECONDS],
  neighbourDb: ['--neighbour <dB>', 'a narrow signal inside the band, relative to ours', quantity(DB)],
  neighbourOffsetHz: ['--neighbour-offset <hz>', "the neighbour's centre (default: 0.15 of the rate)", quantity(HZ)],
  neighbourWidthHz: ['--neighbour-width <hz>', "the neighbour's width (default: 0.05 of the rate)", quantity(HZ)],
  neighbourPacketSeconds: [
    '--neighbour-packet <time>',
    'length of its packets, such as 150us (default: steady)',
    SECONDS,
  ],
  neighbourIntervalSeconds: [
    '--neighbour-interval <time>',
    'mean time from packet to packet (default: 4 lengths)',
    SECONDS,
  ],
  gainStepDb: ['--gain-step <dB,...>', 'a step in receive gain inside each frame', perAntenna(DB)],
  gainStepAt: ['--gain-step-at <0..1>', 'where in the frame the gain steps (default: at random)', SHARE],
  clipLevel: ['--clip <level>', 'limit received I and Q to this amplitude', quantity()],
  adcBits: ['--adc-bits <n>', 'quantise the received samples', integer(1, 24)],
};

/** Flags that only shape an interferer or a step, and so do nothing without the flag that sets its level. */
const SHAPING_FLAGS: readonly (readonly [what: string, level: keyof Impairments, ...shape: (keyof Impairments)[]])[] = [
  ["the tone's level", 'toneDb', 'toneHz'],
  ["the bursts' level", 'burstDb', 'burstSeconds', 'burstIntervalSeconds'],
  [
    "the neighbour's level",
    'neighbourDb',
    'neighbourOffsetHz',
    'neighbourWidthHz',
    'neighbourPacketSeconds',
    'neighbourIntervalSeconds',
  ],
  ["the step's size", 'gainStepDb', 'gainStepAt'],
];

/** Adds `--channel`, `--rx` and the impairments. The command adds `--snr`, `--seed` and `--rate` itself. */
export function addChannelOptions(command: Command, defaultChannel = DEFAULT_CHANNEL): Command {
  command
    .option('--channel <model>', `${CHANNEL_KINDS.join(', ')}, or a .npy, .npz or .mat file`, defaultChannel)
    .option(
      '--rx <n>',
      `receive antennas (default: ${DEFAULT_RX_ANTENNAS}, or those of the channel file)`,
      integer(1, MAX_RX_ANTENNAS),
    );
  for (const [flags, description, parse] of [AXES_FLAG, ...FADING_FLAGS, ...Object.values(IMPAIRMENT_FLAGS)]) {
    command.option(flags, description, parse);
  }
  return command;
}

function valueOf(options: ChannelOptions, [flags]: Flag): unknown {
  return (options as Record<string, unknown>)[new Option(flags).attributeName()];
}

function nameOf([flags]: Flag): string {
  return flags.split(' ')[0];
}

function namesGiven(options: ChannelOptions, flags: readonly Flag[]): string[] {
  return flags.filter((flag) => valueOf(options, flag) !== undefined).map(nameOf);
}

/** The fading and impairment flags that were given, for a command to refuse where nothing is simulated. */
export function simulationFlagsGiven(options: ChannelOptions): string[] {
  return namesGiven(options, [AXES_FLAG, ...FADING_FLAGS, ...Object.values(IMPAIRMENT_FLAGS)]);
}

export function channelFromOptions(options: ChannelOptions): ChannelChoice {
  const model = modelFromOptions(options);
  const given = Object.entries(IMPAIRMENT_FLAGS).map(([key, flag]) => [key, valueOf(options, flag)] as const);
  const impairments: Impairments = Object.fromEntries(given.filter(([, value]) => value !== undefined));
  for (const [what, level, ...shape] of SHAPING_FLAGS) {
    const [flag] = namesGiven(
      options,
      shape.map((key) => IMPAIRMENT_FLAGS[key]),
    );
    if (flag && impairments[level] === undefined) {
      throw new InputError(`${flag} needs ${nameOf(IMPAIRMENT_FLAGS[level])}, which sets ${what}`);
    }
  }
  const available = model.kind === 'measured' ? Math.min(model.shape[1], MAX_RX_ANTENNAS) : DEFAULT_RX_ANTENNAS;
  return { rxAntennas: options.rx ?? available, model, impairments };
}

function modelFromOptions(options: ChannelOptions): ChannelModel {
  const { channel = DEFAULT_CHANNEL, delaySpread, doppler, txCorrelation, rxCorrelation } = options;
  const kind = CHANNEL_KINDS.find((name) => name === channel.toLowerCase());
  if (kind && options.channelAxes) throw new InputError(`--channel-axes describes a file, which ${channel} is not`);
  if (kind === 'rayleigh' && delaySpread !== undefined) {
    throw new InputError('--delay-spread needs a TDL channel; rayleigh is flat');
  }
  if (kind && kind !== 'awgn') {
    const model = { kind, delaySpreadNs: delaySpread, dopplerHz: doppler, txCorrelation, rxCorrelation };
    return Object.fromEntries(Object.entries(model).filter(([, value]) => value !== undefined)) as typeof model;
  }
  if (!kind && !/[./\\]/.test(channel) && !existsSync(channel)) {
    const choices = `${CHANNEL_KINDS.join(', ')} or a .npy, .npz or .mat file`;
    throw new InputError(`unknown channel "${channel}" (choose from ${choices})${didYouMean(channel, CHANNEL_KINDS)}`);
  }
  const [flag] = namesGiven(options, FADING_FLAGS);
  if (flag) throw new InputError(`${flag} needs a fading channel such as tdl-a, not ${channel}`);
  if (kind) return { kind };
  return readChannels(channel, { channelAxes: options.channelAxes, ...PRINT_NOTICES });
}
