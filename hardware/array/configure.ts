import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { didYouMean } from '../../src/common/suggest.js';
import { formatHz } from '../../src/common/units.js';
import type { ChainSettings } from '../radio-settings.js';
import type { SoapyChannel } from '../soapy/channel.js';
import type { Range } from '../soapy/library.js';
import { pollUntil } from '../streaming/waiting.js';

export type Warn = (message: string) => void;

/** Synthesisers have steps far finer than this, so a larger error means that the board went elsewhere. */
const TUNING_TOLERANCE_HZ = 10e3;
const GAIN_TOLERANCE_DB = 1;
const LO_SENSOR = 'lo_locked';
const LO_LOCK_SECONDS = 1;

const formatDb = (db: number) => `${Number(db.toFixed(2))} dB`;

function nearestWithin(ranges: readonly Range[], value: number): number {
  const candidates = ranges.map(({ minimum, maximum }) => Math.min(Math.max(value, minimum), maximum));
  return candidates.sort((a, b) => Math.abs(a - value) - Math.abs(b - value))[0] ?? value;
}

function requireWithin(
  channel: SoapyChannel,
  what: string,
  ranges: readonly Range[],
  value: number,
  format: typeof formatDb,
): void {
  const least = Math.min(...ranges.map((range) => range.minimum));
  const most = Math.max(...ranges.map((range) => range.maximum));
  if (ranges.length === 0 || (value >= least && value <= most)) return;
  throw new InputError(
    `${channel.label}: the ${what} must be from ${format(least)} to ${format(most)}, not ${format(value)}`,
  );
}

/** Returns the rate read back. */
export function setRate(channel: SoapyChannel, rateHz: number): number {
  requireWithin(channel, 'sample rate', channel.ranges('SampleRate'), rateHz, formatHz);
  const actual = channel.set('SampleRate', rateHz);
  if (!(actual > 0)) throw new InputError(`${channel.label} does not take a sample rate`);
  return actual;
}

export function tune(channel: SoapyChannel, frequencyHz: number): void {
  requireWithin(channel, 'frequency', channel.ranges('Frequency'), frequencyHz, formatHz);
  const actual = channel.set('Frequency', frequencyHz);
  if (!(Math.abs(actual - frequencyHz) <= TUNING_TOLERANCE_HZ)) {
    throw new InputError(`${channel.label} tuned to ${formatHz(actual, 9)} instead of ${formatHz(frequencyHz, 9)}`);
  }
  if (
    channel.sensors().includes(LO_SENSOR) &&
    !pollUntil(() => channel.readSensor(LO_SENSOR) === 'true', LO_LOCK_SECONDS)
  ) {
    throw new InputError(`${channel.label}: the oscillator does not lock at ${formatHz(frequencyHz)}`);
  }
}

export function setGain(channel: SoapyChannel, gainDb: number, warn: Warn): void {
  const ranges = channel.ranges('Gain');
  requireWithin(channel, 'gain', ranges, gainDb, formatDb);
  const actual = channel.set('Gain', gainDb);
  if (Math.abs(actual - gainDb) <= Math.max(GAIN_TOLERANCE_DB, ranges[0].step)) return;
  const message = `${channel.label} has a gain of ${formatDb(actual)} instead of ${formatDb(gainDb)}`;
  if (channel.direction === 'tx' && actual > gainDb) throw new InputError(message);
  warn(message);
}

function setAntenna(channel: SoapyChannel, given: string | undefined, preferred: readonly string[]): void {
  const offered = channel.antennas();
  const name = given ?? preferred.find((candidate) => offered.includes(candidate));
  if (name === undefined) {
    // Some boards start with no connector switched in, and would be silent without a word.
    if (channel.antenna().toUpperCase() !== 'NONE') return;
    throw new InputError(
      `${channel.label} has no antenna selected; choose from ${offered.join(', ')} with ${setting(`${channel.direction}.antenna`)}`,
    );
  }
  if (!offered.includes(name)) {
    throw new InputError(
      `${channel.label} has no antenna "${name}" (it has ${offered.join(', ')})${didYouMean(name, offered)}`,
    );
  }
  const actual = channel.setAntenna(name);
  if (actual !== name) throw new InputError(`${channel.label} kept the antenna "${actual}" instead of "${name}"`);
}

/** Unless told otherwise, open the analogue filter to the sampled band: some boards start with a narrow one. */
function setBandwidth(channel: SoapyChannel, given: number | undefined, warn: Warn): void {
  const ranges = channel.ranges('Bandwidth');
  if (given === undefined && ranges.length === 0) return;
  const actual = channel.set('Bandwidth', given ?? nearestWithin(ranges, channel.get('SampleRate')));
  if (given !== undefined && !(Math.abs(actual / given - 1) < 0.1)) {
    warn(`${channel.label} has a bandwidth of ${formatHz(actual)} instead of ${formatHz(given)}`);
  }
}

function ofAntenna<Value>(values: readonly Value[] | undefined, antenna: number): Value | undefined {
  return values?.[values.length === 1 ? 0 : antenna];
}

function setCorrections(channel: SoapyChannel, settings: ChainSettings, antenna: number, warn: Warn): void {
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
    if (!(Math.hypot(i - value[0], q - value[1]) < 0.01)) notTaken(key);
  }
}

export function correctFrequency(channel: SoapyChannel, ppm: number, warn: Warn): void {
  const actual = channel.has('FrequencyCorrection') ? channel.set('FrequencyCorrection', ppm) : NaN;
  if (!(Math.abs(actual - ppm) < 0.1)) warn(`${channel.label} does not take the setting ppm`);
}

/** Applies all that follows the rate and the tuning. `antenna` is the channel's place in the array. */
export function configureChain(
  channel: SoapyChannel,
  settings: ChainSettings,
  antenna: number,
  preferredAntennas: readonly string[],
  warn: Warn,
): void {
  setBandwidth(channel, settings.bandwidthHz, warn);
  setAntenna(channel, ofAntenna(settings.antenna, antenna), preferredAntennas);
  // A gain that moves during a frame would spoil its channel estimate.
  if (channel.has('GainMode') && channel.setAutomatic('GainMode', false))
    warn(`${channel.label} keeps its automatic gain on`);
  const [{ minimum, maximum }] = channel.ranges('Gain');
  setGain(channel, ofAntenna(settings.gainDb, antenna) ?? Math.round((minimum + maximum) / 2), warn);
  setCorrections(channel, settings, antenna, warn);
}
