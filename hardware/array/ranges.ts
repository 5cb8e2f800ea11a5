import { InputError } from '../../src/common/errors.js';
import { formatHz } from '../../src/common/units.js';
import type { SoapyChannel } from '../soapy/channel.js';
import { DriverError, ifAnswered, type Range } from '../soapy/library.js';
import type { Chain } from './board.js';

const NOUNS = { SampleRate: 'sample rate', Frequency: 'frequency' } as const;
/** Drivers work their limits out in single precision. */
const LIMIT_TOLERANCE = 1e-6;

export type RangedSetting = keyof typeof NOUNS;

/** A message if the value lies outside the ranges that the driver states, and otherwise undefined. */
export function outOfRange(
  channel: SoapyChannel,
  what: string,
  ranges: readonly Range[],
  value: number,
  format: (value: number) => string,
): string | undefined {
  const slack = Math.abs(value) * LIMIT_TOLERANCE;
  const spans = spansOf(ranges);
  const within = ({ minimum, maximum }: Range) => value >= minimum - slack && value <= maximum + slack;
  if (ranges.length === 0 || spans.some(within)) return undefined;
  const allowed = spans.map(({ minimum, maximum }) => `from ${format(minimum)} to ${format(maximum)}`);
  return `${channel.label}: the ${what} must be ${allowed.join(' or ')}, not ${format(value)}`;
}

/** A list of single values, such as the hundreds of rates that UHD gives, stands for the span that it covers. */
export function spansOf(ranges: readonly Range[]): Range[] {
  return ranges.length > 0 && ranges.every(({ minimum, maximum }) => minimum === maximum)
    ? [hull(ranges)]
    : joined(ranges);
}

function hull(ranges: readonly Range[]): Range {
  const limits = ranges.flatMap(({ minimum, maximum }) => [minimum, maximum]);
  return { minimum: Math.min(...limits), maximum: Math.max(...limits), step: 0 };
}

function joined(ranges: readonly Range[]): Range[] {
  const spans: Range[] = [];
  for (const range of ranges.toSorted((a, b) => a.minimum - b.minimum)) {
    const last = spans.at(-1);
    if (last && range.minimum <= last.maximum) spans[spans.length - 1] = hull([last, range]);
    else spans.push(range);
  }
  return spans;
}

export function beyondStatedRange(channel: SoapyChannel, setting: RangedSetting, hz: number): string | undefined {
  return outOfRange(channel, NOUNS[setting], ifAnswered(() => channel.ranges(setting)) ?? [], hz, formatHz);
}

/**
 * Stated ranges are often too narrow: a B210's rates are those of its present master clock, which a new rate changes.
 * So the setting is tried, and the range only explains a failure. A driver that only echoes what it was given
 * proves nothing by its read-back, so for it the range is enforced.
 */
export function trySetting({ board, channel }: Chain, setting: RangedSetting, hz: number, set: () => void): void {
  const refusal = board.profile.echoesSettings && beyondStatedRange(channel, setting, hz);
  if (refusal) throw new InputError(refusal);
  try {
    set();
  } catch (error) {
    if (!(error instanceof DriverError)) throw error;
    const followsClock = setting === 'SampleRate' && board.profile.array?.maxMasterClock !== undefined;
    const range = followsClock
      ? `${channel.label} cannot sample at ${formatHz(hz)}`
      : beyondStatedRange(channel, setting, hz);
    // The driver's own words stay, since the range may be the wrong one.
    throw range ? new InputError(`${range} (${error.message.replace(`${channel.device.label}: `, '')})`) : error;
  }
}
