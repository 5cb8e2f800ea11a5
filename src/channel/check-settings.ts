import { aList, aString, anObject, builtIn, optional, satisfying } from '../common/arguments.js';
import type { Check, Checks } from '../common/arguments.js';
import { InputError, requireInRange, requireInteger } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { setting } from '../common/settings.js';
import { MAX_RESAMPLING_RATIO } from '../dsp/resampler.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { checkSharedSettings } from '../phy/shared-settings.js';
import { burstShape, neighbourShape, type InterfererShape } from './interferer.js';
import { CHANNEL_KINDS, MAX_ANTENNA_DELAY_SAMPLES, MAX_DOPPLER, MAX_PATH_DELAY_SAMPLES } from './settings.js';
import type { ChannelSettings, FadingModel, Impairments, MeasuredModel, PerAntenna } from './settings.js';

const MAX_PACKET_SECONDS = 1e3;
const MAX_INTERVAL_SECONDS = 1e6;

// Types and keys are checked first. Most ranges depend on other settings, and are checked after.
const number = satisfying('a number', (value) => typeof value === 'number');
const wholeNumber = satisfying('a whole number', Number.isInteger);
const oneOrList =
  (check: Check): Check =>
  (value, name) =>
    (Array.isArray(value) ? aList(check) : check)(value, name);
const perAntenna = optional(oneOrList(number));

const kind: Check = (value, name) => {
  aString(value, name);
  if ([...CHANNEL_KINDS, 'measured'].includes(value as string)) return;
  throw new InputError(`there is no channel model ${quote(value as string)}; choose from ${CHANNEL_KINDS.join(', ')}`);
};

const fadingModel = anObject<FadingModel>({
  kind,
  delaySpreadNs: optional(number),
  dopplerHz: optional(number),
  txCorrelation: optional(number),
  rxCorrelation: optional(number),
});

const measuredModel = anObject<MeasuredModel>({
  kind,
  name: aString,
  shape: aList(wholeNumber, 4, 4),
  taps: builtIn('Float32Array', 'Float64Array'),
});

export const aChannelModel: Check = (value, name) =>
  ((value as MeasuredModel)?.kind === 'measured' ? measuredModel : fadingModel)(value, name);

export const someImpairments = anObject<Impairments>({
  cfoHz: optional(number),
  clockOffsetPpm: optional(number),
  phaseNoiseHz: optional(number),
  txDcDb: perAntenna,
  rxDcDb: perAntenna,
  txIqGainDb: perAntenna,
  txIqPhaseDeg: perAntenna,
  rxIqGainDb: perAntenna,
  rxIqPhaseDeg: perAntenna,
  txGainDb: perAntenna,
  rxGainDb: perAntenna,
  txPhaseDeg: perAntenna,
  rxPhaseDeg: perAntenna,
  txDelaySamples: perAntenna,
  rxDelaySamples: perAntenna,
  txDriftHz: perAntenna,
  rxDriftHz: perAntenna,
  deadTx: optional(aList(number)),
  deadRx: optional(aList(number)),
  rxNoiseDb: perAntenna,
  toneDb: perAntenna,
  toneHz: optional(number),
  burstDb: optional(number),
  burstSeconds: optional(number),
  burstIntervalSeconds: optional(number),
  neighbourDb: optional(number),
  neighbourOffsetHz: optional(number),
  neighbourWidthHz: optional(number),
  neighbourPacketSeconds: optional(number),
  neighbourIntervalSeconds: optional(number),
  gainStepDb: perAntenna,
  gainStepAt: optional(number),
  clipLevel: optional(number),
  adcBits: optional(number),
});

const CHANNEL_SETTING_TYPES: Checks<ChannelSettings> = {
  txAntennas: number,
  rxAntennas: number,
  sampleRateHz: number,
  snrDb: number,
  seed: optional(oneOrList(wholeNumber)),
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
  else if (model.kind === 'awgn') checkStill(model);
  else checkFading(model, settings.sampleRateHz);
  checkImpairments(settings.impairments ?? {}, settings);
  checkInterference(settings.impairments ?? {}, settings);
}

function checkStill(model: Omit<FadingModel, 'kind'> & { kind: 'awgn' }): void {
  const key = (['dopplerHz', 'txCorrelation', 'rxCorrelation'] as const).find((name) => model[name]);
  if (key) throw new InputError(`${setting(key)} needs a fading channel such as tdl-a, not awgn`);
}

