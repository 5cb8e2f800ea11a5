import { checkChannelSettings } from '../channel/check-settings.js';
import type { ChannelSettings } from '../channel/settings.js';
import { checkSettings } from '../common/arguments.js';
import { checkDecoder } from '../detect/feasibility.js';
import { Alarm, wallSeconds } from '../link/two-way/alarm.js';
import { LinkEnd, type Driver, type LinkPort } from '../link/two-way/link-end.js';
import { SimulatedAir } from '../link/two-way/simulated-air.js';
import { UdpPort } from '../link/two-way/udp-port.js';
import { LINK_CHECKS, endSettingsFor, somePorts, type LinkSettings } from './link-settings.js';
import { LinkRun, type TwoWayLink } from './two-way-link.js';

/** For both stations. `ports`, `observers` and `onStatus` are those of the near one. */
export interface SimulatedLinkSettings extends Omit<LinkSettings, 'threads'> {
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
/** A shorter wait is not worth a timer. */
const LEAST_SLEEP_SECONDS = 0.002;

/** The air's clock never runs ahead of the computer's, and does not hurry to catch up when it has fallen behind. */
async function keepPace(air: SimulatedAir, alarm: Alarm, stop: AbortSignal): Promise<void> {
  stop.addEventListener('abort', () => alarm.wake());
  for (let behind = wallSeconds(); !stop.aborted;) {
    // Whatever a program sends in answer to the last event is queued in this turn, which keeps a run repeatable.
    await alarm.sleep(0);
    const next = air.nextEventAt;
    const wait = next + behind - wallSeconds();
    const sleeps = wait > LEAST_SLEEP_SECONDS && !stop.aborted;
    if (sleeps) await alarm.sleep(wait);
    const woken = sleeps && air.nextEventAt < next;
    if (stop.aborted) return;
    await air.advanceTo(woken ? Math.max(air.now, Math.min(next, wallSeconds() - behind)) : next);
    behind = Math.max(behind, wallSeconds() - air.now);
  }
}

export function buildSimulation(
  channel: ChannelSettings,
  settings: SimulatedLinkSettings,
  hooks: Omit<Driver, 'now'>,
): { air: SimulatedAir; ends: LinkEnd[] } {
  const { ofdm, decoder, iterations, observers } = settings;
  const both = [settings.ports, settings.farPorts].map((ports, side) =>
    endSettingsFor(channel, { ...settings, ports }, [...[channel.seed ?? 0].flat(), NAME_STREAM, side]),
  );
  UdpPort.refuseCircles(both[0].ports, both[1].ports);
  const [{ ownCode, repertoire }] = both;
  const { rxAntennas } = channel;
  if (decoder && settings.code)
    checkDecoder({ code: repertoire.codes[0], qam: settings.qam ?? 4, decoder, rxAntennas });
  const ends = both.map((own) => new LinkEnd(own, { ...hooks, now: () => air.now }));
  const decoding = { ofdm, decoder, iterations, customCodes: ownCode && [ownCode] };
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
  const [run, alarm] = [new LinkRun(), new Alarm()];
  const { air, ends } = buildSimulation(channel, settings, { wake: () => alarm.wake(), fail: (e) => run.fail(e) });
  run.start(settings, ends[0], (stop) => keepPace(air, alarm, stop));
  const [near, far] = ends.map((end) => run.linkOf(end, async () => ({ seconds: air.now, findings: [] })));
  return { near, far, update: (changes) => air.update(changes) };
}
