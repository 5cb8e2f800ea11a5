// `measure --send`.
import { InputError, LinkError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import type { SampleSink } from '../dsp/stream.js';
import type { MeasureSender } from '../experiment/measure/sender.js';
import { sendFrames, type SendTotals } from '../link/send-loop.js';
import { SigmfWriter } from '../recording/sigmf-writer.js';
import { printJson } from './render/json-output.js';
import { ofdmFromOptions, openLinkRadio } from './flags/link-options.js';
import { describeRadioFaults, describeSink, formatRows, type Row } from './render/link-report.js';
import type { MeasureLinkOptions } from './measure-links.js';
import { startProgress } from './render/progress.js';
import { withStopSignal } from './stop-signal.js';
import { DEFAULT_RATE_HZ } from './flags/values.js';

interface SendingOptions extends MeasureLinkOptions {
  readonly record?: string;
  readonly json?: boolean;
}

async function sendTo(sink: SampleSink, sender: MeasureSender, signal: AbortSignal): Promise<SendTotals> {
  const settings = sender.settings(signal);
  const progress = startProgress('sending', sender.schedule.endless ? undefined : sender.schedule.totalFrames);
  try {
    return await sendFrames(sink, {
      ...settings,
      onFrame: (...frame) => {
        progress.update(sender.sent, counted(sender.sent, 'frame'));
        return settings.onFrame?.(...frame);
      },
    });
  } finally {
    progress.stop();
  }
}

function openRecord(options: SendingOptions, antennas: number): SigmfWriter {
  const { record, rate: sampleRateHz = DEFAULT_RATE_HZ, freq: frequencyHz } = options;
  if (record === undefined) throw new InputError('say where --send goes: --radio SPEC or --record RECORDING');
  return new SigmfWriter(record, { antennas, sampleRateHz, frequencyHz, ofdm: ofdmFromOptions(options) });
}

export async function sendMeasurement(sender: MeasureSender, options: SendingOptions, onAir: boolean): Promise<void> {
  const { antennas, roundFrames, cells } = sender.schedule;
  const radio = onAir ? await openLinkRadio(options, { txAntennas: antennas, rxAntennas: 0 }) : undefined;
  const sink = radio ?? openRecord(options, antennas);
  try {
    await withStopSignal(options.duration, async (signal) => {
      const { frames, samples } = await sendTo(sink, sender, signal);
      const interrupted = signal.reason === 'interrupted';
      await (sink instanceof SigmfWriter ? sink.close({ replace: !interrupted }) : sink.close());
      const seconds = samples / sink.sampleRateHz;
      const rounds = Math.floor(sender.sent / roundFrames);
      const rows: Row[] = [
        describeSink(sink),
        [
          'Sent',
          `${counted(rounds, 'frame')} for each of ${counted(cells.length, 'point')}, in ${seconds.toFixed(2)} s`,
        ],
        ['Faults', radio && describeRadioFaults(radio)],
      ];
      if (options.json) printJson({ frames, samples, seconds, radio: radio?.counters() });
      else console.log(formatRows(rows));
      if (interrupted) throw new LinkError('interrupted; the run was closed early');
    });
  } finally {
    if (sink instanceof SigmfWriter) sink.discard();
    else await sink.close();
  }
}