function checkFading(model: FadingModel, sampleRateHz: number): void {
  requireInRange('the delay spread in ns', model.delaySpreadNs ?? 0, 0, 1e9);
  requireInRange('the Doppler shift in Hz, at this sample rate,', model.dopplerHz ?? 0, 0, MAX_DOPPLER * sampleRateHz);
  requireInRange('the transmit correlation', model.txCorrelation ?? 0, 0, 1);
  requireInRange('the receive correlation', model.rxCorrelation ?? 0, 0, 1);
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

function checkImpairments(faults: Impairments, { txAntennas, rxAntennas, sampleRateHz }: ChannelSettings): void {
  const nyquistHz = sampleRateHz / 2;
  requireInRange('the carrier offset in Hz', faults.cfoHz ?? 0, -nyquistHz, nyquistHz);
  requireInRange('the clock offset in ppm', faults.clockOffsetPpm ?? 0, -10_000, 10_000);
  requireInRange('the phase noise linewidth in Hz', faults.phaseNoiseHz ?? 0, 0, sampleRateHz / 100);
  requireInRange("the tone's frequency in Hz", faults.toneHz ?? 0, -nyquistHz, nyquistHz);
  requireInRange('the clipping level', faults.clipLevel ?? 1, 1e-6, 1e6);
  requireInteger('the number of ADC bits', faults.adcBits ?? 1, 1, 24);
  checkList("the tone's level in dB", faults.toneDb, rxAntennas, 200);
  checkList('the extra noise in dB', faults.rxNoiseDb, rxAntennas, 200);

  for (const [side, name, antennas, dead] of [
    ['tx', 'transmit', txAntennas, faults.deadTx],
    ['rx', 'receive', rxAntennas, faults.deadRx],
  ] as const) {
    checkList(`the ${name} DC level in dB`, faults[`${side}DcDb`], antennas, 200);
    checkList(`the ${name} IQ gain imbalance in dB`, faults[`${side}IqGainDb`], antennas, 20);
    checkList(`the ${name} IQ phase imbalance in degrees`, faults[`${side}IqPhaseDeg`], antennas, 60);
    checkList(`the ${name} gain in dB`, faults[`${side}GainDb`], antennas, 200);
    checkList(`the ${name} phase in degrees`, faults[`${side}PhaseDeg`], antennas, 3600);
    checkList(`the ${name} delay in samples`, faults[`${side}DelaySamples`], antennas, MAX_ANTENNA_DELAY_SAMPLES);
    checkList(`the ${name} drift in Hz`, faults[`${side}DriftHz`], antennas, nyquistHz);
    for (const antenna of dead ?? []) requireInteger(`a dead ${name} antenna`, antenna, 0, antennas - 1);
  }
}

function checkInterference(faults: Impairments, { rxAntennas, sampleRateHz }: ChannelSettings): void {
  requireInRange("the bursts' level in dB", faults.burstDb ?? 0, -200, 200);
  requireInRange("the neighbour's level in dB", faults.neighbourDb ?? 0, -200, 200);
  checkList('the gain step in dB', faults.gainStepDb, rxAntennas, 60);
  requireInRange('the place of the gain step, as a share of the frame,', faults.gainStepAt ?? 0, 0, 1);
  const { offset, width } = neighbourShape(faults, sampleRateHz);
  requireInRange("the neighbour's offset in Hz", offset * sampleRateHz, -sampleRateHz / 2, sampleRateHz / 2);
  requireInRange(
    "the neighbour's width in Hz",
    width * sampleRateHz,
    sampleRateHz / MAX_RESAMPLING_RATIO,
    sampleRateHz,
  );
  if (faults.neighbourIntervalSeconds !== undefined && faults.neighbourPacketSeconds === undefined) {
    throw new InputError(`${setting('neighbourIntervalSeconds')} needs ${setting('neighbourPacketSeconds')}`);
  }
  checkPackets('burst', burstShape(faults, sampleRateHz), sampleRateHz);
  checkPackets("neighbour's packet", neighbourShape(faults, sampleRateHz), sampleRateHz);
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

function checkList(what: string, values: PerAntenna | undefined, antennas: number, limit: number): void {
  if (typeof values === 'object' && values.length < antennas) {
    throw new InputError(`${what} needs one value, or one for each of ${antennas} antennas, not ${values.length}`);
  }
  for (const value of [values ?? []].flat()) requireInRange(what, value, -limit, limit);
}
