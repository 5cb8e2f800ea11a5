import type { Command } from 'commander';
import type { RadioSettings } from '../../../hardware/radio-settings.js';
import { checkTransmitClocks } from '../../../hardware/survey.js';
import { InputError, LinkError } from '../../common/errors.js';
import { VERSION } from '../../common/package-files.js';
import { counted } from '../../common/plural.js';
import { formatFindings } from '../../diagnosis/finding.js';
import { MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import { describeReceiver, describeSender } from '../doctor/boards.js';
import { checkDecodeRate } from '../doctor/decode-rate.js';
import { checkInstallation, checkLibrary } from '../doctor/installation.js';
import type { Section } from '../doctor/section.js';
import { checkSignal } from '../doctor/signal.js';
import { describeTrials, tryLowerRates, tryStream } from '../doctor/stream-rate.js';
import { printJson } from '../render/json-output.js';
import {
  addOfdmOptions,
  ofdmFromOptions,
  refuseFlags,
  refuseRadioFlags,
  type OfdmOptions,
} from '../flags/link-options.js';
import { describeAntennas, describeRate, formatRows, listed } from '../render/link-report.js';
import { addRadioOptions, openRadioWith, radioSettingsFromOptions } from '../flags/radio-options.js';
import { wantsRadio, warnOnStandardError, type RadioOptions } from '../flags/radio-options.js';
import { addRecordingOptions, openRecordingFromOptions, type RecordingOptions } from '../flags/recording-options.js';
import { durationOption, integer, jsonOption, rateOption } from '../flags/values.js';

interface DoctorOptions extends RadioOptions, RecordingOptions, OfdmOptions {
  readonly rx?: number;
  readonly duration?: number;
  readonly json?: boolean;
}

const RADIO_SECONDS = 2;
/** Where a radio is tuned to be tested without a frequency: every board with a profile reaches it. */
const TEST_FREQUENCY_HZ = 2.45e9;

const EXAMPLES = `
It never transmits. The exit code is 1 if it finds something wrong.

Examples:
  phimodem doctor
  phimodem doctor --radio driver=uhd,serial=A --radio driver=uhd,serial=B --rate 10M
  phimodem doctor --radio driver=uhd --freq 2.45G --rate 5M --gain 30
  phimodem doctor --in capture.sigmf-meta`;

export function register(program: Command): void {
  const command = program
    .command('doctor')
    .description('show what is installed, check a radio, or find why nothing decodes');
  addOfdmOptions(addRecordingOptions(command))
    .option('--rx <n>', 'receive antennas of the radio (default: all)', integer(1, MAX_RX_ANTENNAS))
    .addOption(rateOption("sample rate, such as 5M (default: 1M with a radio, or the recording's own)"))
    .addOption(durationOption(`how long each check listens (default: ${RADIO_SECONDS} s on a radio)`))
    .addOption(jsonOption());
  addRadioOptions(command, ['rx']).addHelpText('after', EXAMPLES).action(run);
}

async function run(options: DoctorOptions, command: Command): Promise<void> {
  const sections: Section[] = [];
  // Each part is shown as soon as it is known, since a later check may be slow or fail.
  for await (const section of examine(options, command)) {
    sections.push(section);
    if (!options.json && section.text) console.log(section.text);
  }
  const findings = sections.flatMap((section) => section.findings);
  if (options.json) {
    printJson(Object.assign({ version: VERSION }, ...sections.map(({ json }) => json), { findings }));
  } else if (findings.length > 0) console.log(`\n${formatFindings(findings)}`);
  else if (options.in || wantsRadio(options)) console.log('\nNothing wrong was found.');
  if (findings.length > 0) throw new LinkError(`the doctor found ${counted(findings.length, 'problem')}`);
}

async function* examine(options: DoctorOptions, command: Command): AsyncGenerator<Section, void> {
  const recordingFlags = addRecordingOptions(command.createCommand()).options.map((option) => option.long ?? '');
  if (wantsRadio(options)) {
    refuseFlags(command, recordingFlags, 'is for a recording, and cannot go with a radio');
    return yield* examineRadio(radioSettingsFromOptions(options), options);
  }
  if (options.radio) throw new InputError('the loopback radio has no sender here; use `phimodem loopback`');
  if (options.in) {
    refuseRadioFlags(command);
    refuseFlags(command, ['--rx'], "is for a radio; choose among a recording's antennas with --pick-antennas");
    return yield* examineRecording(options);
  }
  const general = ['--json', '--soapy-library', '--open-timeout'];
  const others = command.options.map((option) => option.long ?? '').filter((flag) => !general.includes(flag));
  refuseFlags(command, others, 'needs something to examine: --radio SPEC or --in RECORDING');
  yield* await checkInstallation(radioSettingsFromOptions(options));
}

async function* examineRecording(options: DoctorOptions): AsyncGenerator<Section, void> {
  const recording = await openRecordingFromOptions(options);
  try {
    const { rxAntennas: antennas, sampleRateHz } = recording;
    const ofdm = ofdmFromOptions(options, recording.ofdm);
    const text = listed(options.in?.join(' '), describeAntennas(recording), describeRate(sampleRateHz));
    yield { text: formatRows([['Recording', text]]), json: { antennas, sampleRateHz }, findings: [] };
    yield await checkSignal(recording, { ofdm, seconds: options.duration });
  } finally {
    await recording.close();
  }
}

async function* examineRadio(settings: RadioSettings, options: DoctorOptions): AsyncGenerator<Section, void> {
  const { rx: rxAntennas = 'all', duration: seconds = RADIO_SECONDS } = options;
  const ofdm = ofdmFromOptions(options);
  yield await checkLibrary(settings);

  const boardsBut = (role: string) => settings.boards.filter((board) => board.role !== role);
  const [senders, boards] = [boardsBut('rx'), boardsBut('tx')];
  // Boards that also receive have their clocks checked as they open for that.
  if (boards.length < settings.boards.length) {
    yield describeSender(await checkTransmitClocks({ ...settings, boards: senders }, warnOnStandardError));
  }
  if (boards.length === 0) return;

  const rx = { ...settings.rx, frequencyHz: settings.rx?.frequencyHz ?? TEST_FREQUENCY_HZ };
  const open = (sampleRateHz?: number) =>
    openRadioWith({ ...settings, boards, rx, sampleRateHz }, { txAntennas: 0, rxAntennas });
  const radio = await open(settings.sampleRateHz);
  let trial, signal;
  try {
    yield describeReceiver(radio);
    trial = await tryStream(radio, seconds);
    if (settings.rx?.frequencyHz !== undefined) signal = await checkSignal(radio, { ofdm, seconds });
  } finally {
    await radio.close();
  }
  yield describeTrials(await tryLowerRates(trial, open), radio.rxAntennas);
  yield checkDecodeRate(radio.rxAntennas, radio.sampleRateHz);
  yield signal ?? { text: formatRows([['Signal', 'not examined; give --freq to listen']]), json: {}, findings: [] };
}
