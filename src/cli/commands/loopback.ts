import type { Command } from 'commander';
import { LoopbackRadio } from '../../../hardware/loopback.js';
import type { Radio } from '../../../hardware/radio.js';
import { checkDecoder } from '../../detect/feasibility.js';
import { Random } from '../../dsp/random.js';
import { runDuplex } from '../../link/duplex.js';
import { FileSender } from '../../link/file-sender.js';
import type { Monitor } from '../../monitor/monitor.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import { addChannelOptions, channelFromOptions, simulationFlagsGiven } from '../flags/channel-options.js';
import type { ChannelChoice, ChannelOptions } from '../flags/channel-options.js';
import {
  addDecoderOption,
  codeFromOptions,
  customRotationFromOptions,
  type DecoderOptions,
} from '../flags/code-options.js';
import { addExportOptions } from '../flags/export-options.js';
import {
  addLinkRadioOptions,
  addSendOptions,
  ofdmFromOptions,
  openLinkRadio,
  passesFromOptions,
  refuseFlags,
  refuseRadioFlags,
  type LinkRadioOptions,
  type SendOptions,
} from '../flags/link-options.js';
import { describeAntennas, describeRadio, describeRate, listed, type Row } from '../render/link-report.js';
import { addMonitorOptions, startMonitor } from '../flags/monitor-options.js';
import { isEndless, paceOption, steeringFromOptions, type PaceOptions } from '../monitor-pace.js';
import { requireSeparateOutputs, settingsPaths, type NamedPath } from '../flags/output-paths.js';
import { startProgress } from '../render/progress.js';
import { wantsRadio } from '../flags/radio-options.js';
import { Reception, receptionOutputs, type Ending, type ReceptionOptions } from '../reception.js';
import { describeStop, withStopSignal } from '../stop-signal.js';
import {
  DEFAULT_RATE_HZ,
  durationOption,
  jsonOption,
  quantity,
  rateOption,
  seedOption,
  threadsOption,
} from '../flags/values.js';

interface LoopbackOptions
  extends SendOptions, ReceptionOptions, ChannelOptions, LinkRadioOptions, DecoderOptions, PaceOptions {
  readonly in?: string;
  readonly snr: number;
  readonly seed: number;
  readonly duration?: number;
  readonly threads: number;
}

const DEFAULT_SNR_DB = 30;
const TEST_FRAMES = 200;
const TEST_DATA_STREAM = 0x7e57;

const EXAMPLES = `
Examples:
  phimodem loopback
  phimodem loopback --monitor
  phimodem loopback --in photo.jpg --out copy.jpg --channel tdl-c --snr 12 --cfo 96k --repeat 2
  phimodem loopback --code alamouti --radio driver=uhd --freq 2.45G --rate 2M --tx-gain 10 --rx-gain 30`;

export function register(program: Command): void {
  const command = program
    .command('loopback')
    .description('send and receive in one process, over a simulated channel or real radios')
    .option('--in <file>', 'the file to send; - is standard input (default: test data)')
    .option('--out <file>', 'where the received file goes; - is standard output');
  addDecoderOption(addSendOptions(command))
    .option('--snr <dB>', 'signal to noise ratio per receive antenna', quantity({ unit: 'dB' }), DEFAULT_SNR_DB)
    .addOption(rateOption())
    .addOption(seedOption())
    .addOption(durationOption('keep sending for this long, such as 30 or 10min'))
    .addOption(threadsOption())
    .addOption(jsonOption());
  addMonitorOptions(command).addOption(
    paceOption('samples to simulate each second, or "full" (default: 1M if endless)'),
  );
  addChannelOptions(addExportOptions(command));
  addLinkRadioOptions(command, ['tx', 'rx']).addHelpText('after', EXAMPLES).action(run);
}

