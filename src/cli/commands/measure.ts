import { Command, Option } from 'commander';
import { InputError } from '../../common/errors.js';
import { unusableCurves, type MeasurementSettings } from '../../experiment/measure/measurement.js';
import { readMeasureResult } from '../../experiment/measure/result.js';
import { MeasureSender } from '../../experiment/measure/sender.js';
import { openExports } from '../../entry/recording.js';
import type { Monitor } from '../../monitor/monitor.js';
import { addChannelOptions, simulationFlagsGiven } from '../flags/channel-options.js';
import { customRotationFromOptions, rotationFromOptions } from '../flags/code-options.js';
import { LinkDoctor } from '../../session/link-doctor.js';
import { addLinkRadioOptions, ofdmFromOptions, refuseFlags, refuseRadioFlags } from '../flags/link-options.js';
import { openRadios, openRecorded, openSimulation } from '../measure-links.js';
import type { MeasureInput, MeasureLinkOptions } from '../measure-links.js';
import { addMeasurePlanOptions, planChecker, planFromOptions } from '../flags/measure-options.js';
import { OUTPUT_FLAGS, addMeasureOutputOptions, deliverMeasurement, requireComplete } from '../measure-outputs.js';
import type { MeasureOutputOptions } from '../measure-outputs.js';
import { measureLink, type MeasureRun } from '../measure-reception.js';
import { sendMeasurement } from '../measure-sending.js';
import { addMonitorOptions, startMonitor, type MonitorOptions } from '../flags/monitor-options.js';
import { recordingPaths, requireSeparateOutputs, settingsPaths, type NamedPath } from '../flags/output-paths.js';
import { wantsRadio } from '../flags/radio-options.js';
import { addRecordingOptions } from '../flags/recording-options.js';
import { withStopSignal } from '../stop-signal.js';
import { checkSweepOutputs } from '../sweep-outputs.js';
import { durationOption, seedOption, threadsOption } from '../flags/values.js';

interface MeasureOptions extends MeasureLinkOptions, MeasureOutputOptions, MonitorOptions {
  readonly send?: boolean;
  readonly receive?: boolean;
  readonly from?: string;
  readonly record?: string;
  readonly threads: number;
}

const HELP = `
Both ends run in this process unless --send, --receive or --in is given. The sender announces its plan, so a receiver
needs only its radio or recording, and --decoder.

Examples:
  phimodem measure --code phi-4-2,alamouti --decoder pic,pic-sic --snr 0:2:12 --frames 50 --svg ber.svg
  phimodem measure --code alamouti --qam 16,64 --radio driver=uhd --freq 2.45G --tx-gain 40 --out room.json
  phimodem measure --receive --radio driver=uhd,serial=B --freq 2.45G --record run.sigmf-meta --out room.json
  phimodem measure --send --code alamouti --radio driver=uhd,serial=A --freq 2.45G --tx-gain 40
  phimodem measure --in run.sigmf-meta --decoder zf,ml --csv room.csv
  phimodem measure --from room.json --metric goodput --svg goodput.svg`;

export function register(program: Command): void {
  const command = program
    .command('measure')
    .description('compare codes and decoders over a radio link, with known data')
    .addOption(new Option('--send', 'only send, to a radio or to --record').conflicts(['receive', 'in']))
    .option('--receive', 'only receive, from a radio')
    .option('--from <file>', 'show or draw a stored result again');
  addMeasureOutputOptions(addMeasurePlanOptions(command))
    .option('--record <recording>', 'save the received IQ as SigMF; with --send, the IQ to be sent')
    .addOption(durationOption('stop after this long; without --frames, send until then'))
    .addOption(seedOption())
    .addOption(threadsOption());
  addChannelOptions(addRecordingOptions(addMonitorOptions(command)));
  addLinkRadioOptions(command, ['tx', 'rx']).addHelpText('after', HELP).action(run);
}

function flagsOf(command: Command): string[] {
  return command.options.map(({ long }) => long ?? '');
}

