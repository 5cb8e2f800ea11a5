import type { Command } from 'commander';
import { InputError } from '../../common/errors.js';
import { MAX_FILE_BYTES } from '../../link/chunk.js';
import { DatagramForwarder, type UdpAddress } from '../../link/datagrams.js';
import { receiveFrames } from '../../link/receive-loop.js';
import type { Monitor } from '../../monitor/monitor.js';
import { MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import { addDecoderOption, addRotationOption, customRotationFromOptions } from '../flags/code-options.js';
import type { DecoderOptions, RotationOptions } from '../flags/code-options.js';
import { addExportOptions, exportPaths } from '../flags/export-options.js';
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
import { describeAntennas, describeRadio, describeRate, listed } from '../render/link-report.js';
import { addMonitorOptions, startMonitor } from '../flags/monitor-options.js';
import { checkPace, paceOption, watchableSource, type PaceOptions } from '../monitor-pace.js';
import { requireSeparateOutputs, settingsPaths, type NamedPath } from '../flags/output-paths.js';
import { startProgress } from '../render/progress.js';
import { wantsRadio } from '../flags/radio-options.js';
import {
  Reception,
  receptionOutputs,
  type Ending,
  type ReceptionOptions,
  type ReceptionSettings,
} from '../reception.js';
import { addRecordingOptions, openRecordingFromOptions, type RecordingOptions } from '../flags/recording-options.js';
import { describeStop, withStopSignal } from '../stop-signal.js';
import { durationOption, integer, jsonOption, quantity, rateOption, threadsOption } from '../flags/values.js';

interface RxOptions
  extends
    ReceptionOptions,
    RecordingOptions,
    LinkRadioOptions,
    OfdmOptions,
    DecoderOptions,
    RotationOptions,
    PaceOptions {
  readonly udpOut?: UdpAddress;
  readonly maxBytes?: number;
  readonly rx?: number;
  readonly duration?: number;
  readonly threads: number;
}

type Input = Pick<ReceptionSettings, 'source' | 'radio' | 'frequencyHz' | 'origin' | 'recording'>;

const RECORDING_FLAGS = [
  '--in',
  '--format',
  '--channels',
  '--recording-rate',
  '--pick-antennas',
  '--recording-offset',
  '--swap-iq',
];

const EXAMPLES = `
Examples:
  phimodem rx --in burst.sigmf-meta --out copy.jpg
  phimodem rx --in burst.sigmf-meta --monitor
  phimodem rx --in ant0.cf32 ant1.cf32 --rate 5M --out copy.jpg --save-channel room.npy
  phimodem rx --radio driver=uhd --freq 2.45G --rate 5M --gain 30 --out copy.jpg`;

export function register(program: Command): void {
  const command = program.command('rx').description('receive a file or datagrams from a recording or a radio');
  addRecordingOptions(command)
    .option('--out <file>', 'where the file goes once it is whole; - is standard output')
    .option('--udp-out <[host:]port>', 'hand datagram frames on to this UDP port, on localhost by default', udpAddress)
    .option(
      '--max-bytes <n>',
      'ignore a larger file (default: 4 GiB)',
      quantity({ unit: 'bytes', least: 0, most: MAX_FILE_BYTES }),
    )
    .option('--rx <n>', 'receive antennas of the radio (default: all)', integer(1, MAX_RX_ANTENNAS))
    .addOption(rateOption("sample rate, such as 20M (default: the recording's own, or else 20M)"))
    .addOption(durationOption('stop after this long, such as 30 or 10min'))
    .addOption(threadsOption())
    .addOption(jsonOption());
  addMonitorOptions(command).addOption(
    paceOption('samples to replay each second, or "full" (default: slow enough to watch)'),
  );
  for (const add of [addDecoderOption, addRotationOption, addOfdmOptions, addExportOptions]) add(command);
  addLinkRadioOptions(command, ['rx']).addHelpText('after', EXAMPLES).action(run);
}

async function run(options: RxOptions, command: Command): Promise<void> {
  if (options.out !== undefined) refuseFlags(command, ['--udp-out'], 'takes datagrams and --out a file; choose one');
  else if (!options.udpOut && options.monitor === undefined && exportPaths(options).length === 0) {
    throw new InputError('say where the data goes: --out FILE or --udp-out PORT');
  }
  checkPace(options, wantsRadio(options));
  const customRotation = customRotationFromOptions(options);
  const input = await openInput(options, command);
  const { source, radio, recording } = input;
  let monitor: Monitor | undefined;
  try {
    const inputs = (recording?.files ?? []).map((path): NamedPath => ['--in', path]);
    requireSeparateOutputs([...inputs, ...settingsPaths(options)], receptionOutputs(options));
    const ofdm = ofdmFromOptions(options, recording?.ofdm);
    monitor = await startMonitor(options, { ...input, ofdm, customRotation });
    const forwarder = options.udpOut && (await DatagramForwarder.open(options.udpOut));

    await withStopSignal(options.duration, async (stop) => {
      const watchable = await watchableSource(options, input, monitor, stop);
      const whole = new AbortController();
      const file = options.out === undefined ? undefined : { path: options.out, maxBytes: options.maxBytes };
      const stopWhenWhole = radio && (() => whole.abort());
      const reception = new Reception(options, { ...input, ofdm, file, forwarder, stopWhenWhole });
      const progress = startProgress('receiving', recording?.totalSamples);
      const ending: Ending = await receiveFrames(watchable, {
        ofdm,
        customRotation,
        decoder: options.decoder,
        threads: options.threads,
        signal: AbortSignal.any([stop, whole.signal]),
        observers: [
          ...reception.observers,
          ...(monitor ? [monitor] : []),
          { onBlock: (_block, _lost, { samples }) => progress.update(samples, () => reception.status) },
        ],
      }).then(
        () => ({ stopped: describeStop(stop) }),
        (error: unknown) => ({ error }),
      );
      progress.stop();
      await reception.conclude(ending);
    });
  } finally {
    await Promise.all([source.close(), monitor?.close()]);
  }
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
