// Checks a channel's settings together: first every type, then the ranges, which depend on the link and on each other.
import { optional, type Checks } from '../common/arguments.js';
import { InputError, requireInRange, requireInteger } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { MAX_RESAMPLING_RATIO } from '../dsp/resampler.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { checkSharedSettings } from '../phy/shared-settings.js';
import { aChannelModel, aWholeNumber, FADING, MAX_PATH_DELAY_SAMPLES } from '../settings/channel.js';
import type { ChannelSettings, FadingModel, MeasuredModel } from '../settings/channel.js';
import { oneOrList } from '../settings/declare.js';
import {
  anyNumber,
  IMPAIRMENTS,
  someImpairments,
  type ChannelSetting,
  type Impairments,
} from '../settings/impairments.js';
import { burstShape, neighbourShape, type InterfererShape } from './interferer.js';

const MAX_PACKET_SECONDS = 1e3;
const MAX_INTERVAL_SECONDS = 1e6;

const CHANNEL_SETTING_TYPES: Checks<ChannelSettings> = {
  txAntennas: anyNumber,
  rxAntennas: anyNumber,
  sampleRateHz: anyNumber,
  snrDb: anyNumber,
  seed: optional(oneOrList(aWholeNumber)),
  model: aChannelModel,
  impairments: optional(someImpairments),
};

export function checkChannelSettings(settings: ChannelSettings): void {
  checkSharedSettings('ChannelSimulator', settings, CHANNEL_SETTING_TYPES);
  requireInteger('the number of transmit antennas', settings.txAntennas, 1, MAX_TX_ANTENNAS);
  requireInteger('the number of receive antennas', settings.rxAntennas, 1, MAX_RX_ANTENNAS);
  requireInRange('the sample rate in Hz', settings.sampleRateHz, 1, 1e11);
  if (settings.snrDb !== Infinity) requireInRange('the SNR in dB', settings.snrDb, -100, 300);
  const { model } = settings;
  if (model.kind === 'measured') checkMeasured(model, settings);
  else if (model.kind === 'awgn') refuseFading(model);
  else checkRanges(FADING, model, settings);
  checkRanges(IMPAIRMENTS, settings.impairments ?? {}, settings);
  checkInterference(settings.impairments ?? {}, settings);
}

function refuseFading(model: Omit<FadingModel, 'kind'> & { kind: 'awgn' }): void {
  const key = (['dopplerHz', 'txCorrelation', 'rxCorrelation'] as const).find((name) => model[name]);
  if (key) throw new InputError(`${setting(key)} needs a fading channel such as tdl-a, not awgn`);
}

function checkRanges(table: Readonly<Record<string, ChannelSetting>>, values: object, link: ChannelSettings): void {
  for (const [key, declared] of Object.entries(table)) {
    const value: unknown = Reflect.get(values, key);
    if (value !== undefined) declared.checkRange?.(value, link);
  }
}

export function checkMeasured(
  { name, shape, taps }: MeasuredModel,
  { txAntennas, rxAntennas }: Pick<ChannelSettings, 'txAntennas' | 'rxAntennas'>,
): void {
  const [snapshots, rx, tx, length] = shape;
  if (snapshots < 1 || taps.length !== 2 * snapshots * rx * tx * length) {
    throw new InputError(`${name} holds ${taps.length / 2} values, which is no channel of shape (${shape.join(', ')})`);
  }
  requireInteger(`the number of taps in ${name}`, length, 1, MAX_PATH_DELAY_SAMPLES);
  if (txAntennas > tx) {
    throw new InputError(`${name} has ${tx} transmit antennas, not ${txAntennas}; choose a code for ${tx} or fewer`);
  }
  if (rxAntennas > rx) throw new InputError(`${name} has ${rx} receive antennas, not ${rxAntennas}`);
}

function checkInterference(faults: Impairments, { sampleRateHz }: ChannelSettings): void {
  const neighbour = neighbourShape(faults, sampleRateHz);
  const narrowestHz = sampleRateHz / MAX_RESAMPLING_RATIO;
  requireInRange("the neighbour's width in Hz", neighbour.width * sampleRateHz, narrowestHz, sampleRateHz);
  if (faults.neighbourIntervalSeconds !== undefined && faults.neighbourPacketSeconds === undefined) {
    throw new InputError(`${setting('neighbourIntervalSeconds')} needs ${setting('neighbourPacketSeconds')}`);
  }
  checkPackets('burst', burstShape(faults, sampleRateHz), sampleRateHz);
  checkPackets("neighbour's packet", neighbour, sampleRateHz);
}

function checkPackets(what: string, { width, packets }: InterfererShape, sampleRateHz: number): void {
  if (!packets) return;
  const seconds = (samples: number): number => Number((samples / sampleRateHz).toPrecision(9));
  const length = seconds(packets.samples);
  // Nothing can be shorter than one over its bandwidth.
  requireInRange(`the length of a ${what} in seconds`, length, seconds(1 / width), MAX_PACKET_SECONDS);
  requireInRange(
    `the time in seconds from one ${what} to the next`,
    seconds(packets.intervalSamples),
    length,
    MAX_INTERVAL_SECONDS,
  );
}
