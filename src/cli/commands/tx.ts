import type { Command } from 'commander';
import type { Radio } from '../../../hardware/radio.js';
import { InputError, LinkError } from '../../common/errors.js';
import { counted } from '../../common/plural.js';
import { formatBytes } from '../../common/units.js';
import { DatagramListener, formatUdpAddress, type UdpAddress } from '../../link/datagrams.js';
import { FileSender } from '../../link/file-sender.js';
import { sendFrames, type SendTotals } from '../../link/send-loop.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import { SigmfWriter } from '../../recording/sigmf-writer.js';
import { codeFromOptions } from '../flags/code-options.js';
import { printJson } from '../render/json-output.js';
import {
  addLinkRadioOptions,
  addSendOptions,
  ofdmFromOptions,
  openLinkRadio,
  passesFromOptions,
  refuseFlags,
  refuseRadioFlags,
  udpAddress,
  type LinkRadioOptions,
  type SendOptions,
} from '../flags/link-options.js';
import {
  describeAirTime,
  describeFormat,
  describeRadioFaults,
  describeSink,
  formatRows,
  listed,
  type Row,
} from '../render/link-report.js';
import { recordingPaths, requireSeparateOutputs, settingsPaths } from '../flags/output-paths.js';
import { startProgress } from '../render/progress.js';
import { wantsRadio } from '../flags/radio-options.js';
import { describeStop, withStopSignal } from '../stop-signal.js';
import { DEFAULT_RATE_HZ, durationOption, jsonOption, rateOption } from '../flags/values.js';

interface TxOptions extends SendOptions, LinkRadioOptions {
  readonly in?: string;
  readonly udpIn?: UdpAddress;
  readonly out?: string;
  readonly duration?: number;
  readonly json?: boolean;
}

type Input = FileSender | DatagramListener;
type Output = Radio | SigmfWriter;

const EXAMPLES = `
Examples:
  phimodem tx --in photo.jpg --out burst.sigmf-meta
  phimodem tx --in photo.jpg --code alamouti --repeat 3 --radio driver=uhd --freq 2.45G --rate 5M --gain 20
  phimodem tx --udp-in 5000 --code alamouti --radio driver=uhd --freq 2.45G --rate 5M --gain 20`;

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
    .option('--out <recording>', 'write SigMF, such as burst.sigmf-meta, instead of using a radio');
  addSendOptions(command)
    .addOption(rateOption())
    .addOption(durationOption('stop after this long; on a radio, the file repeats until then'))
    .addOption(jsonOption());
  addLinkRadioOptions(command, ['tx']).addHelpText('after', EXAMPLES).action(run);
}

async function run(options: TxOptions, command: Command): Promise<void> {
  const onAir = wantsRadio(options);
  if (onAir) refuseFlags(command, ['--out'], 'writes a recording, and cannot go with a radio');
  else if (options.radio) throw new InputError('the loopback radio has no receiver here; use `phimodem loopback`');
  else if (options.out === undefined)
    throw new InputError('say where the signal goes: --out RECORDING or --radio SPEC');
  else if (options.repeat === Infinity) throw new InputError('--repeat forever would fill the disk; give a number');
  else refuseRadioFlags(command);
  requireSeparateOutputs([['--in', options.in], ...settingsPaths(options)], recordingPaths('--out', options.out));
  const ofdm = ofdmFromOptions(options);
  const { code, qam } = codeFromOptions(options);
  const transmitter = new Transmitter({ code, qam, fec: options.fec, ofdm });
  const passes = onAir ? passesFromOptions(options) : (options.repeat ?? 1);

  const input = await openInput(options, command);
  let output: Output | undefined;
  try {
    const sampleRateHz = options.rate ?? DEFAULT_RATE_HZ;
    const sink = (output =
      options.out === undefined
        ? await openLinkRadio(options, { txAntennas: code.antennas, rxAntennas: 0 })
        : new SigmfWriter(options.out, { antennas: code.antennas, sampleRateHz, frequencyHz: options.freq, ofdm }));
    await withStopSignal(options.duration, async (signal) => {
      const sent = await send(input, sink, { transmitter, passes, signal });
      if (input instanceof FileSender && sent.frames < input.framesPerPass) {
        const share = `${sent.frames} of the file's ${counted(input.framesPerPass, 'frame')}`;
        throw new LinkError(`${describeStop(signal)} after ${share}${onAir ? '' : '; no recording was written'}`);
      }
      await sink.close();
      report(options, input, sink, { ...sent, code: code.name });
    });
  } finally {
    if (output instanceof SigmfWriter) output.discard();
    else await output?.close();
    await input.close();
  }
}

function openInput(options: TxOptions, command: Command): Promise<Input> {
  if (options.udpIn) {
    refuseFlags(command, ['--in', '--repeat', '--frame-bytes'], 'is for a file, and cannot go with --udp-in');
    return DatagramListener.open(options.udpIn);
  }
  if (options.in === undefined) throw new InputError('say what to send: --in FILE or --udp-in PORT');
  return FileSender.open(options.in, options.frameBytes);
}

async function send(
  input: Input,
  sink: Output,
  { transmitter, passes, signal }: { transmitter: Transmitter; passes: number; signal: AbortSignal },
): Promise<SendTotals> {
  const isFile = input instanceof FileSender;
  if (!isFile) console.error(`Listening for datagrams on ${formatUdpAddress(input.address)}; Ctrl-C stops.`);
  const progress = startProgress('sending', isFile && passes < Infinity ? passes * input.framesPerPass : undefined);
  try {
    return await sendFrames(sink, {
      transmitter,
      signal,
      frames: isFile ? input.frames(passes) : input.frames(signal),
      onFrame: (_samples, _frame, { frames }) => progress.update(frames, counted(frames, 'frame')),
    });
  } finally {
    progress.stop();
  }
}

function report(options: TxOptions, input: Input, sink: Output, sent: SendTotals & { code: string }): void {
  const { frames, samples, bytes, code } = sent;
  const { qam, fec } = options;
  const radio = sink instanceof SigmfWriter ? undefined : sink;
  const fileBytes = input instanceof FileSender ? input.transfer.fileBytes : undefined;
  const datagrams = input instanceof FileSender ? undefined : { ...input.counters, unsent: input.accepted - frames };
  if (options.json) {
    const seconds = samples / sink.sampleRateHz;
    const summary = {
      frames,
      samples,
      seconds,
      bytes: fileBytes ?? bytes,
      code,
      qam,
      fec,
      datagrams,
      radio: radio?.counters(),
    };
    return printJson(summary);
  }
  const passes = input instanceof FileSender ? Math.floor(frames / input.framesPerPass) : 1;
  const rows: Row[] = [
    describeSink(sink),
    ['Format', describeFormat({ code, qam, fec })],
    [
      'Sent',
      listed(
        formatBytes(fileBytes ?? bytes) + (passes > 1 ? ` ${passes} times` : ''),
        counted(frames, 'frame'),
        `${samples} samples per antenna`,
      ),
    ],
    [
      'Goodput',
      describeAirTime(input instanceof FileSender ? input.bytesIn(frames) : bytes, samples, sink.sampleRateHz),
    ],
    ['Faults', radio && describeRadioFaults(radio)],
    [
      'UDP',
      datagrams &&
        listed(
          `${counted(datagrams.received, 'datagram')} received`,
          `${datagrams.droppedQueueFull} dropped with the queue full`,
          `${datagrams.droppedTooLong} too long`,
          datagrams.unsent > 0 && `${datagrams.unsent} still queued`,
        ),
    ],
  ];
  console.log(formatRows(rows));
}
