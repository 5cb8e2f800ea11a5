// The faults of the simulated radios, and interference.
import { aList, anObject, satisfying, type Check } from '../common/arguments.js';
import { InputError, requireInRange, requireInteger } from '../common/errors.js';
import { parseQuantity, type QuantityRule, type Unit } from '../common/units.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { checksOf, commaList, oneOrList, type Declared, type Setting } from './declare.js';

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

export function valueAt(values: PerAntenna | undefined, antenna: number, otherwise = 0): number {
  return (typeof values === 'number' ? values : values?.[antenna]) ?? otherwise;
}

// The defaults that scale with the sample rate; frequencies are shares of it. At 20 Msample/s a burst is a short Wi-Fi
// packet, which comes about once in a default frame, and the neighbour is as wide as Bluetooth.
export const TONE = { offset: 0.1 };
export const BURST = { samples: 400, lengthsApart: 20 };
export const NEIGHBOUR = { offset: 0.15, width: 0.05, lengthsApart: 4 };

/** The settings on which the ranges of others depend. */
export interface LinkSize {
  readonly txAntennas: number;
  readonly rxAntennas: number;
  readonly sampleRateHz: number;
}

/** A setting of the simulated channel. `check` tests only its type, since the link is not known until later. */
export interface ChannelSetting<Value = unknown> extends Setting<Value> {
  checkRange?(value: Value, link: LinkSize): void;
  /** The setting without which this one has no effect, and what that one sets. */
  readonly needs?: readonly [key: keyof Impairments, what: string];
}

type Range = readonly [least: number, most: number];
type Limits = Range | ((sampleRateHz: number) => Range);

const rangeOf = (limits: Limits, link: LinkSize): Range =>
  typeof limits === 'function' ? limits(link.sampleRateHz) : limits;
const plusMinus = (limit: number): Range => [-limit, limit];
const IN_BAND: Limits = (sampleRateHz) => plusMinus(sampleRateHz / 2);
const LEVEL_DB = plusMinus(200);
const MAX_ADC_BITS = 24;
const MAX_ANTENNA_DELAY_SAMPLES = 64;

export const anyNumber: Check = satisfying('a number', (value) => typeof value === 'number');

/** A number whose range `channel/check-settings.ts` checks. `rule` is for the text of its flag. */
function number(rule: QuantityRule): ChannelSetting<number> {
  return { check: anyNumber, parse: (text) => parseQuantity(text, rule) };
}

/** A number within limits. `what` names it in the message. */
export function ranged(what: string, limits: Limits, rule: QuantityRule = {}): ChannelSetting<number> {
  const requireWithin = rule.integer ? requireInteger : requireInRange;
  return {
    ...number(rule),
    checkRange: (value, link) => requireWithin(what, value, ...rangeOf(limits, link)),
  };
}

function perAntenna(side: 'tx' | 'rx', what: string, limits: Limits, unit?: Unit): ChannelSetting<PerAntenna> {
  return {
    check: oneOrList(anyNumber),
    parse(text) {
      const values = commaList((item) => parseQuantity(item, { unit }))(text);
      return values.length === 1 ? values[0] : values;
    },
    checkRange(values, link) {
      const antennas = link[`${side}Antennas`];
      if (typeof values === 'object' && values.length < antennas) {
        throw new InputError(`${what} needs one value, or one for each of ${antennas} antennas, not ${values.length}`);
      }
      for (const value of [values].flat()) requireInRange(what, value, ...rangeOf(limits, link));
    },
  };
}

function antennaList(side: 'tx' | 'rx', what: string, mostAntennas: number): ChannelSetting<readonly number[]> {
  return {
    check: aList(anyNumber),
    parse: commaList((item) => parseQuantity(item, { integer: true, least: 0, most: mostAntennas - 1 })),
    checkRange: (list, link) =>
      list.forEach((antenna) => requireInteger(what, antenna, 0, link[`${side}Antennas`] - 1)),
  };
}

/** Makes the flags of one heading of the help. */
function flagsUnder(group: string, needs?: ChannelSetting['needs']) {
  return (flag: string, help: string): Pick<ChannelSetting, 'flag' | 'help' | 'group' | 'needs'> => ({
    flag,
    help,
    group,
    needs,
  });
}

