import type { Command } from 'commander';
import { listenUdp, openFile, sendDatagrams, sendFile } from '../../entry/link.js';
import type {
  OutgoingFile,
  SendProgress,
  SendResult,
  SendSettings,
  UdpAddress,
  UdpListener,
} from '../../entry/link.js';
import type { Radio } from '../../entry/radio.js';
import { createRecording, type RecordingWriter, type StreamFacts } from '../../entry/recording.js';
import {
  counted,
  formatBytes,
  formatHz,
  formatUdpAddress,
  isLiveOutput,
  isStandardOutput,
} from '../../entry/support.js';
import { InputError, LinkError } from '../../index.js';
import { printJson } from '../render/json-output.js';
import {
  addLinkRadioOptions,
  addSendOptions,
  formatFromOptions,
  openLinkRadio,
  refuseFlags,
  refuseRadioFlags,
  udpAddress,
  type LinkRadioOptions,
  type SendOptions,
} from '../flags/link-options.js';
import {
  describeFaults,
  describeFormat,
  describeGoodput,
  describeMixing,
  describeSink,
  formatRows,
  listed,
  type Row,
} from '../render/link-report.js';
import { recordingPaths, requireSeparateOutputs, settingsPaths } from '../flags/output-paths.js';
import { formatOption } from '../flags/recording-options.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { startProgress } from '../render/progress.js';
import { wantsRadio } from '../flags/radio-options.js';
import { withStopSignal } from '../stop-signal.js';
import { DEFAULT_RATE_HZ, durationOption, jsonOption, rateOption } from '../flags/values.js';

interface TxOptions extends SendOptions, LinkRadioOptions {
  readonly in?: string;
  readonly udpIn?: UdpAddress;
  readonly out?: string;
  readonly format?: string;
  readonly duration?: number;
  readonly json?: boolean;
}

type Input = OutgoingFile | UdpListener;
type Output = Radio | RecordingWriter;

/** Up to this share, the spectrum of the clipping stays 45 dB below that of the signal. */
const HARMLESS_CLIPPED_SHARE = 2e-4;

export function register(program: Command): void {
  const command = program
    .command('tx')
    .description('send a file or datagrams to a recording or a radio')
    .option('--in <file>', 'the file to send; - is standard input')
    .option(
      '--udp-in <[host:]port>',
      'send the datagrams that reach this UDP port, on localhost by default',
      udpAddress,
    )
    .option('--out <recording>', 'instead of a radio: x.sigmf-meta, x.npy, x.mat, a pipe, - or zmq:PORT')
    .addOption(formatOption('write raw IQ to --out: cf32, ci16, ci8, cu8, ...'));
  addSendOptions(command)
    .addOption(rateOption())
    .addOption(durationOption('stop after this long; on a radio, the file repeats until then'))
    .addOption(jsonOption());
  addLinkRadioOptions(command, ['tx']).action(run);
}

async function run(options: TxOptions, command: Command): Promise<void> {
  const onAir = wantsRadio(options);
  if (onAir) refuseFlags(command, ['--out', '--format'], 'writes a recording, and cannot go with a radio');
  else if (options.radio) throw new InputError('the loopback radio has no receiver here; use `phimodem loopback`');
  else if (options.out === undefined)
    throw new InputError('say where the signal goes: --out RECORDING or --radio SPEC');
  else if (options.repeat === Infinity && !isLiveOutput(options.out))
    throw new InputError('--repeat forever would fill the disk; give a number');
  else refuseRadioFlags(command);
  requireSeparateOutputs(
    [['--in', options.in], ...settingsPaths(options)],
    [['--json', options.json ? '-' : undefined], ...recordingPaths('--out', options.out, options.format)],
  );
  if (isStandardOutput(options.out) && process.stdout.isTTY) {
    throw new InputError('--out - writes samples to a pipe, but standard output is the terminal');
  }
  const { format, antennas, radioAntennas } = formatFromOptions(options, command);

  const input = await openInput(options, command);
  let output: Output | undefined;
  try {
    const radio = onAir
      ? (output = await openLinkRadio(options, { txAntennas: radioAntennas, rxAntennas: 0 }))
      : undefined;
    await withStopSignal(async (signal) => {
      const sink = radio ?? (output = await openWriter(options, { antennas, ofdm: format.ofdm }, signal));
      const settings = { ...format, txAntennas: sink.txAntennas, signal, durationSeconds: options.duration };
      const sent = await send(input, sink, settings, options.repeat);
      if (sent.failure)
        throw new LinkError(`${sent.failure}${onAir || isLiveOutput(options.out) ? '' : '; no recording was written'}`);
      await sink.close();
      warnOfClipping(sent);
      if (options.json) printSummary(sent);
      else console[isStandardOutput(options.out) ? 'error' : 'log'](formatReport(sink, sent));
    });
  } finally {
    if (output && 'discard' in output) output.discard();
    else await output?.close();
    await input.close();
  }
}

