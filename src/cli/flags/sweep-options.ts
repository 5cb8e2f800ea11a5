import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { SweepDesign } from '../../entry/experiment.js';
import {
  ESTIMATE_ERROR,
  FEC_RATES,
  MAX_BITS,
  MAX_RX_ANTENNAS,
  MAX_SNR_DB,
  MAX_TX_ANTENNAS,
  SWEEP_DEFAULTS,
} from '../../entry/support.js';
import type { FecRate } from '../../index.js';
import { type ChannelOptions, addChannelOptions, channelFromOptions, simulationFlagsGiven } from './channel-options.js';
import { addComparisonOptions, addingTo, comparisonInputs, frameBytesOption } from './comparison-options.js';
import type { ComparisonOptions } from './comparison-options.js';
import { iterationsOption } from './iterations-option.js';
import { type OfdmOptions, addOfdmOptions, ofdmFromOptions } from './link-options.js';
import type { NamedPath } from './output-paths.js';
import {
  choice,
  flagParser,
  integer,
  listOf,
  quantity,
  quantityList,
  rateOption,
  seedOption,
  type Parser,
} from './values.js';

export interface DesignOptions extends ComparisonOptions, Omit<ChannelOptions, 'rx'>, OfdmOptions {
  readonly rx?: readonly number[];
  readonly rotation?: readonly string[];
  readonly tx?: readonly number[];
  readonly iterations?: number;
  readonly snr?: readonly number[];
  readonly minErrors: number;
  readonly minBlockErrors: number;
  readonly maxBits?: number;
  readonly seed: number;
  readonly modem?: boolean;
  readonly estimateError?: number;
  readonly fec?: readonly FecRate[];
  readonly rate?: number;
}

/** A file's name may hold a comma. */
const parseRotations = flagParser((text) => (existsSync(text) ? [text] : listOf(String)(text)));

function antennaCounts(most: number): Parser<number[]> {
  return quantityList({ integer: true, least: 1, most });
}

/** Other commands take one number of receive antennas. */
function makeRxAList(command: Command): void {
  const rx = command.options.find(({ long }) => long === '--rx');
  if (!rx) return;
  rx.flags = '--rx <list>';
  rx.argParser(addingTo(antennaCounts(MAX_RX_ANTENNAS)));
}

export function addDesignOptions(command: Command): Command {
  const { minErrors, minBlockErrors, maxBits } = SWEEP_DEFAULTS;
  addComparisonOptions(command)
    .option(
      '--rotation <list>',
      'best (default), paper (as printed there), or JSON files of your own',
      addingTo(parseRotations),
    )
    .option(
      '--tx <list>',
      'send the codes through fewer antennas than they were made for',
      addingTo(antennaCounts(MAX_TX_ANTENNAS)),
    )
    .option(
      '--snr <dB>',
      'a value, a list such as 10,12 or a range first:step:last (default: 0:2:20)',
      addingTo(quantityList({ unit: 'dB', least: -MAX_SNR_DB, most: MAX_SNR_DB })),
    )
    .option('--min-errors <n>', 'stop a point at this many bit errors...', integer(1, MAX_BITS), minErrors)
    .option(
      '--min-block-errors <n>',
      '...in at least this many codewords or frames...',
      integer(0, MAX_BITS),
      minBlockErrors,
    )
    .option(
      '--max-bits <n>',
      `...or else after this many bits (default: ${maxBits.toExponential().replace('+', '')})`,
      integer(1, MAX_BITS),
    )
    .addOption(seedOption())
    .option('--modem', 'send frames through the whole modem')
    .option('--no-modem', "stay in the paper's model with correlated antennas or measured channels")
    .option(
      '--estimate-error <dB>',
      "in the paper's model: the mean squared error of the channel estimate, such as -20",
      quantity(ESTIMATE_ERROR),
    )
    .option(
      '--fec <list>',
      `LDPC rates from ${FEC_RATES.join(', ')} (default: none)`,
      addingTo(listOf(choice('FEC rate', FEC_RATES))),
    )
    .addOption(iterationsOption())
    .addOption(frameBytesOption())
    .addOption(rateOption('sample rate (default: 20M)'));
  makeRxAList(addChannelOptions(addOfdmOptions(command), 'rayleigh'));
  return command;
}

/** The files that the flags may name. */
export function inputsOf(options: DesignOptions): NamedPath[] {
  return [...comparisonInputs(options), ...(options.rotation ?? []).map((name): NamedPath => ['--rotation', name])];
}

export function designFromOptions(command: Command): SweepDesign {
  const options = command.opts<DesignOptions>();
  const { code, qam, decoder, bitsPerUse, rotation, groups, iterations } = options;
  const { minErrors, minBlockErrors, maxBits, seed, modem, fec, frameBytes, fft, prefix } = options;
  const channelOptions = { ...options, rx: undefined };
  const { model, impairments } = channelFromOptions(channelOptions);
  const simulates =
    command.getOptionValueSource('channel') === 'cli' || simulationFlagsGiven(channelOptions).length > 0;
  return {
    ...{ code, qam, decoder, bitsPerUse, rotation, groups, iterations },
    ...{ minErrors, minBlockErrors, maxBits, seed, modem, fec, frameBytes, impairments },
    rxAntennas: options.rx,
    txAntennas: options.tx,
    snrDb: options.snr,
    estimateErrorDb: options.estimateError,
    sampleRateHz: options.rate,
    channel: simulates ? model : undefined,
    ofdm: (fft ?? prefix) === undefined ? undefined : ofdmFromOptions(options),
  };
}
