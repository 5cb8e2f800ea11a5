// Sets one channel's sample rate, filter, antenna, gain and corrections, and checks each against its read-back.
import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { didYouMean } from '../../src/common/suggest.js';
import { formatHz } from '../../src/common/units.js';
import type { Profile } from '../profile.js';
import type { ChainSettings } from '../settings.js';
import type { SoapyChannel } from '../soapy/channel.js';
import { ifAnswered } from '../soapy/library.js';
import type { Chain } from './board.js';
import { beyondStatedRange, outOfRange, trySetting } from './ranges.js';

export type Warn = (message: string) => void;

/** The channels of one direction share one sample count, so their rates may differ only by rounding. */
const DIRECTION_RATE_TOLERANCE = 1e-7;
/** Between the two ends of a link, a difference that is less than a crystal's error does no harm. */
const LINK_RATE_TOLERANCE = 1e-5;
/** Filters come in coarse steps, so only a relative error beyond this is worth a warning. */
const BANDWIDTH_TOLERANCE = 0.1;
/** A DC or IQ correction that reads back further than this from what was set was not taken. */
const CORRECTION_TOLERANCE = 0.01;
/** Many boards set their gain in steps of up to this size, without stating a step. */
const GAIN_TOLERANCE_DB = 1;
/** More than the coarsest step of any known transmitter. One that ends up louder still is not safe to use. */
const MAX_EXCESS_GAIN_DB = 3;

const formatDb = (db: number) => `${Number(db.toFixed(2))} dB`;

function differ(rateHz: number, otherHz: number, tolerance: number): boolean {
  return !(Math.abs(rateHz / otherHz - 1) <= tolerance);
}

export function setRate(chain: Chain, rateHz: number, warn: Warn): void {
  const { channel } = chain;
  trySetting(chain, 'SampleRate', rateHz, () => channel.set('SampleRate', rateHz));
  const actual = channel.get('SampleRate');
  if (!(actual > 0)) throw new InputError(`${channel.label} does not take a sample rate`);
  const beyond = beyondStatedRange(channel, 'SampleRate', rateHz);
  if (beyond && differ(actual, rateHz, LINK_RATE_TOLERANCE)) throw new InputError(beyond);
  if (beyond) warn(`${beyond}, says its driver, which took it all the same`);
}

/** The rate as it is read back, which all channels must have. */
export function commonRate(chains: readonly Chain[], askedHz: number, warn: Warn): number {
  const rates = chains.map(({ channel }) => ({ channel, hz: channel.get('SampleRate') }));
  for (const one of rates) {
    const odd = rates.find(({ channel, hz }) =>
      differ(hz, one.hz, channel.direction === one.channel.direction ? DIRECTION_RATE_TOLERANCE : LINK_RATE_TOLERANCE),
    );
    if (!odd) continue;
    throw new InputError(
      `${one.channel.device.label} samples at ${formatHz(one.hz, 9)} but ${odd.channel.label} at ${formatHz(odd.hz, 9)}; ` +
        `choose a ${setting('sampleRateHz')} that both can make`,
    );
  }
  // Timestamps are counted at the receiver's.
  const { channel, hz } = rates.find(({ channel }) => channel.direction === 'rx') ?? rates[0];
  if (differ(hz, askedHz, LINK_RATE_TOLERANCE)) {
    warn(
      `${channel.device.label} samples at ${formatHz(hz, 9)} instead of ${formatHz(askedHz, 9)}; the other end must do so too`,
    );
  }
  return hz;
}

/** A gain is checked before it is set, since a driver would raise one that is too low, or go to its highest. */
export function setGain(channel: SoapyChannel, gainDb: number, warn: Warn): void {
  const [range] = channel.ranges('Gain');
  const refusal = range.maximum > range.minimum && outOfRange(channel, 'gain', [range], gainDb, formatDb);
  if (refusal) throw new InputError(refusal);
  const actual = channel.set('Gain', gainDb);
  if (Math.abs(actual - gainDb) <= Math.max(GAIN_TOLERANCE_DB, range.step)) return;
  const message = `${channel.label} has a gain of ${formatDb(actual)} instead of ${formatDb(gainDb)}`;
  if (channel.direction === 'tx' && actual > gainDb + MAX_EXCESS_GAIN_DB) throw new InputError(message);
  warn(message);
}

function setAntenna(channel: SoapyChannel, given: string | undefined, profile: Profile): void {
  const offered = channel.antennas();
  const alias = given !== undefined && !offered.includes(given) ? profile.antennaAliases?.[given] : undefined;
  // Drivers of one board disagree on capitals.
  const asOffered = (name: string) => offered.find((other) => other.toLowerCase() === name.toLowerCase());
  const name =
    given === undefined
      ? profile[`${channel.direction}Antennas`].map(asOffered).find(Boolean)
      : (alias ?? (offered.includes(given) ? given : asOffered(given)) ?? given);
  if (name === undefined) {
    // Some boards start with no connector switched in, and would be silent without a word.
    if (channel.antenna().toUpperCase() !== 'NONE') return;
    throw new InputError(
      `${channel.label} has no antenna selected; choose from ${offered.join(', ')} with ${setting(`${channel.direction}.antenna`)}`,
    );
  }
  if (offered.length > 0 && !offered.includes(name)) {
    throw new InputError(
      `${channel.label} has no antenna "${name}" (it has ${offered.join(', ')})${didYouMean(name, offered)}`,
    );
  }
  const actual = channel.setAntenna(name);
  // Asked to choose by itself, a driver reads back its choice.
  if (actual === name || actual === '' || name.toLowerCase() === 'auto') return;
  throw new InputError(`${channel.label} kept the antenna "${actual}" instead of "${name}"`);
}

