import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { calibrateRadio, defaultCalibrationPath, type OpenRadioSettings, type Wiring } from '../../entry/radio.js';
import { MAX_TX_ANTENNAS } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { WIRING } from '../../settings/calibration.js';
import { CALIBRATION_PATH_HELP, DIRECTIONS } from '../../settings/radio.js';
import {
  addChannelOptions,
  channelFromOptions,
  simulationFlagsGiven,
  type ChannelOptions,
} from '../flags/channel-options.js';
import { optionFor } from '../flags/declared.js';
import { refuseFlags } from '../flags/link-options.js';
import { addRadioOptions, radioSettingsFromOptions, wantsRadio, type RadioOptions } from '../flags/radio-options.js';
import { integer, jsonOption, quantity, seedOption } from '../flags/values.js';
import { calibrationSummary, formatCalibration, WIRING_INSTRUCTIONS } from '../render/calibration-report.js';
import { printJson } from '../render/json-output.js';
import { startProgress } from '../render/progress.js';

interface CalibrateOptions extends RadioOptions, ChannelOptions {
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
    .addOption(jsonOption());
  addRadioOptions(command, DIRECTIONS)
    .option('--snr <db>', 'SNR of --radio loopback, which the flags below also describe', quantity({ unit: 'dB' }), 40)
    .addOption(seedOption());
  addChannelOptions(command, 'awgn').addHelpText('after', WIRING_HELP).action(run);
  for (const option of command.options) option.description = OWN_DEFAULTS[option.name()] ?? option.description;
}

async function run(options: CalibrateOptions, command: Command): Promise<void> {
  const real = wantsRadio(options);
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
  const result = await calibrateRadio({
    ...radioSettingsFromOptions(options),
    ...(real ? { rxAntennas: options.rx } : await simulation(options)),
    txAntennas: options.tx,
    wiring: options.wiring,
    calibration: path,
    beforeSending: real ? () => confirmWiring(options) : undefined,
    onStep: (step) => (progress ??= startProgress('calibrating')).update(0, step),
  }).finally(() => progress?.stop());
  if (options.json) printJson(calibrationSummary(result, path));
  else console.log(formatCalibration(result, path));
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