function openWriter(
  { out = '', format, rate: sampleRateHz = DEFAULT_RATE_HZ, freq: frequencyHz, duration }: TxOptions,
  stream: Pick<StreamFacts, 'antennas' | 'ofdm'>,
  stop: AbortSignal,
): Promise<RecordingWriter> {
  const signal =
    duration === undefined ? stop : AbortSignal.any([stop, AbortSignal.timeout(Math.ceil(1000 * duration))]);
  return createRecording(out, { ...stream, sampleRateHz, frequencyHz, format, signal, onNote: PRINT_NOTICES.onNote });
}

function openInput(options: TxOptions, command: Command): Promise<Input> {
  if (options.udpIn) {
    refuseFlags(command, ['--in', '--repeat', '--frame-bytes'], 'is for a file, and cannot go with --udp-in');
    return listenUdp(options.udpIn);
  }
  if (options.in === undefined) throw new InputError('say what to send: --in FILE or --udp-in PORT');
  return openFile(options.in, { frameBytes: options.frameBytes });
}

async function send(input: Input, sink: Output, settings: SendSettings, repeat?: number): Promise<SendResult> {
  const progress = startProgress('sending');
  const onProgress = ({ framesSent, totalFrames }: SendProgress): void =>
    progress.update(framesSent, counted(framesSent, 'frame'), totalFrames);
  try {
    if ('fileBytes' in input) return await sendFile(sink, input, { ...settings, repeat, onProgress });
    console.error(`Listening for datagrams on ${formatUdpAddress(input.address)}; Ctrl-C stops.`);
    return await sendDatagrams(sink, input, { ...settings, onProgress });
  } finally {
    progress.stop();
  }
}

function printSummary(sent: SendResult): void {
  const { frames, samples, seconds, bytes, code, qam, fec, mixed, shaped, signal, datagrams, radio } = sent;
  printJson({ frames, samples, seconds, bytes, code, qam, fec, mixed, shaped, ...signal, datagrams, radio });
}

function describeSignal({ signal, shaped }: SendResult): Row[] {
  if (!signal) return [];
  const { levelDb, paprDb, clippedShare, occupiedBandwidthHz } = signal;
  const clipped = clippedShare > 0 ? `${Number((100 * clippedShare).toPrecision(2))}% of samples` : 'nothing';
  return [
    ['Level', `${levelDb.toFixed(1)} dBFS RMS, peak-to-average ratio ${paprDb.toFixed(1)} dB, ${clipped} clipped`],
    ['Spectrum', `${shaped ? 'shaped' : 'not shaped'}, 99% of the power within ${formatHz(occupiedBandwidthHz, 3)}`],
  ];
}

function warnOfClipping({ signal, shaped }: SendResult): void {
  if (!shaped || !signal || signal.clippedShare <= HARMLESS_CLIPPED_SHARE) return;
  console.error('phimodem: warning: clipping spreads the spectrum that was shaped; lower --level');
}

function formatReport(sink: Output, sent: SendResult): string {
  const { frames, samples, bytes, passes, datagrams, radio } = sent;
  const rows: Row[] = [
    describeSink(sink),
    ['Format', describeFormat(sent)],
    describeMixing(sent.mixed),
    [
      'Sent',
      listed(
        formatBytes(bytes) + (passes > 1 ? ` ${passes} times` : ''),
        counted(frames, 'frame'),
        `${samples} samples per antenna`,
      ),
    ],
    ...describeSignal(sent),
    ['Goodput', describeGoodput(sent.bytesSent, sent.seconds)],
    ['Faults', radio && describeFaults(radio)],
    [
      'UDP',
      datagrams &&
        listed(
          `${counted(datagrams.received, 'datagram')} received`,
          `${datagrams.droppedQueueFull} dropped with the queue full`,
          `${datagrams.droppedTooLong} too long${datagrams.droppedTooLong > 0 ? ' for the 8,192 bytes of a frame' : ''}`,
          !!datagrams.droppedBySystem &&
            `${datagrams.droppedBySystem} more dropped by the system before they were read`,
          datagrams.unsent > 0 && `${datagrams.unsent} still queued`,
        ),
    ],
  ];
  return formatRows(rows);
}