function setBandwidth(channel: SoapyChannel, bandwidthHz: number, warn: Warn): void {
  const actual = channel.set('Bandwidth', bandwidthHz);
  if (!(Math.abs(actual / bandwidthHz - 1) < BANDWIDTH_TOLERANCE)) {
    warn(`${channel.label} has a bandwidth of ${formatHz(actual)} instead of ${formatHz(bandwidthHz)}`);
  }
}

/** Chooses the narrowest analogue filter that passes the sampled band: some boards start with one that does not. */
function fitBandwidth(channel: SoapyChannel, neededHz: number, warn: Warn): void {
  const ranges = ifAnswered(() => channel.ranges('Bandwidth')) ?? [];
  if (ranges.length === 0) return;
  const wideEnough = ranges
    .filter(({ maximum }) => maximum >= neededHz)
    .map(({ minimum }) => Math.max(minimum, neededHz));
  const bandwidthHz = Math.min(...wideEnough, Math.max(...ranges.map(({ maximum }) => maximum)));
  if (ifAnswered(() => channel.set('Bandwidth', bandwidthHz)) === undefined) {
    warn(`${channel.label} did not take a bandwidth of ${formatHz(bandwidthHz)}, and keeps its own`);
  }
}

/** The filter is centred on the oscillator, so it must reach as far as the oscillator was moved, and half the band more. */
export function setFilter({ board, channel }: Chain, settings: ChainSettings, loOffsetHz: number, warn: Warn): void {
  const neededHz = channel.get('SampleRate') + 2 * Math.abs(loOffsetHz);
  if (settings.bandwidthHz !== undefined) setBandwidth(channel, settings.bandwidthHz, warn);
  else if (!board.profile.keepBandwidth) fitBandwidth(channel, neededHz, warn);
  const actualHz = loOffsetHz === 0 ? 0 : channel.get('Bandwidth');
  if (actualHz > 0 && actualHz < (1 - BANDWIDTH_TOLERANCE) * neededHz) {
    throw new InputError(
      `${channel.label} has a filter of ${formatHz(actualHz)}, and this ${setting('loOffsetHz')} needs ${formatHz(neededHz)}; ` +
        `widen ${setting('bandwidthHz')} or give a smaller offset`,
    );
  }
}

function ofAntenna<Value>(values: readonly Value[] | undefined, antenna: number): Value | undefined {
  return values?.[values.length === 1 ? 0 : antenna];
}

export function setCorrections(channel: SoapyChannel, settings: ChainSettings, antenna: number, warn: Warn): void {
  const notTaken = (key: string) => warn(`${channel.label} does not take the setting ${key}`);
  const { autoDc } = settings;
  if (autoDc !== undefined && (channel.has('DCOffsetMode') && channel.setAutomatic('DCOffsetMode', autoDc)) !== autoDc)
    notTaken('autoDc');
  for (const [key, correction] of [
    ['dcOffset', 'DCOffset'],
    ['iqBalance', 'IQBalance'],
  ] as const) {
    const value = ofAntenna(settings[key], antenna);
    if (value === undefined) continue;
    const [i, q] = channel.has(correction) ? channel.setCorrection(correction, value) : [NaN, NaN];
    if (!(Math.hypot(i - value[0], q - value[1]) < CORRECTION_TOLERANCE)) notTaken(key);
  }
}

export function correctFrequency(channel: SoapyChannel, ppm: number, warn: Warn): void {
  const actual = channel.has('FrequencyCorrection') ? channel.set('FrequencyCorrection', ppm) : NaN;
  // Some boards take only whole numbers.
  if (!(Math.abs(actual - ppm) < 1)) warn(`${channel.label} does not take the setting ppm`);
}

/** `antenna` is the channel's place in the array. */
export function setConnectorAndGain(
  { board: { profile }, channel }: Chain,
  settings: ChainSettings,
  antenna: number,
  warn: Warn,
): void {
  setAntenna(channel, ofAntenna(settings.antenna, antenna), profile);
  // A gain that moves during a frame would spoil its channel estimate.
  if (channel.has('GainMode') && channel.setAutomatic('GainMode', false))
    warn(`${channel.label} keeps its automatic gain on`);
  const [{ minimum, maximum }] = channel.ranges('Gain');
  // Only a receiver can come without a gain.
  const defaultDb = profile.rxGain ?? Math.round((minimum + maximum) / 2);
  setGain(channel, ofAntenna(settings.gainDb, antenna) ?? defaultDb, warn);
}

/** A USRP's TX/RX connector belongs to the transmitter while that sends, though the driver reads back what was chosen. */
export function warnOfSharedConnectors(tx: readonly Chain[], rx: readonly Chain[], warn: Warn): void {
  for (const { board, channel } of rx) {
    const name = channel.antenna();
    const sender = tx.find((other) => other.board === board && other.channel.index === channel.index);
    if (!name.startsWith('TX/RX') || sender?.channel.antenna() !== name) continue;
    const other = board.profile.rxAntennas.find((each) => each !== name) ?? 'its other connector';
    warn(
      `${board.device.label} cannot receive on ${name} while it transmits there, and then listens on ${other}; ` +
        `connect the receive antennas to ${other}, and leave out ${setting('rx.antenna')} ${name}`,
    );
  }
}
