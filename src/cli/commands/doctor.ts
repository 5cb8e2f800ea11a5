import type { Command } from 'commander';
import {
  examineInstallation,
  examineRadio,
  examineSignal,
  type Finding,
  type RadioExamination,
} from '../../entry/radio.js';
import { counted, formatFindings, messageOf, VERSION } from '../../entry/support.js';
import { InputError, LinkError } from '../../index.js';
import { RX_ANTENNAS } from '../../settings/format.js';
import { CHAIN } from '../../settings/radio.js';
import { optionFor } from '../flags/declared.js';
import {
  addOfdmOptions,
  ofdmFromOptions,
  refuseFlags,
  refuseRadioFlags,
  type OfdmOptions,
} from '../flags/link-options.js';
import { addRadioOptions, radioSettingsFromOptions, wantsRadio, type RadioOptions } from '../flags/radio-options.js';
import { addRecordingOptions, openRecordingFromOptions, type RecordingOptions } from '../flags/recording-options.js';
import { durationOption, jsonOption, rateOption, threadsOption } from '../flags/values.js';
import { examinationRows, installationRows, signalRows } from '../render/doctor-report.js';
import { withFlags } from '../render/flag-names.js';
import { printJson } from '../render/json-output.js';
import { describeAntennas, describeRate, formatRows, listed, type Row } from '../render/link-report.js';

interface DoctorOptions extends RadioOptions, RecordingOptions, OfdmOptions {
  readonly rx?: number;
  readonly txGain?: readonly number[];
  readonly duration?: number;
  readonly json?: boolean;
}

type Report = { readonly findings: readonly Finding[] };

export function register(program: Command): void {
  const command = program
    .command('doctor')
    .description('show what is installed, check a radio, or find why nothing decodes');
  addOfdmOptions(addRecordingOptions(command))
    .addOption(optionFor(RX_ANTENNAS))
    .addOption(rateOption("sample rate, such as 5M (default: 1M with a radio, or the recording's own)"))
    .addOption(durationOption('how long each check listens (default: 2 s on a radio)'))
    .addOption(
      optionFor(CHAIN.tx.gainDb, 'also send short bursts at this gain, to see whether they deafen the receiver'),
    )
    .addOption(optionFor(CHAIN.tx.frequencyHz, 'the frequency of those bursts (default: --freq)'))
    .addOption(optionFor(CHAIN.rx.frequencyHz, 'as --freq, for the receiver alone'))
    .addOption(threadsOption())
    .addOption(jsonOption());
  addRadioOptions(command, ['rx']).action(run);
}

async function run(options: DoctorOptions, command: Command): Promise<void> {
  const report = await examine(options, command);
  const { findings } = report;
  if (options.json) printJson({ version: VERSION, ...report });
  else if (findings.length > 0) console.log(`\n${withFlags(formatFindings(findings))}`);
  else if (options.in || wantsRadio(options)) console.log('\nNothing wrong was found.');
  if (findings.length > 0) throw new LinkError(`the doctor found ${counted(findings.length, 'problem')}`);
}

function show(rows: readonly Row[], { json }: DoctorOptions): void {
  if (!json && rows.some(([, text]) => text)) console.log(formatRows(rows));
}

async function examine(options: DoctorOptions, command: Command): Promise<Report> {
  const recordingFlags = addRecordingOptions(command.createCommand()).options.map((option) => option.long ?? '');
  if (wantsRadio(options)) {
    refuseFlags(command, recordingFlags, 'is for a recording, and cannot go with a radio');
    if (!options.txGain) refuseFlags(command, ['--tx-freq'], 'needs --tx-gain, without which the doctor sends nothing');
    return examineBoards(options);
  }
  if (options.radio) throw new InputError('the loopback radio has no sender here; use `phimodem loopback`');
  if (options.in) {
    refuseRadioFlags(command);
    refuseFlags(command, ['--tx-freq', '--rx-freq'], 'is for a real radio; name one with --radio');
    refuseFlags(command, ['--rx'], "is for a radio; choose among a recording's antennas with --pick-antennas");
    return examineRecording(options);
  }
  const general = ['--json', '--soapy-library', '--open-timeout'];
  const others = command.options.map((option) => option.long ?? '').filter((flag) => !general.includes(flag));
  refuseFlags(command, others, 'needs something to examine: --radio SPEC or --in RECORDING');
  const report = await examineInstallation(radioSettingsFromOptions(options));
  show(installationRows(report), options);
  return report;
}

async function examineRecording(options: DoctorOptions): Promise<Report> {
  const recording = await openRecordingFromOptions(options);
  try {
    const { rxAntennas: antennas, sampleRateHz } = recording;
    const ofdm = ofdmFromOptions(options, recording.ofdm);
    show(
      [['Recording', listed(options.in?.join(' '), describeAntennas(recording), describeRate(sampleRateHz))]],
      options,
    );
    const report = {
      antennas,
      sampleRateHz,
      ...(await examineSignal(recording, { ofdm, durationSeconds: options.duration })),
    };
    show(signalRows(report.signal), options);
    return report;
  } finally {
    await recording.close();
  }
}

async function examineBoards(options: DoctorOptions): Promise<Report> {
  const known: Partial<RadioExamination> = {};
  try {
    const report = await examineRadio({
      ...radioSettingsFromOptions(options),
      rxAntennas: options.rx,
      transmit: options.txGain !== undefined,
      ofdm: ofdmFromOptions(options),
      durationSeconds: options.duration,
      captureDriverLog: options.json,
      onProgress(part) {
        Object.assign(known, part);
        show(examinationRows(part), options);
      },
    });
    if (report.boards && !report.signal) show([['Signal', 'not examined; give --freq to listen']], options);
    return report;
  } catch (error) {
    // A board that is refused is just what a bug report is about.
    if (options.json && known.library) printJson({ ...known, complete: false, error: messageOf(error) });
    throw error;
  }
}
