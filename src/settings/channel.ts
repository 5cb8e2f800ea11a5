// The simulated channel: its antennas, its noise, and the paths between the antennas.
import { aList, aString, anObject, builtIn, satisfying, type Check } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { parseQuantity } from '../common/units.js';
import { checksOf, type Declared } from './declare.js';
import { channelFlag, ranged, type Impairments } from './impairments.js';

export const FADING_KINDS = ['rayleigh', 'tdl-a', 'tdl-b', 'tdl-c', 'tdl-d'] as const;
export const CHANNEL_KINDS = ['awgn', ...FADING_KINDS] as const;

/** Typical of an office. At 20 Msample/s the last path of every profile still falls inside a prefix of 16. */
const DEFAULT_DELAY_SPREAD_NS = 50;
export const MAX_PATH_DELAY_SAMPLES = 1024;
/** As a share of the sample rate. */
export const MAX_DOPPLER = 0.002;

/** Paths whose gains are drawn at random. */
export interface FadingModel {
  /** `rayleigh` is flat. The others are the tapped delay lines (TDL) of 3GPP TR 38.901. */
  readonly kind: (typeof FADING_KINDS)[number];
  /** RMS delay spread of a TDL profile; 50 unless given. */
  readonly delaySpreadNs?: number;
  /** The largest Doppler shift. Without one, the channel is drawn anew for each frame. */
  readonly dopplerHz?: number;
  /** Between neighbouring antennas; those k apart have its k-th power. */
  readonly txCorrelation?: number;
  /** The same for the receive antennas. */
  readonly rxCorrelation?: number;
}

/** Impulse responses of your own. Each frame meets the next snapshot. */
export interface MeasuredModel {
  readonly kind: 'measured';
  /** For messages and reports. */
  readonly name: string;
  /** The sizes of `taps`. A link with fewer antennas uses the first ones. */
  readonly shape: readonly [snapshots: number, rx: number, tx: number, taps: number];
  /** [snapshot][rx][tx][tap][re, im], one sample apart, at any scale. */
  readonly taps: Float32Array;
}

/** The paths between the antennas. `awgn` is a fixed, flat channel whose columns are orthogonal. */
export type ChannelModel = { readonly kind: 'awgn' } | FadingModel | MeasuredModel;

/** Plain data, so it can be posted to a worker. */
export interface ChannelSettings {
  /** From 1 to 12: the `antennas` of the transmitter. */
  readonly txAntennas: number;
  /** From 1 to 8. */
  readonly rxAntennas: number;
  /** Turns the settings in Hz and seconds into samples. */
  readonly sampleRateHz: number;
  /**
   * Nominal received power over the noise in the whole sampled band, per antenna; Infinity for no noise.
   * The nominal power is `txAntennas` x TX_RMS^2, as every link has a mean power gain of 1.
   */
  readonly snrDb: number;
  /** A whole number, or a list of them. The same seed gives the same samples. */
  readonly seed: number | readonly number[];
  /** The paths between the antennas. */
  readonly model: ChannelModel;
  /** Faults of the radios, and interference. */
  readonly impairments?: Impairments;
}

/** A bare `50` and a bare `50e-9` both mean 50 ns, as neither makes sense in the other unit. */
function parseNanoseconds(text: string): number {
  const value = parseQuantity(text, { unit: 'seconds', least: 0 });
  return /[\d.]\s*$/.test(text) && value >= 1e-3 ? value : Number((value * 1e9).toPrecision(12));
}

export const FADING = {
  delaySpreadNs: {
    ...ranged('the delay spread in ns', [0, 1e9]),
    ...channelFlag('--delay-spread <ns>', `RMS delay spread of a TDL channel (default: ${DEFAULT_DELAY_SPREAD_NS}ns)`),
    default: DEFAULT_DELAY_SPREAD_NS,
    parse: parseNanoseconds,
  },
  dopplerHz: {
    ...ranged('the Doppler shift in Hz, at this sample rate,', (rateHz) => [0, MAX_DOPPLER * rateHz], { unit: 'Hz' }),
    ...channelFlag('--doppler <hz>', 'largest Doppler shift; without it each frame meets a new channel'),
  },
  txCorrelation: {
    ...ranged('the transmit correlation', [0, 1], { least: 0, most: 1 }),
    ...channelFlag('--tx-correlation <0..1>', 'correlation of neighbouring transmit antennas'),
  },
  rxCorrelation: {
    ...ranged('the receive correlation', [0, 1], { least: 0, most: 1 }),
    ...channelFlag('--rx-correlation <0..1>', 'correlation of neighbouring receive antennas'),
  },
} satisfies Declared<Omit<FadingModel, 'kind'>>;

export const aWholeNumber = satisfying('a whole number', Number.isInteger);

const kind: Check = (value, name) => {
  aString(value, name);
  if ([...CHANNEL_KINDS, 'measured'].includes(value as string)) return;
  throw new InputError(`there is no channel model ${quote(value as string)}; choose from ${CHANNEL_KINDS.join(', ')}`);
};

const fadingModel = anObject<FadingModel>({ kind, ...checksOf(FADING) });

const measuredModel = anObject<MeasuredModel>({
  kind,
  name: aString,
  shape: aList(aWholeNumber, 4, 4),
  taps: builtIn('Float32Array', 'Float64Array'),
});

export const aChannelModel: Check = (value, name) =>
  ((value as MeasuredModel)?.kind === 'measured' ? measuredModel : fadingModel)(value, name);
