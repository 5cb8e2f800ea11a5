import { type Command, Option } from 'commander';
import { InputError } from '../../common/errors.js';
import { QAM_ORDERS, type QamOrder } from '../../dsp/qam.js';
import { DEFAULT_RATE_HZ } from '../../dsp/sample-rate.js';
import { MAX_BITS, MAX_SNR_DB, type SweepPlan } from '../../experiment/sweep/plan.js';
import type { FecRate } from '../../fec/rates.js';
import { DEFAULT_FRAME_BYTES } from '../../link/file-sender.js';
import { MAX_PAYLOAD_BYTES } from '../../phy/frame/limits.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { type ChannelOptions, addChannelOptions, channelFromOptions, simulationFlagsGiven } from './channel-options.js';
import {
  type CodeListOptions,
  addCodeListOptions,
  codeListsFromOptions,
  customRotationFromOptions,
} from './code-options.js';
import { type OfdmOptions, addOfdmOptions, fecOption, ofdmFromOptions } from './link-options.js';
import type { NamedPath } from './output-paths.js';
import { integer, quantity, quantityList, rateOption, seedOption } from './values.js';

export interface PlanOptions extends CodeListOptions, ChannelOptions, OfdmOptions {
  readonly bitsPerUse?: number;
  readonly snr?: readonly number[];
  readonly minErrors: number;
  readonly minBlockErrors: number;
  readonly maxBits: number;
  readonly seed: number;
  readonly modem?: boolean;
  readonly fec: FecRate;
  readonly frameBytes: number;
  readonly rate?: number;
}

const DEFAULT_SNR = '0:2:20';
const parseSnrs = quantityList({ unit: 'dB', least: -MAX_SNR_DB, most: MAX_SNR_DB });
/** Any of these means nothing without a waveform. */
const WAVEFORM_OPTIONS = ['modem', 'channel', 'frameBytes', 'rate', 'fft', 'prefix'];

export function bitsPerUseOption(): Option {
  return new Option('--bits-per-use <n>', 'in place of --qam: give each code the QAM that makes it carry this')
    .argParser(quantity({ least: 0.1, most: 100 }))
    .conflicts('qam');
}

export function addPlanOptions(command: Command): Command {
  const maxBits = new Option('--max-bits <n>', '...or else after this many bits').argParser(integer(1, MAX_BITS));
  addCodeListOptions(command)
    .addOption(bitsPerUseOption())
    .option(
      '--snr <dB>',
      `a value, a list such as 10,12 or a range first:step:last (default: ${DEFAULT_SNR})`,
      (text, earlier: readonly number[] = []) => [...earlier, ...parseSnrs(text)],
    )
    .option('--min-errors <n>', 'stop a point at this many bit errors...', integer(1, MAX_BITS), 1000)
    .option('--min-block-errors <n>', '...in at least this many codewords or frames...', integer(0, MAX_BITS), 50)
    .addOption(maxBits.default(2e7, '2e7'))
    .addOption(seedOption())
    .option('--modem', 'send frames through the whole modem')
    .addOption(fecOption('none'))
    .option(
      '--frame-bytes <n>',
      'payload of a frame',
      quantity({ unit: 'bytes', integer: true, least: 1, most: MAX_PAYLOAD_BYTES }),
      DEFAULT_FRAME_BYTES,
    )
    .addOption(rateOption('sample rate (default: 20M)'));
  return addChannelOptions(addOfdmOptions(command), 'rayleigh');
}

/** The files that the flags may name. */
export function inputsOf({ code, rotation, channel }: PlanOptions): NamedPath[] {
  return [...code.map((name): NamedPath => ['--code', name]), ['--rotation', rotation], ['--channel', channel]];
}

export function qamCarrying(bitsPerUse: number, { name, symbols, slots }: SpaceTimeCode): QamOrder {
  const carried = QAM_ORDERS.map((qam) => Number(((symbols * Math.log2(qam)) / slots).toFixed(2)));
  const index = carried.findIndex((bits) => Math.abs(bits - bitsPerUse) < 0.01);
  if (index < 0) throw new InputError(`${name} cannot carry ${bitsPerUse} bits per use, only ${carried.join(', ')}`);
  return QAM_ORDERS[index];
}

export function planFromOptions(command: Command): SweepPlan {
  const options = command.opts<PlanOptions>();
  const {
    bitsPerUse,
    minErrors,
    minBlockErrors,
    maxBits,
    seed,
    fec,
    frameBytes,
    rate: sampleRateHz = DEFAULT_RATE_HZ,
  } = options;
  const { codes, qams, decoders } = codeListsFromOptions(options);
  const { rxAntennas: rx, model: channel, impairments } = channelFromOptions(options);
  const snrsDb = [...new Set(options.snr ?? parseSnrs(DEFAULT_SNR))];
  const curves = codes.flatMap((code) =>
    (bitsPerUse === undefined ? qams : [qamCarrying(bitsPerUse, code)]).flatMap((qam) =>
      decoders.map((decoder) => ({ code, decoder, qam, rx, snrsDb, minErrors, minBlockErrors, maxBits })),
    ),
  );

  const wholeModem =
    fec !== 'none' ||
    simulationFlagsGiven(options).length > 0 ||
    WAVEFORM_OPTIONS.some((name) => command.getOptionValueSource(name) === 'cli');
  if (!wholeModem) return { curves, seed };
  const [ofdm, customRotation] = [ofdmFromOptions(options), customRotationFromOptions(options)];
  return { curves, seed, modem: { fec, frameBytes, ofdm, sampleRateHz, channel, impairments, customRotation } };
}