export const channelFlag = flagsUnder('Simulated channel');
const faultFlag = flagsUnder('Simulated hardware faults');
const gainStepFlag = flagsUnder('Simulated hardware faults', ['gainStepDb', "the step's size"]);
const interfererFlag = flagsUnder('Simulated interference');
const toneFlag = flagsUnder('Simulated interference', ['toneDb', "the tone's level"]);
const burstFlag = flagsUnder('Simulated interference', ['burstDb', "the bursts' level"]);
const neighbourFlag = flagsUnder('Simulated interference', ['neighbourDb', "the neighbour's level"]);

const HZ = { unit: 'Hz' } as const;
const SECONDS = { unit: 'seconds', least: 0 } as const;

/** Stored results list their impairments in this order. */
export const IMPAIRMENTS: Declared<Impairments> & Readonly<Record<keyof Impairments, ChannelSetting>> = {
  cfoHz: { ...ranged('the carrier offset in Hz', IN_BAND, HZ), ...channelFlag('--cfo <hz>', 'carrier offset') },
  clockOffsetPpm: {
    ...ranged('the clock offset in ppm', plusMinus(10_000), { unit: 'ppm' }),
    ...channelFlag('--clock-offset <ppm>', 'sample-clock offset'),
  },
  phaseNoiseHz: {
    ...ranged('the phase noise linewidth in Hz', (sampleRateHz) => [0, sampleRateHz / 100], HZ),
    ...faultFlag('--phase-noise <hz>', 'oscillator linewidth'),
  },
  txDcDb: {
    ...perAntenna('tx', 'the transmit DC level in dB', LEVEL_DB, 'dB'),
    ...faultFlag('--tx-dc <dB,...>', 'carrier leakage, relative to the signal'),
  },
  rxDcDb: {
    ...perAntenna('rx', 'the receive DC level in dB', LEVEL_DB, 'dB'),
    ...faultFlag('--rx-dc <dB,...>', 'receive DC, relative to the signal'),
  },
  txIqGainDb: {
    ...perAntenna('tx', 'the transmit IQ gain imbalance in dB', plusMinus(20), 'dB'),
    ...faultFlag('--tx-iq-gain <dB,...>', 'transmit IQ gain imbalance'),
  },
  txIqPhaseDeg: {
    ...perAntenna('tx', 'the transmit IQ phase imbalance in degrees', plusMinus(60), 'degrees'),
    ...faultFlag('--tx-iq-phase <deg,...>', 'transmit IQ phase imbalance'),
  },
  rxIqGainDb: {
    ...perAntenna('rx', 'the receive IQ gain imbalance in dB', plusMinus(20), 'dB'),
    ...faultFlag('--rx-iq-gain <dB,...>', 'receive IQ gain imbalance'),
  },
  rxIqPhaseDeg: {
    ...perAntenna('rx', 'the receive IQ phase imbalance in degrees', plusMinus(60), 'degrees'),
    ...faultFlag('--rx-iq-phase <deg,...>', 'receive IQ phase imbalance'),
  },
  txGainDb: {
    ...perAntenna('tx', 'the transmit gain in dB', LEVEL_DB, 'dB'),
    ...faultFlag('--tx-gain-error <dB,...>', 'gain of each transmit chain'),
  },
  rxGainDb: {
    ...perAntenna('rx', 'the receive gain in dB', LEVEL_DB, 'dB'),
    ...faultFlag('--rx-gain-error <dB,...>', 'gain of each receive chain'),
  },
  txPhaseDeg: {
    ...perAntenna('tx', 'the transmit phase in degrees', plusMinus(3600), 'degrees'),
    ...faultFlag('--tx-phase <deg,...>', 'phase of each transmit chain'),
  },
  rxPhaseDeg: {
    ...perAntenna('rx', 'the receive phase in degrees', plusMinus(3600), 'degrees'),
    ...faultFlag('--rx-phase <deg,...>', 'phase of each receive chain'),
  },
  txDelaySamples: {
    ...perAntenna('tx', 'the transmit delay in samples', plusMinus(MAX_ANTENNA_DELAY_SAMPLES)),
    ...faultFlag('--tx-delay <samples,...>', 'delay of each transmit chain'),
  },
  rxDelaySamples: {
    ...perAntenna('rx', 'the receive delay in samples', plusMinus(MAX_ANTENNA_DELAY_SAMPLES)),
    ...faultFlag('--rx-delay <samples,...>', 'delay of each receive chain'),
  },
  txDriftHz: {
    ...perAntenna('tx', 'the transmit drift in Hz', IN_BAND, 'Hz'),
    ...faultFlag('--tx-drift <hz,...>', 'phase drift of each transmit chain'),
  },
  rxDriftHz: {
    ...perAntenna('rx', 'the receive drift in Hz', IN_BAND, 'Hz'),
    ...faultFlag('--rx-drift <hz,...>', 'phase drift of each receive chain'),
  },
  deadTx: {
    ...antennaList('tx', 'a dead transmit antenna', MAX_TX_ANTENNAS),
    ...faultFlag('--dead-tx <n,...>', 'transmit antennas that send nothing, from 0'),
  },
  deadRx: {
    ...antennaList('rx', 'a dead receive antenna', MAX_RX_ANTENNAS),
    ...faultFlag('--dead-rx <n,...>', 'receive antennas that hear only noise'),
  },
  rxNoiseDb: {
    ...perAntenna('rx', 'the extra noise in dB', LEVEL_DB, 'dB'),
    ...faultFlag('--rx-noise <dB,...>', 'extra noise on each receive antenna'),
  },
  toneDb: {
    ...perAntenna('rx', "the tone's level in dB", LEVEL_DB, 'dB'),
    ...interfererFlag('--tone <dB,...>', 'an interfering tone, relative to the signal'),
  },
  toneHz: {
    ...ranged("the tone's frequency in Hz", IN_BAND, HZ),
    ...toneFlag('--tone-offset <hz>', "the tone's frequency (default: a tenth of the rate)"),
  },
  burstDb: {
    ...ranged("the bursts' level in dB", LEVEL_DB, { unit: 'dB' }),
    ...interfererFlag('--burst <dB>', 'bursts of wideband interference, relative to the signal'),
  },
  burstSeconds: {
    ...number(SECONDS),
    ...burstFlag('--burst-length <time>', `length of a burst, such as 20us (default: ${BURST.samples} samples)`),
  },
  burstIntervalSeconds: {
    ...number(SECONDS),
    ...burstFlag('--burst-interval <time>', `mean time from burst to burst (default: ${BURST.lengthsApart} lengths)`),
  },
  neighbourDb: {
    ...ranged("the neighbour's level in dB", LEVEL_DB, { unit: 'dB' }),
    ...interfererFlag('--neighbour <dB>', 'a narrow signal inside the band, relative to ours'),
  },
  neighbourOffsetHz: {
    ...ranged("the neighbour's offset in Hz", IN_BAND, HZ),
    ...neighbourFlag('--neighbour-offset <hz>', `the neighbour's centre (default: ${NEIGHBOUR.offset} of the rate)`),
  },
  neighbourWidthHz: {
    ...number(HZ),
    ...neighbourFlag('--neighbour-width <hz>', `the neighbour's width (default: ${NEIGHBOUR.width} of the rate)`),
  },
  neighbourPacketSeconds: {
    ...number(SECONDS),
    ...neighbourFlag('--neighbour-packet <time>', 'length of its packets, such as 150us (default: steady)'),
  },
  neighbourIntervalSeconds: {
    ...number(SECONDS),
    ...neighbourFlag(
      '--neighbour-interval <time>',
      `mean time from packet to packet (default: ${NEIGHBOUR.lengthsApart} lengths)`,
    ),
  },
  gainStepDb: {
    ...perAntenna('rx', 'the gain step in dB', plusMinus(60), 'dB'),
    ...faultFlag('--gain-step <dB,...>', 'a step in receive gain inside each frame'),
  },
  gainStepAt: {
    ...ranged('the place of the gain step, as a share of the frame,', [0, 1], { least: 0, most: 1 }),
    ...gainStepFlag('--gain-step-at <0..1>', 'where in the frame the gain steps (default: at random)'),
  },
  clipLevel: {
    ...ranged('the clipping level', [1e-6, 1e6]),
    ...faultFlag('--clip <level>', 'limit received I and Q to this amplitude'),
  },
  adcBits: {
    ...ranged('the number of ADC bits', [1, MAX_ADC_BITS], { integer: true, least: 1, most: MAX_ADC_BITS }),
    ...faultFlag('--adc-bits <n>', 'quantise the received samples'),
  },
};

export const someImpairments = anObject<Impairments>(checksOf(IMPAIRMENTS));