/** Refuses each flag that would have no effect. */
function checkFlags(options: MeasureOptions, command: Command, onAir: boolean): void {
  const { send, receive, in: recorded } = options;
  const ofDirection = (direction: string): string[] =>
    ['gain', 'antenna', 'channels'].map((n) => `--${direction}-${n}`);
  refuseFlags(command, ['--groups'], "cannot go over the air: a frame's header names only a code's own groups");
  if (recorded && (onAir || options.radio)) throw new InputError('--in is for a recording, and cannot go with a radio');
  if (!recorded) refuseFlags(command, flagsOf(addRecordingOptions(new Command())), 'is for a recording; give --in');
  if (!onAir) refuseRadioFlags(command);
  if (receive && !onAir && !recorded) throw new InputError('--receive needs a real --radio SPEC, or --in RECORDING');
  if (onAir || send || recorded) {
    refuseFlags(command, ['--snr'], 'is for the simulated channel; elsewhere the steps are set with --power');
    const simulated = ['--channel', '--seed', ...simulationFlagsGiven(options)];
    refuseFlags(command, simulated, 'is for the simulated channel, which has both ends in one process and no radio');
  }
  if (send) {
    const receiving = [...OUTPUT_FLAGS, ...ofDirection('rx'), '--decoder', '--rx', '--threads'];
    receiving.push(...flagsOf(addMonitorOptions(new Command())));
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
    ['--channel', options.channel],
    ...settingsPaths(options),
    ...recordingFiles.map((path): NamedPath => ['--in', path]),
  ];
  const recorded = recordingPaths('--record', options.record);
  requireSeparateOutputs(inputs, recorded);
  checkSweepOutputs(options, [...inputs, ...recorded]);
}

async function run(options: MeasureOptions, command: Command): Promise<void> {
  if (options.from !== undefined) {
    const others = flagsOf(command).filter((flag) => ![...OUTPUT_FLAGS, '--json', '--from'].includes(flag));
    refuseFlags(command, others, 'cannot change a stored result');
    checkOutputs(options);
    return deliverMeasurement(readMeasureResult(options.from), options);
  }
  const onAir = wantsRadio(options);
  checkFlags(options, command, onAir);
  checkOutputs(options);
  const sender =
    options.receive || options.in
      ? undefined
      : new MeasureSender(planFromOptions(options), ofdmFromOptions(options), rotationFromOptions(options));
  if (sender && options.send) return sendMeasurement(sender, options, onAir);

  const onPlan = sender ? undefined : planChecker(options, command);
  let input: MeasureInput;
  if (onAir) input = await openRadios(options, sender?.schedule.antennas ?? 0);
  else input = sender ? openSimulation(options, sender.schedule) : await openRecorded(options);
  let monitor: Monitor | undefined;
  try {
    if (input.recording) checkOutputs(options, input.recording.files);
    const settings: MeasurementSettings = {
      antennas: input.source.rxAntennas,
      sampleRateHz: input.source.sampleRateHz,
      ofdm: ofdmFromOptions(options, input.recording?.ofdm),
      decoders: options.decoder,
      customRotation: customRotationFromOptions(options),
      threads: options.threads,
      schedule: sender?.schedule,
      onPlan,
      onWarning: (message) => console.error(`phimodem: warning: ${message}`),
    };
    // A receiver on its own makes the best of what comes; here nothing has been sent yet.
    const [reason] = sender ? unusableCurves(sender.schedule.plan, settings).values() : [];
    if (reason) throw new InputError(reason);
    const { source, radio } = input;
    const { description, frequencyHz } = input.link;
    const { ofdm, customRotation } = settings;
    monitor = await startMonitor(options, {
      source,
      radio,
      frequencyHz,
      ofdm,
      customRotation,
      origin: ['Measuring', description],
    });
    await measure(options, { input, settings, sender, monitor });
  } finally {
    await Promise.all([input.source.close(), monitor?.close()]);
  }
}

async function measure(
  options: MeasureOptions,
  parts: Pick<MeasureRun, 'input' | 'settings' | 'sender' | 'monitor'>,
): Promise<void> {
  const { input, settings, sender } = parts;
  const { frequencyHz } = input.link;
  const doctor = new LinkDoctor(input.source, settings.ofdm);
  const { antennas, sampleRateHz, ofdm } = settings;
  const record = (await openExports({ record: options.record }, { antennas, sampleRateHz, ofdm, frequencyHz })).at(0);
  const reached = { samples: false, end: false };
  const onBlock = (): void => {
    if (!reached.samples && options.receive && input.radio) console.error('Listening; start the sender now.');
    reached.samples = true;
  };
  const watchers = [doctor, { onBlock }, ...(record ? [record] : [])];
  try {
    await withStopSignal(options.duration, async (stop) => {
      const outcome = await measureLink({ ...parts, watchers, stop, findings: () => doctor.findings() });
      const cutShort = sender !== undefined && stop.reason === 'interrupted';
      const result = { ...outcome.result, complete: outcome.result.complete && !cutShort };
      reached.end = result.complete && !outcome.error;
      deliverMeasurement(result, options, { replace: reached.end });
      if (outcome.error) throw outcome.error;
      requireComplete(result);
    });
  } finally {
    // The samples of a run that failed are the way to find out why, but must not replace those of one that worked.
    if (record && reached.samples) console.error(`Saved ${await record.finish({ replace: reached.end })}.`);
    else record?.discard();
  }
}
