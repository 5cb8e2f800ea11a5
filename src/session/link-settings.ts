import { randomInt } from 'node:crypto';
import { aList, optional, type Checks } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { formatSi } from '../common/units.js';
import { setting } from '../common/settings.js';
import type { QamOrder } from '../dsp/qam.js';
import { Random } from '../dsp/random.js';
import type { FecRate } from '../fec/rates.js';
import type { EndSettings, LinkPort } from '../link/two-way/link-end.js';
import { OWN_CODE, listedName } from '../link/two-way/link-frame.js';
import { repertoireOf } from '../link/two-way/modes.js';
import type { LinkStatus } from '../link/two-way/status.js';
import { MAX_PAYLOAD_BYTES } from '../phy/frame/limits.js';
import { DEFAULT_OFDM } from '../phy/frame/ofdm-layout.js';
import { Transmitter } from '../phy/transmit/transmitter.js';
import { checksOf, omit } from '../settings/declare.js';
import { EMISSION_CHECKS, type EmissionSettings } from '../settings/emission.js';
import { FORMAT_CHECKS } from '../settings/format.js';
import { TWO_WAY, type TwoWaySettings } from '../settings/link.js';
import { codeByName } from '../stbc/catalogue.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { aCallback, withMethods } from './checks.js';
import { emissionFor } from './format.js';
import { LISTEN_CHECKS, type ListenSettings } from './listen-settings.js';

/** One end of a two-way link. The station chooses whichever of `code`, `qam` and `fec` is left out. */
export interface LinkSettings
  extends TwoWaySettings, EmissionSettings, Omit<ListenSettings, 'customRotation' | 'customCodes'> {
  /** A space-time code or its name. If it is not built in, the peer must be given the same. */
  readonly code?: SpaceTimeCode | string;
  readonly qam?: QamOrder;
  readonly fec?: FecRate;
  /** At most one from `openTun` and one from `openUdp`. The caller closes them. */
  readonly ports?: readonly LinkPort[];
  /** Called four times a second. */
  readonly onStatus?: (status: LinkStatus) => void;
}

export const somePorts = optional(aList(withMethods('what openTun or openUdp gave', 'attach', 'deliver'), 0, 2));

const { code, qam, fec } = FORMAT_CHECKS;

export const LINK_CHECKS: Checks<LinkSettings> = {
  ...omit(LISTEN_CHECKS, 'customRotation', 'customCodes'),
  ...{ code, qam, fec },
  ...EMISSION_CHECKS,
  ...checksOf(TWO_WAY),
  ports: somePorts,
  onStatus: aCallback,
};

/** Any slower, and the longest frame would outlast the peer's patience. */
const LEAST_RATE_HZ = 50e3;
/** A short frame must take well under the time between keep-alives. */
const MOST_FFT_SECONDS = 2e-3;

/** @param seed makes a simulation repeatable. On the air, names must differ from one start to the next */
export function endSettingsFor(
  radio: Pick<EndSettings, 'txAntennas' | 'sampleRateHz'>,
  settings: LinkSettings,
  seed: readonly number[] = [randomInt(2 ** 32), randomInt(2 ** 32)],
): EndSettings {
  const { txAntennas, sampleRateHz } = radio;
  const { qam, fec, ofdm = DEFAULT_OFDM, frameBytes, ports = [] } = settings;
  const { linkId: link = TWO_WAY.linkId.default, frameLoss = TWO_WAY.frameLoss.default } = settings;
  const leastHz = Math.max(LEAST_RATE_HZ, ofdm.fftSize / MOST_FFT_SECONDS);
  if (sampleRateHz < leastHz) {
    throw new InputError(
      `a two-way link needs a ${setting('sampleRateHz')} of ${formatSi(leastHz, 'sample/s')} or more`,
    );
  }
  if (ports.length === 2 && ports[0].kind === ports[1].kind) {
    throw new InputError(`${setting('ports')} takes only one of each kind`);
  }
  const code = typeof settings.code === 'string' ? codeByName(settings.code) : settings.code;
  if ((code?.phi?.rotation ?? code?.rotation) === 'custom') {
    throw new InputError(`a two-way link takes no rotation of your own; give the whole ${setting('code')} a new name`);
  }
  // It refuses a code that cannot go over the air.
  if (code) new Transmitter({ code, qam: 4, fec: '1/2', ofdm }).frameSamples(MAX_PAYLOAD_BYTES);
  const random = new Random(...seed);
  return {
    ...{ txAntennas, sampleRateHz, ofdm, frameBytes, link, ports, frameLoss, random },
    emission: emissionFor(radio, settings),
    repertoire: repertoireOf(txAntennas, { code, qam, fec }),
    ownCode: code && listedName(code.name) === OWN_CODE ? code : undefined,
    newName: () => 1 + random.below(2 ** 32 - 1),
  };
}
