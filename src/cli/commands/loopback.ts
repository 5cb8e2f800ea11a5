import type { Command } from 'commander';
import { loopback, openFile } from '../../entry/link.js';
import type { Monitor } from '../../entry/monitor.js';
import { LoopbackRadio, type AntennaCount, type Radio } from '../../entry/radio.js';
import { openExports } from '../../entry/recording.js';
import { DECODING } from '../../settings/decoding.js';
import { addChannelOptions, channelFromOptions } from '../flags/channel-options.js';
import type { ChannelChoice, ChannelOptions } from '../flags/channel-options.js';
import { decodingFromOptions } from '../flags/code-options.js';
import { addExportOptions, exportsFromOptions } from '../flags/export-options.js';
import { addFlags } from '../flags/declared.js';
import {
  addLinkRadioOptions,
  addSendOptions,
  formatFromOptions,
  openLinkRadio,
  refuseRadioFlags,
  refuseSimulationFlags,
  snrOption,
  type LinkRadioOptions,
  type SendOptions,
} from '../flags/link-options.js';
import { describeChannel, describeRadio, type Row } from '../render/link-report.js';
import { addMonitorOptions, startMonitor } from '../flags/monitor-options.js';
import { isEndless, paceOption, steeringFromOptions, type PaceOptions } from '../flags/pace-options.js';
import { requireSeparateOutputs, settingsPaths, type NamedPath } from '../flags/output-paths.js';
import { startProgress } from '../render/progress.js';
import { wantsRadio } from '../flags/radio-options.js';
import { describeProgress, receptionOutputs, reportReception } from '../render/reception-report.js';
import type { ReceptionOptions } from '../render/reception-report.js';
import { withStopSignal } from '../stop-signal.js';
import { DEFAULT_RATE_HZ, durationOption, jsonOption, rateOption, seedOption, threadsOption } from '../flags/values.js';

interface LoopbackOptions extends SendOptions, ReceptionOptions, ChannelOptions, LinkRadioOptions, PaceOptions {
  readonly in?: string;
  readonly snr: number;
  readonly seed: number;
  readonly duration?: number;
  readonly threads: number;
}

export function register(program: Command): void {
  const command = program
    .command('loopback')
    .description('send and receive in one process, over a simulated channel or real radios')
    .option('--in <file>', 'the file to send; - is standard input (default: test data)')
    .option('--out <file>', 'where the received file goes; - is standard output');
  addFlags(addSendOptions(command), DECODING)
    .addOption(snrOption())
    .addOption(rateOption())
    .addOption(seedOption())
    .addOption(durationOption('keep repeating for this long, such as 30 or 10min'))
    .addOption(threadsOption())
    .addOption(jsonOption());
  addMonitorOptions(command).addOption(
    paceOption('samples to simulate each second, or "full" (default: 1M if endless)'),
  );
  addChannelOptions(addExportOptions(command));
  addLinkRadioOptions(command, ['tx', 'rx']).action(run);
}

async function run(options: LoopbackOptions, command: Command): Promise<void> {
  const channel = wantsRadio(options) ? undefined : channelFromOptions(options);
  if (channel) refuseRadioFlags(command);
  else refuseSimulationFlags(command, options);
  const inputs: NamedPath[] = [
    ['--in', options.in],
    ...settingsPaths(options),
    ['--channel', channel?.model.kind === 'measured' ? options.channel : undefined],
  ];
  requireSeparateOutputs(inputs, receptionOutputs(options));
  const chosen = options.tx !== undefined || command.getOptionValueSource('code') !== 'default';
  const code = (!chosen && codeToFit(channel)) || options.code;
  const { format, antennas, radioAntennas } = formatFromOptions({ ...options, code }, command);
  const { ofdm } = format;
  const { out, frameBytes, seed, threads, duration: durationSeconds } = options;
  const decoding = decodingFromOptions(options, [format.code]);

  const file = options.in === undefined ? undefined : await openFile(options.in, { frameBytes });
  let opened: Radio | undefined;
  let monitor: Monitor | undefined;
  try {
    const { radio, origin } = channel ? simulate(options, channel, antennas) : await openBoards(options, radioAntennas);
    opened = radio;
    const frequencyHz = channel ? options.freq : radio.channels('rx')[0].frequencyHz;
    const link = { source: radio, radio: channel ? undefined : radio, frequencyHz, ofdm, origin };
    const mixing = radio.txAntennas < format.code.antennas && { txAntennas: radio.txAntennas };
    const steering = steeringFromOptions(options, radio, { ...format, ...mixing }, decoding);
    monitor = await startMonitor(options, { ...link, ...decoding, steering });

    await withStopSignal(async (signal) => {
      const stream = { antennas: radio.rxAntennas, sampleRateHz: radio.sampleRateHz, frequencyHz, ofdm };
      const exports = await openExports(exportsFromOptions(options, signal), stream);
      const progress = startProgress('sending');
      const running = loopback(radio, {
        ...format,
        txAntennas: radio.txAntennas,
        ...decoding,
        ...{ file, out, frameBytes, seed, threads, steering, exports },
        repeat: isEndless(options) ? Infinity : options.repeat,
        observers: monitor ? [monitor] : [],
        signal,
        durationSeconds,
        onProgress: (now) => progress.update(now.framesSent, () => describeProgress(now), now.totalFrames),
      });
      const start: Row = steering ? [origin[0], `${origin[1]} at the start`] : origin;
      await reportReception(running, { options, origin: start, progress });
    });
  } finally {
    await Promise.all([opened?.close(), monitor?.close()]);
    await file?.close();
  }
}

/** A code for measured channels that have too few transmit antennas for the default one. */
function codeToFit(channel: ChannelChoice | undefined): string | undefined {
  if (channel?.model.kind !== 'measured') return undefined;
  const [, , antennas] = channel.model.shape;
  return [undefined, 'sm-1', 'phi-2-1', 'phi-3-2'][antennas];
}

async function openBoards(options: LoopbackOptions, txAntennas: AntennaCount): Promise<{ radio: Radio; origin: Row }> {
  const radio = await openLinkRadio(options, { txAntennas, rxAntennas: options.rx ?? 'all' });
  return { radio, origin: ['Radio', describeRadio(radio)] };
}

function simulate(options: LoopbackOptions, channel: ChannelChoice, txAntennas: number): { radio: Radio; origin: Row } {
  const { snr: snrDb, seed, rate: sampleRateHz = DEFAULT_RATE_HZ, freq: frequencyHz } = options;
  const radio = new LoopbackRadio({ ...channel, txAntennas, sampleRateHz, snrDb, seed, frequencyHz });
  return { radio, origin: describeChannel(radio.settings) };
}
