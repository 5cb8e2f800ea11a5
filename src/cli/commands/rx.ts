import type { Command } from 'commander';
import { receive, receiveFile, type ReceiveProgress, type SampleSource } from '../../entry/link.js';
import type { UdpAddress } from '../../entry/link.js';
import type { Monitor } from '../../entry/monitor.js';
import type { Radio } from '../../entry/radio.js';
import { openExports, type Recording } from '../../entry/recording.js';
import { InputError } from '../../index.js';
import { DECODING } from '../../settings/decoding.js';
import { RX_ANTENNAS } from '../../settings/format.js';
import { TRANSFER } from '../../settings/link.js';
import {
  addRotationOption,
  codeFromOptions,
  decodingFromOptions,
  type RotationOptions,
} from '../flags/code-options.js';
import { addExportOptions, exportPaths, exportsFromOptions } from '../flags/export-options.js';
import { addFlags, optionFor } from '../flags/declared.js';
import {
  addLinkRadioOptions,
  addOfdmOptions,
  ofdmFromOptions,
  openLinkRadio,
  refuseFlags,
  refuseRadioFlags,
  udpAddress,
  type LinkRadioOptions,
  type OfdmOptions,
} from '../flags/link-options.js';
import { describeAntennas, describeRadio, describeRate, listed, type Row } from '../render/link-report.js';
import { addMonitorOptions, startMonitor } from '../flags/monitor-options.js';
import { checkPace, paceOption, startReplay, watchableSource, type PaceOptions } from '../flags/pace-options.js';
import { requireSeparateOutputs, settingsPaths, type NamedPath } from '../flags/output-paths.js';
import { startProgress } from '../render/progress.js';
import { wantsRadio } from '../flags/radio-options.js';
import { describeProgress, receptionOutputs, reportReception } from '../render/reception-report.js';
import type { ReceptionOptions } from '../render/reception-report.js';
import {
  RECORDING_FLAGS,
  addRecordingOptions,
  openRecordingFromOptions,
  type RecordingOptions,
} from '../flags/recording-options.js';
import { withStopSignal } from '../stop-signal.js';
import { durationOption, jsonOption, rateOption, repeated, threadsOption } from '../flags/values.js';

interface RxOptions
  extends ReceptionOptions, RecordingOptions, LinkRadioOptions, OfdmOptions, RotationOptions, PaceOptions {
  readonly code?: readonly string[];
  readonly udpOut?: UdpAddress;
  readonly maxBytes?: number;
  readonly rx?: number;
  readonly duration?: number;
  readonly threads: number;
}

interface Input {
  readonly source: SampleSource;
  readonly radio?: Radio;
  readonly recording?: Recording;
  readonly frequencyHz: number | undefined;
  /** The report's line about the source. */
  readonly origin: Row;
}

export function register(program: Command): void {
  const command = program.command('rx').description('receive a file or datagrams from a recording or a radio');
  addRecordingOptions(command)
    .option('--out <file>', 'where the file goes once it is whole; - is standard output')
    .option('--udp-out <[host:]port>', 'hand datagram frames on to this UDP port, on localhost by default', udpAddress)
    .addOption(optionFor(TRANSFER.maxBytes))
    .option('--code <file>', "the sender's code file, if its code is not built in", repeated)
    .addOption(optionFor(RX_ANTENNAS))
    .addOption(rateOption("sample rate, such as 20M (default: the recording's own, or else 20M)"))
    .addOption(durationOption())
    .addOption(threadsOption())
    .addOption(jsonOption());
  addMonitorOptions(command).addOption(
    paceOption('samples to replay each second, or "full" (default: slow enough to watch)'),
  );
  addFlags(command, DECODING);
  for (const add of [addRotationOption, addOfdmOptions, addExportOptions]) add(command);
  addLinkRadioOptions(command, ['rx']).action(run);
}

async function run(options: RxOptions, command: Command): Promise<void> {
  if (options.out !== undefined) refuseFlags(command, ['--udp-out'], 'takes datagrams and --out a file; choose one');
  else if (!options.udpOut && options.monitor === undefined && exportPaths(options).length === 0) {
    throw new InputError('say where the data goes: --out FILE or --udp-out PORT');
  }
  checkPace(options, wantsRadio(options));
  const customCodes = options.code?.map((code) => codeFromOptions({ code }));
  const decoding = decodingFromOptions(options, customCodes);
  const input = await openInput(options, command);
  const { source, recording, frequencyHz, origin } = input;
  let monitor: Monitor | undefined;
  try {
    const inputs = (recording?.files ?? []).map((path): NamedPath => ['--in', path]);
    requireSeparateOutputs([...inputs, ...settingsPaths(options)], receptionOutputs(options));
    const ofdm = ofdmFromOptions(options, recording?.ofdm);
    const { out, udpOut, maxBytes, threads, duration: durationSeconds } = options;
    monitor = await startMonitor(options, { ...input, ...decoding, ofdm });

    await withStopSignal(async (signal) => {
      const replay = monitor && recording && isOnlyWatched(options) && startReplay(options, recording, monitor, signal);
      const watchable = replay ? source : await watchableSource(options, input, monitor, signal);
      const stream = { antennas: source.rxAntennas, sampleRateHz: source.sampleRateHz, frequencyHz, ofdm };
      const exports = await openExports(exportsFromOptions(options, signal), stream);
      const progress = startProgress('receiving', recording?.totalSamples);
      const settings = {
        ...{ ...decoding, ofdm, threads, exports, signal, durationSeconds },
        observers: monitor && !replay ? [monitor] : [],
        onProgress: (now: ReceiveProgress) => progress.update(now.samples, () => describeProgress(now)),
      };
      const running =
        out === undefined
          ? receive(watchable, { ...settings, udpOut })
          : receiveFile(watchable, out, { ...settings, maxBytes });
      const reported = reportReception(running, { options, origin, progress });
      await Promise.allSettled([reported, replay]);
      await Promise.all([reported, replay]);
    });
  } finally {
    await Promise.all([source.close(), monitor?.close()]);
  }
}

/** A run that only shows a recording has no output that anyone waits for, so its page can stay up. */
function isOnlyWatched(options: RxOptions): boolean {
  return (options.out ?? options.udpOut ?? options.json) === undefined && exportPaths(options).length === 0;
}

async function openInput(options: RxOptions, command: Command): Promise<Input> {
  if (wantsRadio(options)) {
    refuseFlags(command, RECORDING_FLAGS, 'is for a recording, and cannot go with a radio');
    requireSeparateOutputs(settingsPaths(options), receptionOutputs(options));
    const radio = await openLinkRadio(options, { txAntennas: 0, rxAntennas: options.rx ?? 'all' });
    return {
      source: radio,
      radio,
      frequencyHz: radio.channels('rx')[0].frequencyHz,
      origin: ['Radio', describeRadio(radio)],
    };
  }
  if (options.radio) throw new InputError('the loopback radio has no sender here; use `phimodem loopback`');
  if (!options.in) throw new InputError('say where the signal comes from: --in RECORDING or --radio SPEC');
  refuseRadioFlags(command);
  refuseFlags(command, ['--rx'], "is for a radio; choose among a recording's antennas with --pick-antennas");
  const recording = await openRecordingFromOptions(options);
  const { frequencyHz = options.freq, sampleRateHz } = recording;
  const text = listed(options.in.join(' '), describeAntennas(recording), describeRate(sampleRateHz));
  return { source: recording, recording, frequencyHz, origin: ['Recording', text] };
}
