import { checkChannelSettings } from '../channel/check-settings.js';
import { checkSettings } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { checkDecoder } from '../detect/feasibility.js';
import { LinkEnd, type Driver, type LinkPort } from '../link/two-way/link-end.js';
import { keepPace } from '../link/two-way/pacing.js';
import { SimulatedAir } from '../link/two-way/simulated-air.js';
import { UdpPort } from '../link/two-way/udp-port.js';
import type { ChannelSettings } from '../settings/channel.js';
import { decodingOf } from '../settings/decoding.js';
import { LINK_CHECKS, endSettingsFor, somePorts, type LinkSettings } from './link-settings.js';
import { LinkRun, type TwoWayLink } from './two-way-link.js';

/** For both stations. `ports`, `observers` and `onStatus` are those of the near one. */
export interface SimulatedLinkSettings extends Omit<LinkSettings, 'threads' | 'levelDb'> {
  readonly farPorts?: readonly LinkPort[];
}

/** Two stations in one process. Closing either closes both. */
export interface SimulatedLinks {
  readonly near: TwoWayLink;
  readonly far: TwoWayLink;
  /** Changes the channel in both directions, from the next frame on. */
  update(changes: Pick<Partial<ChannelSettings>, 'snrDb' | 'model' | 'impairments'>): void;
}

const NAME_STREAM = 0x11c0;

export function buildSimulation(
  channel: ChannelSettings,
  settings: SimulatedLinkSettings,
  hooks: Omit<Driver, 'now'>,
): { air: SimulatedAir; ends: LinkEnd[] } {
  const { ofdm, observers, levelDb } = settings as LinkSettings;
  const { decoder } = decodingOf(settings);
  if (levelDb !== undefined) {
    throw new InputError(`${setting('levelDb')} is for a link on a radio; a simulated one takes ${setting('snrDb')}`);
  }
  const both = [settings.ports, settings.farPorts].map((ports, side) =>
    endSettingsFor(channel, { ...settings, ports }, [...[channel.seed ?? 0].flat(), NAME_STREAM, side]),
  );
  UdpPort.refuseCircles(both[0].ports, both[1].ports);
  const [{ ownCode, repertoire }] = both;
  const { rxAntennas } = channel;
  if (decoder && settings.code)
    checkDecoder({ code: repertoire.codes[0], qam: settings.qam ?? 4, decoder, rxAntennas });
  const ends = both.map((own) => new LinkEnd(own, { ...hooks, now: () => air.now }));
  const decoding = { ...decodingOf(settings), ofdm, customCodes: ownCode && [ownCode] };
  const air: SimulatedAir = new SimulatedAir(ends, channel, decoding, observers);
  return { air, ends };
}

/**
 * Runs both ends of a two-way link, with a simulated channel of these settings each way. The link's clock counts air
 * time, and goes no faster than the computer's. The caller closes it.
 */
export function simulateLink(channel: ChannelSettings, settings: SimulatedLinkSettings = {}): SimulatedLinks {
  checkChannelSettings(channel);
  checkSettings('simulateLink', settings, { ...LINK_CHECKS, farPorts: somePorts });
  const run = new LinkRun();
  const { air, ends } = buildSimulation(channel, settings, run.hooks);
  run.start(settings, ends[0], (stop) => [keepPace(air, run.alarm, stop)]);
  const [near, far] = ends.map((end) => run.linkOf(end, async () => ({ seconds: air.now, findings: [] })));
  return { near, far, update: (changes) => air.update(changes) };
}
