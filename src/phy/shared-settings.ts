import { checkSettings, type Checks } from '../common/arguments.js';
import { DECODING } from '../settings/decoding.js';
import { FORMAT } from '../settings/format.js';

/** The settings of `Transmitter`, `Receiver` and `ChannelSimulator`, but for `antennas`. */
const SHARED_KEYS = [
  ...Object.keys({ ...FORMAT, ...DECODING }),
  ...['sampleRateHz', 'keepDamaged', 'onFrame', 'detail', 'knownPayload'],
  ...['rxAntennas', 'snrDb', 'seed', 'model', 'impairments'],
];

/** A program may give all three classes one object, so each passes over the settings of the other two. */
export function checkSharedSettings<Settings>(owner: string, settings: Settings, checks: Checks<Settings>): void {
  // Without the receiver's other setting that has no default, `antennas` is more likely a slip for `txAntennas`.
  const isForReceiver = 'sampleRateHz' in Object(settings);
  checkSettings(owner, settings, checks, isForReceiver ? [...SHARED_KEYS, 'antennas'] : SHARED_KEYS);
}
