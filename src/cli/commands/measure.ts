import { Command, Option } from 'commander';
import {
  measure,
  prepareMeasurement,
  readMeasurement,
  receiveMeasurement,
  sendMeasurement,
} from '../../entry/experiment.js';
import type { MeasureReception, MeasureResult, SentMeasurement } from '../../entry/experiment.js';
import type { Monitor } from '../../entry/monitor.js';
import type { Radio } from '../../entry/radio.js';
import { createRecording, type RecordingWriter } from '../../entry/recording.js';
import { DEFAULT_RATE_HZ, counted, isStandardOutput } from '../../entry/support.js';
import { InputError, LinkError, type OfdmSize } from '../../index.js';
import { MEASURE_DECODING, MEASURE_DESIGN, MEASURE_SIMULATION } from '../../settings/measure.js';
import type { MeasureDecoding, MeasureDesign, MeasureSimulation } from '../../settings/measure.js';
import { MEASURE_METRICS } from '../../settings/plot.js';
import { addChannelOptions, channelFromOptions, simulationFlagsGiven } from '../flags/channel-options.js';
import type { ChannelOptions } from '../flags/channel-options.js';
import { addComparisonFlags, comparisonInputs, type ComparisonOptions } from '../flags/comparison-options.js';
import { addExportOptions, exportPaths, exportsFromOptions, type ExportOptions } from '../flags/export-options.js';
import { recordCommand } from '../flags/typed-flags.js';
import { settingsFrom } from '../flags/declared.js';
import {
  addLinkRadioOptions,
  addOfdmOptions,
  ofdmFromOptions,
  openLinkRadio,
  refuseFlags,
  refuseRadioFlags,
} from '../flags/link-options.js';
import type { LinkRadioOptions, OfdmOptions } from '../flags/link-options.js';
import { addMonitorOptions, startMonitor, waitForViewer, type MonitorOptions } from '../flags/monitor-options.js';
import { requireSeparateOutputs, settingsPaths, type NamedPath } from '../flags/output-paths.js';
import { wantsRadio } from '../flags/radio-options.js';
import { RECORDING_FLAGS, addRecordingOptions, openRecordingFromOptions } from '../flags/recording-options.js';
import type { RecordingOptions } from '../flags/recording-options.js';
import { RESULT_FLAGS, addResultOptions, checkResultFiles, type ResultOptions } from '../flags/result-options.js';
import { durationOption, threadsOption } from '../flags/values.js';
import { withFlags } from '../render/flag-names.js';
import { printJson } from '../render/json-output.js';
import { describeFaults, describeMixing, describeSink, formatRows } from '../render/link-report.js';
import { measureProgress } from '../render/progress.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { deliverResult } from '../render/results.js';
import { withStopSignal } from '../stop-signal.js';

interface MeasureOptions
  extends
    ComparisonOptions,
    OfdmOptions,
    ChannelOptions,
    LinkRadioOptions,
    RecordingOptions,
    ResultOptions,
    ExportOptions,
    MonitorOptions {
  readonly send?: boolean;
  readonly receive?: boolean;
  readonly from?: string;
  readonly typedCommand?: string;
  readonly rotation?: string;
  readonly duration?: number;
  readonly threads: number;
}

const SHORTFALLS: Record<MeasureResult['ending'], string> = {
  closed: 'interrupted; the result holds the frames sent until then',
  displaced: 'another run began before this one had ended; the result holds the first, up to its last frame heard',
  unheard: 'the end of the run was not heard; the result stops at the last frame that was',
};

function describeShortfall({ ending, framesSkipped, framesCounted }: MeasureResult, interrupted: boolean): string {
  if (ending !== 'closed' || interrupted) return SHORTFALLS[ending];
  const skipped = `${framesSkipped} of the ${framesSkipped + framesCounted} frames were sent while the receiver had no samples`;
  return `${skipped}, so the result is not complete; start the receiver first, or lower --rate`;
}

export function register(program: Command): void {
  const command = program
    .command('measure')
    .description('compare codes and decoders over a radio link, with known data')
    .addOption(new Option('--send', 'only send, to a radio or to --record').conflicts(['receive', 'in']))
    .option('--receive', 'only receive, from a radio')
    .option('--from <file>', 'show or draw a stored result again');
  addOfdmOptions(addComparisonFlags(command, { ...MEASURE_DESIGN, ...MEASURE_SIMULATION, ...MEASURE_DECODING }));
  command.option('--no-shape', 'send plain OFDM symbols, with their wide spectrum');
  addResultOptions(command, 'keep the result in this JSON file', MEASURE_METRICS)
    .addOption(durationOption('stop after this long; without --frames, send until then'))
    .addOption(threadsOption());
  addChannelOptions(addRecordingOptions(addMonitorOptions(command)));
  addLinkRadioOptions(addExportOptions(command), ['tx', 'rx']);
  const record = command.options.find(({ long }) => long === '--record');
  if (record) record.description += '; with --send, the IQ to be sent';
  const typedCommand = recordCommand(command, [
    ...RESULT_FLAGS,
    ...flagsOf(addExportOptions(addMonitorOptions(new Command()))),
  ]);
  command.action((options: MeasureOptions) => run({ ...options, typedCommand: typedCommand() }, command));
}

