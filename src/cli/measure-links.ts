// Where a measurement's samples come from.
import { basename } from 'node:path';
import { LoopbackRadio } from '../../hardware/loopback.js';
import type { Radio } from '../../hardware/radio.js';
import { toDb } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { MeasureLink } from '../experiment/measure/result.js';
import type { Schedule } from '../experiment/measure/schedule.js';
import { describeChannel } from '../experiment/sweep/report.js';
import type { Recording } from '../recording/recording.js';
import { channelFromOptions, type ChannelOptions } from './flags/channel-options.js';
import { openLinkRadio, type LinkRadioOptions } from './flags/link-options.js';
import { describeRadio, describeRate, listed } from './render/link-report.js';
import { fullPowerSnrDb, type MeasurePlanOptions } from './flags/measure-options.js';
import { openRecordingFromOptions, type RecordingOptions } from './flags/recording-options.js';
import { DEFAULT_RATE_HZ } from './flags/values.js';

export interface MeasureLinkOptions extends MeasurePlanOptions, ChannelOptions, LinkRadioOptions, RecordingOptions {
  readonly seed: number;
}

export interface MeasureInput {
  readonly source: SampleSource;
  readonly link: MeasureLink;
  /** The source again, if it is a radio, real or simulated. */
  readonly radio?: Radio;
  /** The source again, if it is a recording. */
  readonly recording?: Recording;
}

export function openSimulation(options: MeasureLinkOptions, schedule: Schedule): MeasureInput {
  const { seed, rate: sampleRateHz = DEFAULT_RATE_HZ, freq: frequencyHz } = options;
  const channel = channelFromOptions(options);
  const txAntennas = schedule.antennas;
  // The simulator reckons its SNR for all antennas at their usual level, which is more than the run's full power.
  const snrDb = fullPowerSnrDb(options) + toDb(txAntennas / schedule.powerInAntennas);
  const radio = new LoopbackRadio({ ...channel, txAntennas, sampleRateHz, snrDb, seed, frequencyHz });
  const { model, impairments } = channel;
  const named = model.kind === 'measured' ? { kind: model.kind, name: basename(model.name) } : model;
  const description = `Simulated ${describeChannel(named, impairments)}, ${describeRate(sampleRateHz)}`;
  return { source: radio, radio, link: { kind: 'simulation', description, seed, frequencyHz } };
}

export async function openRadios(options: MeasureLinkOptions, txAntennas: number): Promise<MeasureInput> {
  const radio = await openLinkRadio(options, { txAntennas, rxAntennas: options.rx ?? 'all' });
  const link: MeasureLink = {
    kind: 'radio',
    description: `Radio ${describeRadio(radio)}`,
    startedAt: new Date().toISOString().replace(/\.\d+/, ''),
    frequencyHz: radio.channels('rx')[0].frequencyHz,
    txGainDb: txAntennas > 0 ? radio.channels('tx').map(({ gainDb }) => gainDb) : undefined,
    rxGainDb: radio.channels('rx').map(({ gainDb }) => gainDb),
  };
  return { source: radio, radio, link };
}

export async function openRecorded(options: MeasureLinkOptions): Promise<MeasureInput> {
  const recording = await openRecordingFromOptions(options);
  const { frequencyHz = options.freq, sampleRateHz } = recording;
  const names = (options.in ?? []).map((path) => basename(path)).join(' ');
  const description = listed(`Recording ${names}`, describeRate(sampleRateHz));
  return { source: recording, recording, link: { kind: 'recording', description, frequencyHz } };
}
