import { InputError, requireInRange, requireInteger } from '../common/errors.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';

export const FADING_KINDS = ['rayleigh', 'tdl-a', 'tdl-b', 'tdl-c', 'tdl-d'] as const;
export const CHANNEL_KINDS = ['awgn', ...FADING_KINDS] as const;

/** Typical of an office. At 20 Msample/s the last path of every profile still falls inside a prefix of 16. */
export const DEFAULT_DELAY_SPREAD_NS = 50;
export const MAX_PATH_DELAY_SAMPLES = 1024;
export const MAX_ANTENNA_DELAY_SAMPLES = 64;
/** As a share of the sample rate. */
export const MAX_DOPPLER = 0.002;

export interface FadingModel {
  readonly kind: (typeof FADING_KINDS)[number];
  /** RMS delay spread of a TDL profile. */
  readonly delaySpreadNs?: number;
  /** The largest Doppler shift. Without one, the channel is drawn anew for each frame. */
  readonly dopplerHz?: number;
  /** Between neighbouring antennas; those k apart have its k-th power. */
  readonly txCorrelation?: number;
  readonly rxCorrelation?: number;
}

export interface MeasuredModel {
  readonly kind: 'measured';
  /** For messages and reports. */
  readonly name: string;
  readonly shape: readonly [snapshots: number, rx: number, tx: number, taps: number];
  /** [snapshot][rx][tx][tap][re, im], one sample apart, at any scale. */
  readonly taps: Float32Array;
}

export type ChannelModel = { readonly kind: 'awgn' } | FadingModel | MeasuredModel;

/** One value for all antennas, or a list with one for each; fewer antennas use the first entries. */
export type PerAntenna = number | readonly number[];

/** Whatever is left out is perfect. Antennas count from 0. */
export interface Impairments {
  /** Positive when the signal arrives above the receiver's frequency. */
  readonly cfoHz?: number;
  /** Positive when the transmitter's sample clock is the faster. */
  readonly clockOffsetPpm?: number;
  /** The 3 dB linewidth of a random walk in phase that all antennas share. */
  readonly phaseNoiseHz?: number;
  /** Carrier leakage, relative to the nominal power of a transmit antenna. */
  readonly txDcDb?: PerAntenna;
  /** Relative to the nominal received power. */
  readonly rxDcDb?: PerAntenna;
  readonly txIqGainDb?: PerAntenna;
  readonly txIqPhaseDeg?: PerAntenna;
  readonly rxIqGainDb?: PerAntenna;
  readonly rxIqPhaseDeg?: PerAntenna;
  readonly txGainDb?: PerAntenna;
  /** Scales the noise too, as an amplifier does. */
  readonly rxGainDb?: PerAntenna;
  readonly txPhaseDeg?: PerAntenna;
  readonly rxPhaseDeg?: PerAntenna;
  readonly txDelaySamples?: PerAntenna;
  readonly rxDelaySamples?: PerAntenna;
  /** A steady drift in phase, in turns per second. */
  readonly txDriftHz?: PerAntenna;
  readonly rxDriftHz?: PerAntenna;
  readonly deadTx?: readonly number[];
  /** These hear their own noise and nothing else. */
  readonly deadRx?: readonly number[];
  /** Noise above the level that the SNR sets. */
  readonly rxNoiseDb?: PerAntenna;
  /** An interfering tone, relative to the nominal received power. */
  readonly toneDb?: PerAntenna;
  /** The tone's distance from the receiver's frequency; a tenth of the sample rate unless given. */
  readonly toneHz?: number;
  /** I and Q are each limited to plus or minus this. */
  readonly clipLevel?: number;
  /** Over the range of `clipLevel`, or else over a range 12 dB above the nominal received RMS. */
  readonly adcBits?: number;
}

/** Plain data, so it can be posted to a worker. */
export interface ChannelSettings {
  readonly txAntennas: number;
  readonly rxAntennas: number;
  readonly sampleRateHz: number;
  /**
   * Nominal received power over the noise in the whole sampled band, per antenna; Infinity for no noise.
   * The nominal power is `txAntennas` x TX_RMS^2, as every link has a mean power gain of 1.
   */
  readonly snrDb: number;
  /** A list gives a stream of its own, as for `Random`. */
  readonly seed: number | readonly number[];
  readonly model: ChannelModel;
  readonly impairments?: Impairments;
}

export function valueAt(values: PerAntenna | undefined, antenna: number, otherwise = 0): number {
  return (typeof values === 'number' ? values : values?.[antenna]) ?? otherwise;
}

export function checkChannelSettings(settings: ChannelSettings): void {
  requireInteger('the number of transmit antennas', settings.txAntennas, 1, MAX_TX_ANTENNAS);
  requireInteger('the number of receive antennas', settings.rxAntennas, 1, MAX_RX_ANTENNAS);
  requireInRange('the sample rate in Hz', settings.sampleRateHz, 1, 1e11);
  if (settings.snrDb !== Infinity) requireInRange('the SNR in dB', settings.snrDb, -100, 300);
  const { model } = settings;
  if (model.kind === 'measured') checkMeasured(model, settings);
  else if (model.kind !== 'awgn') checkFading(model, settings.sampleRateHz);
  checkImpairments(settings.impairments ?? {}, settings);
}

function checkFading(model: FadingModel, sampleRateHz: number): void {
  if (!FADING_KINDS.includes(model.kind)) {
    throw new InputError(`there is no channel model "${model.kind}"; choose from ${CHANNEL_KINDS.join(', ')}`);
  }
  requireInRange('the delay spread in ns', model.delaySpreadNs ?? 0, 0, 1e9);
  requireInRange('the Doppler shift in Hz, at this sample rate,', model.dopplerHz ?? 0, 0, MAX_DOPPLER * sampleRateHz);
  requireInRange('the transmit correlation', model.txCorrelation ?? 0, 0, 1);
  requireInRange('the receive correlation', model.rxCorrelation ?? 0, 0, 1);
}

function checkMeasured({ name, shape, taps }: MeasuredModel, { txAntennas, rxAntennas }: ChannelSettings): void {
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

function checkList(what: string, values: PerAntenna | undefined, antennas: number, limit: number): void {
  if (typeof values === 'object' && values.length < antennas) {
    throw new InputError(`${what} needs one value, or one for each of ${antennas} antennas, not ${values.length}`);
  }
  for (const value of [values ?? []].flat()) requireInRange(what, value, -limit, limit);
}