/** @param stated the OFDM size that a recording says it has */
function designFromOptions(options: MeasureOptions, stated?: OfdmSize): MeasureDesign {
  return { ...settingsFrom<MeasureDesign>(MEASURE_DESIGN, options), ofdm: ofdmFromOptions(options, stated) };
}

function flagsOf(command: Command): string[] {
  return command.options.map(({ long }) => long ?? '');
}

/** Refuses each flag that would have no effect. */
function checkFlags(options: MeasureOptions, command: Command, onAir: boolean): void {
  const { send, receive, in: recorded } = options;
  const ofDirection = (direction: string): string[] =>
    ['gain', 'antenna', 'channels'].map((n) => `--${direction}-${n}`);
  if (recorded && (onAir || options.radio)) throw new InputError('--in is for a recording, and cannot go with a radio');
  if (!recorded) refuseFlags(command, RECORDING_FLAGS, 'is for a recording; give --in');
  if (!onAir) refuseRadioFlags(command);
  if (receive && !onAir && !recorded) throw new InputError('--receive needs a real --radio SPEC, or --in RECORDING');
  if (onAir || send || recorded) {
    refuseFlags(command, ['--snr'], 'is for the simulated channel; elsewhere the steps are set with --power');
    const simulated = ['--channel', '--seed', ...simulationFlagsGiven(options)];
    refuseFlags(command, simulated, 'is for the simulated channel, which has both ends in one process and no radio');
  }
  if (send) {
    const receiving = [...RESULT_FLAGS, ...ofDirection('rx'), '--rx', '--threads'];
    receiving.push(...flagsOf(addMonitorOptions(addComparisonFlags(new Command(), MEASURE_DECODING))));
    receiving.push(...flagsOf(addExportOptions(new Command())).filter((flag) => flag !== '--record'));
    refuseFlags(command, receiving, 'is for the receiver, and cannot go with --send');
    if (onAir) refuseFlags(command, ['--record'], 'takes the place of a radio with --send; choose one');
    else refuseFlags(command, ['--duration'], 'would fill the disk at any speed; give --frames');
  }
  if (receive) refuseFlags(command, ofDirection('tx'), 'is for the sender, and cannot go with --receive');
  if (recorded) {
    refuseFlags(command, ['--rx'], "is for a radio; choose among a recording's antennas with --pick-antennas");
    refuseFlags(command, ['--duration'], 'is for a live link; a recording is read to the end of its run');
  }
}

function checkOutputs(options: MeasureOptions, recordingFiles: readonly string[] = []): void {
  const inputs: NamedPath[] = [
    ['--from', options.from],
    ...comparisonInputs(options),
    ...settingsPaths(options),
    ...recordingFiles.map((path): NamedPath => ['--in', path]),
  ];
  const recorded = exportPaths(options);
  requireSeparateOutputs(inputs, [...recorded, ['--json', options.json ? '-' : undefined]]);
  checkResultFiles(options, [...inputs, ...recorded]);
}

async function run(options: MeasureOptions, command: Command): Promise<void> {
  if (options.from !== undefined) {
    const others = flagsOf(command).filter((flag) => ![...RESULT_FLAGS, '--json', '--from'].includes(flag));
    refuseFlags(command, others, 'cannot change a stored result');
    checkOutputs(options);
    return deliverResult(readMeasurement(options.from, PRINT_NOTICES), options);
  }
  const onAir = wantsRadio(options);
  checkFlags(options, command, onAir);
  checkOutputs(options);
  if (options.send) return send(options, onAir);
  if (options.in) return measureRecording(options);
  if (onAir) return measureRadio(options);
  const { model: channel, ...simulated } = channelFromOptions(options);
  const simulation = {
    ...settingsFrom<MeasureSimulation>(MEASURE_SIMULATION, options),
    ...{ ...simulated, channel, sampleRateHz: options.rate },
  };
  return report(options, (settings) => measure({ ...settings, ...simulation }));
}