async function run(options: LoopbackOptions, command: Command): Promise<void> {
  const channel = wantsRadio(options) ? undefined : channelFromOptions(options);
  if (channel) refuseRadioFlags(command);
  else {
    refuseFlags(
      command,
      ['--snr', '--channel', ...simulationFlagsGiven(options)],
      'is for the simulated channel, and cannot go with a radio',
    );
  }
  const inputs: NamedPath[] = [
    ['--in', options.in],
    ...settingsPaths(options),
    ['--channel', channel?.model.kind === 'measured' ? options.channel : undefined],
  ];
  requireSeparateOutputs(inputs, receptionOutputs(options));
  const ofdm = ofdmFromOptions(options);
  const typedCode = command.getOptionValueSource('code') !== 'default';
  const { code, qam } = codeFromOptions({ ...options, code: (!typedCode && codeToFit(channel)) || options.code });
  const transmitter = new Transmitter({ code, qam, fec: options.fec, ofdm });
  const { decoder, threads } = options;
  const customRotation = customRotationFromOptions(options);

  const sender = await openSender(options);
  let opened: Radio | undefined;
  let monitor: Monitor | undefined;
  try {
    const { radio, origin } = await openLink(options, channel, code.antennas);
    opened = radio;
    if (decoder) checkDecoder({ code, qam, decoder, rxAntennas: radio.rxAntennas });
    const endless = isEndless(options);
    const passes = endless ? Infinity : passesFromOptions(options);
    const frequencyHz = channel ? options.freq : radio.channels('rx')[0].frequencyHz;
    const link = { source: radio, radio: channel ? undefined : radio, frequencyHz, ofdm, origin };
    const steering = steeringFromOptions(options, radio, { code, qam, fec: options.fec, ofdm });
    monitor = await startMonitor(options, { ...link, customRotation, steering });

    await withStopSignal(options.duration, async (signal) => {
      const reception = new Reception(options, {
        ...link,
        origin: steering ? [origin[0], `${origin[1]} at the start`] : origin,
        // Endless test data is no file to complete, wherever it is stopped.
        file: endless && options.out === undefined ? undefined : { path: options.out, only: sender.transfer },
      });
      const observers = [...reception.observers, ...(monitor ? [monitor] : [])];
      const frames = sender.frames(passes);
      const progress = startProgress('sending', passes < Infinity ? passes * sender.framesPerPass : undefined);
      const ending: Ending = await runDuplex(radio, {
        signal,
        send: {
          transmitter,
          frames: steering?.steer(frames) ?? frames,
          onFrame: (_samples, _frame, { frames }) => progress.update(frames, () => reception.status),
        },
        receive: { ofdm, decoder, ...steering?.decodeSettings, customRotation, threads, observers },
      }).then(
        ({ sent }) => ({ framesSent: sent.frames, stopped: describeStop(signal) }),
        (error: unknown) => ({ error }),
      );
      progress.stop();
      await reception.conclude(ending);
    });
  } finally {
    await Promise.all([opened?.close(), monitor?.close()]);
    await sender.close();
  }
}

/** A code for measured channels that have too few transmit antennas for the default one. */
function codeToFit(channel: ChannelChoice | undefined): string | undefined {
  if (channel?.model.kind !== 'measured') return undefined;
  const [, , antennas] = channel.model.shape;
  return [undefined, 'sm-1', 'phi-2-1', 'phi-3-2'][antennas];
}

function openSender({ in: path, frameBytes, seed }: LoopbackOptions): Promise<FileSender> {
  if (path !== undefined) return FileSender.open(path, frameBytes);
  return FileSender.fromBytes(new Random(seed, TEST_DATA_STREAM).bytes(TEST_FRAMES * frameBytes), frameBytes);
}

async function openLink(
  options: LoopbackOptions,
  channel: ChannelChoice | undefined,
  txAntennas: number,
): Promise<{ radio: Radio; origin: Row }> {
  if (!channel) {
    const radio = await openLinkRadio(options, { txAntennas, rxAntennas: options.rx ?? 'all' });
    return { radio, origin: ['Radio', describeRadio(radio)] };
  }
  const { snr: snrDb, seed, rate: sampleRateHz = DEFAULT_RATE_HZ, freq: frequencyHz } = options;
  const radio = new LoopbackRadio({ ...channel, txAntennas, sampleRateHz, snrDb, seed, frequencyHz });
  const { model } = channel;
  const name = model.kind === 'measured' ? `replay of ${model.name}` : `simulated ${model.kind}`;
  return {
    radio,
    origin: ['Channel', listed(name, describeAntennas(radio), describeRate(sampleRateHz), `SNR ${snrDb} dB`)],
  };
}
