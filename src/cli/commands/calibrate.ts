import { createInterface } from 'node:readline';
import { Command, Option } from 'commander';
import { calibrateRadio, calibrateSeries, defaultCalibrationPath } from '../../entry/radio.js';
import type { CalibrateSettings, CalibrationSeries, OpenRadioSettings, Wiring } from '../../entry/radio.js';
import { MAX_TX_ANTENNAS } from '../../entry/support.js';
import { InputError, LinkError } from '../../index.js';
import { WIRING } from '../../settings/calibration.js';
import { CALIBRATION_PATH_HELP, DIRECTIONS, FREQUENCY, GAIN } from '../../settings/radio.js';
import {
  addChannelOptions,
  channelFromOptions,
  simulationFlagsGiven,
  type ChannelOptions,
} from '../flags/channel-options.js';
import { optionFor } from '../flags/declared.js';
import { refuseFlags } from '../flags/link-options.js';
import { addRadioOptions, radioSettingsFromOptions, wantsRadio, type RadioOptions } from '../flags/radio-options.js';
import { integer, jsonOption, quantity, quantityList, seedOption } from '../flags/values.js';
import {
  calibrationSummary,
  formatCalibration,
  formatSeries,
  WIRING_INSTRUCTIONS,
} from '../render/calibration-report.js';
import { withFlags } from '../render/flag-names.js';
import { printJson } from '../render/json-output.js';
import { startProgress } from '../render/progress.js';

interface CalibrateOptions extends Omit<RadioOptions, 'freq'>, ChannelOptions {
  readonly freq?: readonly number[];
  readonly txGains?: readonly number[];
  readonly rxGains?: readonly number[];
  readonly wiring: Wiring;
  readonly calibration?: string;
  readonly tx?: number;
  readonly yes?: boolean;
  readonly snr: number;
  readonly seed: number;
  readonly json?: boolean;
}

const LOOPBACK_RADIO_FLAGS = ['--radio', '--freq', '--rate', '--tx-gain', '--rx-gain'];

/** Shared flags whose default is another here. */
const OWN_DEFAULTS: Record<string, string | undefined> = {
  'rx-gain': 'receive gain, or a list with one for each antenna (default: found, to leave headroom)',
  rx: 'receive antennas (default: all, or 4 in loopback)',
};

const WIRING_HELP = `
Wiring:
${WIRING.choices.map((wiring) => `  ${wiring.padEnd(10)}${WIRING_INSTRUCTIONS[wiring].replaceAll('\n', '\n'.padEnd(13))}`).join('\n')}`;

export function register(program: Command): void {
  const command = program
    .command('calibrate')
    .description("measure and store corrections for a radio's DC, IQ imbalance, gain, delay and frequency")
    .addOption(optionFor(WIRING).default(WIRING.default))
    .option('--calibration <file>', `where to store the result (${CALIBRATION_PATH_HELP})`)
    .option('--tx <n>', 'transmit antennas (default: all, or 4 in loopback)', integer(1, MAX_TX_ANTENNAS))
    .option('--yes', 'on a terminal, transmit without waiting for Enter')
    .option('--freq <hz>', 'carrier frequency, a list 2.41G,2.47G or a range 2.4G:20M:2.48G', quantityList(FREQUENCY))
    .addOption(jsonOption());
  for (const side of DIRECTIONS) {
    const help = `in place of --${side}-gain: a list or range of gains to calibrate in turn, such as 30:5:45`;
    command.addOption(
      new Option(`--${side}-gains <list>`, help).argParser(quantityList(GAIN)).conflicts(`${side}Gain`),
    );
  }
  addRadioOptions(command, DIRECTIONS)
    .option('--snr <db>', 'SNR of --radio loopback, which the flags below also describe', quantity({ unit: 'dB' }), 40)
    .addOption(seedOption());
  addChannelOptions(command, 'awgn').addHelpText('after', WIRING_HELP).action(run);
  for (const option of command.options) option.description = OWN_DEFAULTS[option.name()] ?? option.description;
}

async function run(options: CalibrateOptions, command: Command): Promise<void> {
  const { freq: frequenciesHz, txGains: txGainsDb, rxGains: rxGainsDb } = options;
  const radioOptions = { ...options, freq: frequenciesHz?.[0] };
  const real = wantsRadio(radioOptions);
  if (!real && !options.radio)
    throw new InputError('name the radio with --radio or --station; --radio loopback simulates one');
  if (real) {
    const flags = ['--channel', '--snr', ...simulationFlagsGiven(options)];
    refuseFlags(command, flags, 'describes a simulated channel, and goes only with --radio loopback');
  } else {
    const flags = addRadioOptions(new Command(), DIRECTIONS).options.map(({ long = '' }) => long);
    refuseFlags(
      command,
      flags.filter((flag) => !LOOPBACK_RADIO_FLAGS.includes(flag)),
      'is for a real radio',
    );
  }
  const path = options.calibration ?? defaultCalibrationPath();
  let progress: ReturnType<typeof startProgress> | undefined;
  const settings: CalibrateSettings = {
    ...radioSettingsFromOptions(radioOptions),
    ...(real ? { rxAntennas: options.rx } : await simulation(options)),
    txAntennas: options.tx,
    wiring: options.wiring,
    calibration: path,
    beforeSending: real ? () => confirmWiring(options) : undefined,
    onStep: (step) => (progress ??= startProgress('calibrating')).update(0, step),
  };
  if (txGainsDb ?? rxGainsDb ?? frequenciesHz?.[1]) {
    const series = calibrateSeries({ ...settings, frequenciesHz, txGainsDb, rxGainsDb });
    return reportSeries(await series.finally(() => progress?.stop()), path, options.json);
  }
  const result = await calibrateRadio(settings).finally(() => progress?.stop());
  if (options.json) printJson(calibrationSummary(result, path));
  else console.log(formatCalibration(result, path));
}

function reportSeries({ results, missed }: CalibrationSeries, file: string, json: boolean | undefined): void {
  const points = results.map((result) => calibrationSummary(result, file));
  if (json) printJson({ file, complete: missed.length === 0, points, missed: missed.map(withFlags) });
  else if (results.length > 0) console.log(formatSeries(results, file));
  if (missed.length > 0) throw new LinkError(['some settings are not calibrated:', ...missed].join('\n- '));
}

async function simulation(options: CalibrateOptions): Promise<OpenRadioSettings> {
  const { rxAntennas, model, impairments } = await channelFromOptions(options);
  return { boards: undefined, rxAntennas, loopback: { model, impairments, snrDb: options.snr, seed: options.seed } };
}

async function confirmWiring({ wiring, yes }: CalibrateOptions): Promise<void> {
  console.error(`Wiring "${wiring}" (see --help for the others):\n${WIRING_INSTRUCTIONS[wiring]}\n`);
  if (yes || !process.stdin.isTTY || !process.stderr.isTTY) return;
  process.stderr.write('Press Enter to transmit, or Ctrl-C to stop. ');
  const lines = createInterface({ input: process.stdin, terminal: false });
  const { done } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (done) throw new InputError('the wiring was not confirmed, so nothing was sent');
}