async function measureRecording(options: MeasureOptions): Promise<void> {
  const recording = await openRecordingFromOptions(options);
  try {
    checkOutputs(options, recording.files);
    await report(options, (settings) => receiveMeasurement(recording, settings), { statedOfdm: recording.ofdm });
  } finally {
    await recording.close();
  }
}

async function measureRadio(options: MeasureOptions): Promise<void> {
  const txAntennas = options.receive ? 0 : { upTo: prepareMeasurement(designFromOptions(options)) };
  const radio = await openLinkRadio(options, { txAntennas, rxAntennas: options.rx ?? 'all' });
  const start = (settings: MeasureReception): Promise<MeasureResult> =>
    options.receive ? receiveMeasurement(radio, settings) : measure({ ...settings, radio });
  await report(options, start, { radio }).finally(() => radio.close());
}

/** Runs a receiving end with a progress bar and any monitor, and delivers its result, an unfinished one too. */
async function report(
  options: MeasureOptions,
  start: (settings: MeasureReception) => Promise<MeasureResult>,
  { radio, statedOfdm }: { radio?: Radio; statedOfdm?: OfdmSize } = {},
): Promise<void> {
  const { threads, typedCommand: command, duration: durationSeconds, freq } = options;
  const progress = measureProgress();
  let monitor: Monitor | undefined;
  let interrupted = false;
  const running = withStopSignal((signal) =>
    start({
      ...designFromOptions(options, statedOfdm),
      ...settingsFrom<MeasureDecoding>(MEASURE_DECODING, options),
      ...exportsFromOptions(options),
      ...{ threads, command, durationSeconds, signal, frequencyHz: freq },
      async watch(source, { description, frequencyHz }, receiver) {
        const origin = ['Measuring', description] as const;
        monitor = await startMonitor(options, { ...receiver, source, radio, frequencyHz, origin });
        await waitForViewer(monitor, source, signal);
        return monitor;
      },
      onProgress: progress.update,
      onWarning: PRINT_NOTICES.onWarning,
      onNote(message) {
        progress.stop();
        console.error(withFlags(message));
      },
      onResult(result) {
        interrupted = signal.aborted;
        progress.stop();
        deliverResult(result, options, { replace: result.complete });
      },
    }),
  );
  const result = await running.finally(() => {
    progress.stop();
    return monitor?.close();
  });
  if (!result.complete) throw new LinkError(describeShortfall(result, interrupted));
}

function openRecord(options: MeasureOptions, antennas: number, signal: AbortSignal): Promise<RecordingWriter> {
  const { record, rate: sampleRateHz = DEFAULT_RATE_HZ, freq: frequencyHz } = options;
  if (record === undefined) throw new InputError('say where --send goes: --radio SPEC or --record RECORDING');
  return createRecording(record, { antennas, sampleRateHz, frequencyHz, ofdm: ofdmFromOptions(options), signal });
}

async function send(options: MeasureOptions, onAir: boolean): Promise<void> {
  const design = designFromOptions(options);
  const antennas = prepareMeasurement(design);
  const radio = onAir ? await openLinkRadio(options, { txAntennas: { upTo: antennas }, rxAntennas: 0 }) : undefined;
  await withStopSignal(async (signal) => {
    const sink = radio ?? (await openRecord(options, antennas, signal));
    const progress = measureProgress();
    try {
      const settings = { ...design, signal, durationSeconds: options.duration, onProgress: progress.update };
      const sent = await sendMeasurement(sink, { ...settings, onWarning: PRINT_NOTICES.onWarning }).finally(
        progress.stop,
      );
      await ('discard' in sink ? sink.close({ replace: !signal.aborted }) : sink.close());
      printSent(sent, sink, options);
      if (signal.aborted) throw new LinkError('interrupted; the run was closed early');
    } finally {
      if ('discard' in sink) sink.discard();
      else await sink.close();
    }
  });
}

function printSent(sent: SentMeasurement, sink: Radio | RecordingWriter, { json, record }: MeasureOptions): void {
  const { frames, samples, seconds, rounds, plan, mixed, radio } = sent;
  if (json) return printJson({ frames, samples, seconds, mixed, radio });
  const points = counted(plan.formats.length * plan.powersDb.length, 'point');
  const rows = formatRows([
    describeSink(sink),
    describeMixing(mixed),
    ['Sent', `${counted(rounds, 'frame')} for each of ${points}, in ${seconds.toFixed(2)} s`],
    ['Faults', radio && describeFaults(radio)],
  ]);
  console[record !== undefined && isStandardOutput(record) ? 'error' : 'log'](rows);
}
