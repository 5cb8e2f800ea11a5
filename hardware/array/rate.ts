import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { formatHz } from '../../src/common/units.js';
import type { Chain } from './board.js';
import type { Warn } from './configure.js';
import { beyondStatedRange, trySetting } from './ranges.js';

/** The channels of one direction share their samples' numbers, so their rates may differ only by rounding. */
const SAME_DIRECTION = 1e-7;
/** Between the two ends of a link, a difference that is less than a crystal's error does no harm. */
const SAME_LINK = 1e-5;

function differ(rateHz: number, otherHz: number, tolerance: number): boolean {
  return !(Math.abs(rateHz / otherHz - 1) <= tolerance);
}

export function setRate(chain: Chain, rateHz: number, warn: Warn): void {
  const { channel } = chain;
  trySetting(chain, 'SampleRate', rateHz, () => channel.set('SampleRate', rateHz));
  const actual = channel.get('SampleRate');
  if (!(actual > 0)) throw new InputError(`${channel.label} does not take a sample rate`);
  const beyond = beyondStatedRange(channel, 'SampleRate', rateHz);
  if (beyond && differ(actual, rateHz, SAME_LINK)) throw new InputError(beyond);
  if (beyond) warn(`${beyond}, says its driver, which took it all the same`);
}

/** The rate as it is read back, which all channels must have. */
export function commonRate(chains: readonly Chain[], askedHz: number, warn: Warn): number {
  const rates = chains.map(({ channel }) => ({ channel, hz: channel.get('SampleRate') }));
  for (const one of rates) {
    const odd = rates.find(({ channel, hz }) =>
      differ(hz, one.hz, channel.direction === one.channel.direction ? SAME_DIRECTION : SAME_LINK),
    );
    if (!odd) continue;
    throw new InputError(
      `${one.channel.device.label} samples at ${formatHz(one.hz, 9)} but ${odd.channel.label} at ${formatHz(odd.hz, 9)}; ` +
        `choose a ${setting('sampleRateHz')} that both can make`,
    );
  }
  // Timestamps are counted at the receiver's.
  const { channel, hz } = rates.find(({ channel }) => channel.direction === 'rx') ?? rates[0];
  if (differ(hz, askedHz, SAME_LINK)) {
    warn(
      `${channel.device.label} samples at ${formatHz(hz, 9)} instead of ${formatHz(askedHz, 9)}; the other end must do so too`,
    );
  }
  return hz;
}
