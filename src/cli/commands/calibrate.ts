import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { calibrate, WIRINGS, type CalibrationResult, type Wiring } from '../../../calibration/calibrate.js';
import {
  defaultCalibrationPath,
  entriesOf,
  prepareCalibrationFile,
  storeCalibration,
} from '../../../calibration/store.js';
import { LoopbackRadio } from '../../../hardware/loopback.js';
import { DIRECTIONS } from '../../../hardware/radio-settings.js';
import type { Radio } from '../../../hardware/radio.js';
import { InputError, LinkError } from '../../common/errors.js';
import { MAX_TX_ANTENNAS } from '../../phy/frame/limits.js';
import { CALIBRATION_PATH_HELP } from '../flags/calibration-options.js';
import { calibrationSummary, formatCalibration, WIRING_INSTRUCTIONS } from '../render/calibration-report.js';
import {
  addChannelOptions,
  channelFromOptions,
  simulationFlagsGiven,
  type ChannelOptions,
} from '../flags/channel-options.js';
import { printJson } from '../render/json-output.js';
import { refuseFlags } from '../flags/link-options.js';
import { startProgress } from '../render/progress.js';
import {
  addRadioOptions,
  openRadio,
  radioSettingsFromOptions,
  wantsRadio,
  type RadioOptions,
} from '../flags/radio-options.js';
import { choice, DEFAULT_RATE_HZ, integer, jsonOption, quantity, seedOption } from '../flags/values.js';

interface CalibrateOptions extends RadioOptions, ChannelOptions {
  readonly wiring: Wiring;
  readonly calibration?: string;
  readonly tx?: number;
  readonly yes?: boolean;
  readonly snr: number;
  readonly seed: number;
  readonly json?: boolean;
}

const LOOPBACK_TX_ANTENNAS = 4;
const LOOPBACK_RADIO_FLAGS = ['--radio', '--freq', '--rate', '--tx-gain', '--rx-gain'];

/** Shared flags whose default is another here. */
const OWN_DEFAULTS: Record<string, string | undefined> = {
  'rx-gain': 'receive gain, or a list with one for each antenna (default: found, to leave headroom)',
  rx: 'receive antennas (default: all, or 4 in loopback)',
};

const HELP = `
Wiring:
${WIRINGS.map((wiring) => `  ${wiring.padEnd(10)}${WIRING_INSTRUCTIONS[wiring].replaceAll('\n', '\n'.padEnd(13))}`).join('\n')}

Examples:
  phimodem calibrate --radio driver=uhd --freq 2.45G --rate 5M --tx-gain 40 --wiring splitter
  phimodem calibrate --radio loopback --tx-iq-gain 1 --rx-iq-phase 5 --tx-dc -25 --calibration trial.json`;

export function register(program: Command): void {
  const command = program
    .command('calibrate')
    .description("measure and store corrections for a radio's DC, IQ imbalance, gain, delay and frequency")
    .option('--wiring <kind>', `how the ports are joined: ${WIRINGS.join(', ')}`, choice('wiring', WIRINGS), 'air')
    .option('--calibration <file>', `where to store the result (${CALIBRATION_PATH_HELP})`)
    .option(
      '--tx <n>',
      `transmit antennas (default: all, or ${LOOPBACK_TX_ANTENNAS} in loopback)`,
      integer(1, MAX_TX_ANTENNAS),
    )
    .option('--yes', 'on a terminal, transmit without waiting for Enter')
    .addOption(jsonOption());
  addRadioOptions(command, DIRECTIONS)
    .option('--snr <db>', 'SNR of --radio loopback, which the flags below also describe', quantity({ unit: 'dB' }), 40)
    .addOption(seedOption());
  addChannelOptions(command, 'awgn').addHelpText('after', HELP).action(run);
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
  prepareCalibrationFile(path);
  const keepRxGain = (real ? radioSettingsFromOptions(options).rx?.gainDb : options.rxGain) !== undefined;

  const radio = await (real
    ? openRadio(options, { txAntennas: options.tx ?? 'all', rxAntennas: options.rx ?? 'all' })
    : openLoopback(options));
  let result: CalibrationResult;
  try {
    if (real) await confirmWiring(options);
    result = await calibrateWithProgress(radio, options.wiring, keepRxGain);
  } finally {
    await radio.close();
  }
  storeCalibration(path, entriesOf(result));
  if (options.json) printJson(calibrationSummary(result, path));
  else console.log(formatCalibration(result, path));
}

async function openLoopback(options: CalibrateOptions): Promise<Radio> {
  const radio = new LoopbackRadio({
    ...channelFromOptions(options),
    txAntennas: options.tx ?? LOOPBACK_TX_ANTENNAS,
    sampleRateHz: options.rate ?? DEFAULT_RATE_HZ,
    frequencyHz: options.freq,
    snrDb: options.snr,
    seed: options.seed,
  });
  for (const direction of DIRECTIONS) {
    const gainsDb = options[`${direction}Gain`] ?? [0];
    const channels = radio.channels(direction);
    if (gainsDb.length > 1 && gainsDb.length !== channels.length) {
      throw new InputError(`--${direction}-gain needs one value, or one for each of ${channels.length} antennas`);
    }
    for (const antenna of channels.keys()) await radio.setGain(direction, antenna, gainsDb[antenna] ?? gainsDb[0]);
  }
  return radio;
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

async function calibrateWithProgress(radio: Radio, wiring: Wiring, keepRxGain: boolean): Promise<CalibrationResult> {
  const progress = startProgress('calibrating');
  try {
    return await calibrate(radio, { wiring, keepRxGain, onStep: (step) => progress.update(0, step) });
  } catch (error) {
    throw error instanceof LinkError ? new LinkError(`${error.message}. Nothing was stored.`) : error;
  } finally {
    progress.stop();
  }
}
