// The flags that say what a measurement sends, and what it is sent through.
import type { Command } from 'commander';
import type { MeasureDesign, MeasureSimulation } from '../../entry/experiment.js';
import {
  FEC_RATES,
  MAX_FRAMES,
  MAX_SNR_DB,
  MAX_TX_ANTENNAS,
  MEASURE_DEFAULTS,
  POWER_STEP,
} from '../../entry/support.js';
import type { FecRate, OfdmSize } from '../../index.js';
import { channelFromOptions, type ChannelOptions } from './channel-options.js';
import { addRotationOption, type RotationOptions } from './code-options.js';
import { addComparisonOptions, addingTo, frameBytesOption, type ComparisonOptions } from './comparison-options.js';
import { addOfdmOptions, ofdmFromOptions, type OfdmOptions } from './link-options.js';
import { choice, integer, quantityList } from './values.js';

export interface MeasurePlanOptions extends ComparisonOptions, RotationOptions, OfdmOptions, ChannelOptions {
  readonly power?: readonly number[];
  readonly snr?: readonly number[];
  readonly frames?: number;
  readonly fec?: FecRate;
  readonly tx?: number;
  readonly seed: number;
  readonly rate?: number;
}

export function addMeasurePlanOptions(command: Command): Command {
  const { frames, fec, snrDb } = MEASURE_DEFAULTS;
  addRotationOption(addComparisonOptions(command))
    .option('--tx <n>', 'send the codes through fewer antennas than they were made for', integer(1, MAX_TX_ANTENNAS))
    .option('--power <dB>', 'power steps, 0 being full power (default: -30:3:0)', addingTo(quantityList(POWER_STEP)))
    .option('--frames <n>', `frames for each point (default: ${frames})`, integer(1, MAX_FRAMES))
    .option('--fec <rate>', `LDPC rate: ${FEC_RATES.join(', ')} (default: ${fec})`, choice('FEC rate', FEC_RATES))
    .addOption(frameBytesOption())
    .option(
      '--snr <dB>',
      `simulated SNRs, or with --power that at full power (default: ${snrDb})`,
      addingTo(quantityList({ unit: 'dB', least: -MAX_SNR_DB, most: MAX_SNR_DB })),
    );
  return addOfdmOptions(command);
}

/** @param stated the OFDM size that a recording says it has */
export function measureDesignFromOptions(options: MeasurePlanOptions, stated?: OfdmSize): MeasureDesign {
  const { code, qam, bitsPerUse, groups, rotation, frames, fec, frameBytes, power: powerDb, tx: txAntennas } = options;
  const ofdm = ofdmFromOptions(options, stated);
  return { code, qam, bitsPerUse, groups, rotation, frames, fec, frameBytes, powerDb, txAntennas, ofdm };
}

export function simulationFromOptions(options: MeasurePlanOptions): MeasureSimulation {
  const { model: channel, impairments, rxAntennas } = channelFromOptions(options);
  return { channel, impairments, rxAntennas, snrDb: options.snr, seed: options.seed, sampleRateHz: options.rate };
}
