export const FADING_KINDS = ['rayleigh', 'tdl-a', 'tdl-b', 'tdl-c', 'tdl-d'] as const;
export const CHANNEL_KINDS = ['awgn', ...FADING_KINDS] as const;

/** Typical of an office. At 20 Msample/s the last path of every profile still falls inside a prefix of 16. */
export const DEFAULT_DELAY_SPREAD_NS = 50;
export const MAX_PATH_DELAY_SAMPLES = 1024;
export const MAX_ANTENNA_DELAY_SAMPLES = 64;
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
  /** DC at the receiver, relative to the nominal received power. */
  readonly rxDcDb?: PerAntenna;
  /** Gain of the transmitter's Q branch over its I branch. */
  readonly txIqGainDb?: PerAntenna;
  /** How far the transmitter's I and Q are from a right angle. */
  readonly txIqPhaseDeg?: PerAntenna;
  /** Gain of the receiver's Q branch over its I branch. */
  readonly rxIqGainDb?: PerAntenna;
  /** How far the receiver's I and Q are from a right angle. */
  readonly rxIqPhaseDeg?: PerAntenna;
  /** Gain of each transmit chain. */
  readonly txGainDb?: PerAntenna;
  /** Gain of each receive chain. It scales the noise too, as an amplifier does. */
  readonly rxGainDb?: PerAntenna;
  /** Phase of each transmit chain. */
  readonly txPhaseDeg?: PerAntenna;
  /** Phase of each receive chain. */
  readonly rxPhaseDeg?: PerAntenna;
  /** Delay of each transmit chain; it may be fractional or negative. */
  readonly txDelaySamples?: PerAntenna;
  /** The same for each receive chain. */
  readonly rxDelaySamples?: PerAntenna;
  /** A steady drift in phase, in turns per second. */
  readonly txDriftHz?: PerAntenna;
  /** The same for each receive chain. */
  readonly rxDriftHz?: PerAntenna;
  /** These antennas send nothing. */
  readonly deadTx?: readonly number[];
  /** These hear their own noise and nothing else. */
  readonly deadRx?: readonly number[];
  /** Noise above the level that the SNR sets. */
  readonly rxNoiseDb?: PerAntenna;
  /** An interfering tone, relative to the nominal received power. */
  readonly toneDb?: PerAntenna;
  /** The tone's distance from the receiver's frequency; a tenth of the sample rate unless given. */
  readonly toneHz?: number;
  /** Bursts of noise across the whole band, as from Wi-Fi: their power while on, relative to the nominal received power. */
  readonly burstDb?: number;
  /** How long a burst lasts; 400 samples unless given. */
  readonly burstSeconds?: number;
  /** The mean time from the start of one burst to the next; 20 times their length unless given. */
  readonly burstIntervalSeconds?: number;
  /** A narrow signal inside the band: its power while on, relative to the nominal received power. */
  readonly neighbourDb?: number;
  /** Its centre's distance from the receiver's frequency; 0.15 of the sample rate unless given. */
  readonly neighbourOffsetHz?: number;
  /** Its width, from 1/256 of the sample rate to all of it; a twentieth unless given. */
  readonly neighbourWidthHz?: number;
  /** How long each of its packets lasts. Without this it is steady. */
  readonly neighbourPacketSeconds?: number;
  /** The mean time from the start of one packet to the next; 4 times their length unless given. */
  readonly neighbourIntervalSeconds?: number;
  /** Inside each frame the receiver's gain steps by this much, noise and all. It steps back where the frame ends. */
  readonly gainStepDb?: PerAntenna;
  /** Where it steps, from 0 (the frame's start) to 1 (its end); drawn anew for each frame unless given. */
  readonly gainStepAt?: number;
  /** I and Q are each limited to plus or minus this. */
  readonly clipLevel?: number;
  /** Over the range of `clipLevel`, or else over a range 12 dB above the nominal received RMS. */
  readonly adcBits?: number;
}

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

export function valueAt(values: PerAntenna | undefined, antenna: number, otherwise = 0): number {
  return (typeof values === 'number' ? values : values?.[antenna]) ?? otherwise;
}
