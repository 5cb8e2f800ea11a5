import type { Radio } from '../../hardware/radio.js';
import { aString, checkSettings, optional } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { keepSending, wallSeconds, withShortBuffer } from '../link/two-way/pacing.js';
import { receiveFrames, type ReceiveObserver } from '../stream/receive-loop.js';
import { LinkEnd, type LinkPort } from '../link/two-way/link-end.js';
import { TunPort } from '../link/two-way/tun-port.js';
import { UdpPort } from '../link/two-way/udp-port.js';
import { aDuplexRadio, aUdpTarget, udpAddressOf, type UdpTarget } from './checks.js';
import { LinkDoctor } from '../doctor/link-doctor.js';
import { LINK_CHECKS, endSettingsFor, type LinkSettings } from './link-settings.js';
import { decodeSettingsFor } from './listen-settings.js';
import { StoppableObservers } from './stoppable-observers.js';
import { LinkRun, type TwoWayLink } from './two-way-link.js';

/**
 * Starts one end of a two-way link, on a radio that sends on one frequency and listens on another. For short round
 * trips, open the radio with `latencySeconds: 0.008`. The caller closes the link, and then the radio.
 */
export function openLink(radio: Radio, settings: LinkSettings = {}): TwoWayLink {
  aDuplexRadio(radio, 'radio');
  checkSettings('openLink', settings, LINK_CHECKS);
  if (!radio.realTime) throw new InputError('a simulated radio hears only itself; simulateLink runs both ends');
  const [run, startedAt] = [new LinkRun(), wallSeconds()];
  const endSettings = endSettingsFor(radio, settings);
  const end = new LinkEnd(endSettings, { ...run.hooks, now: wallSeconds });
  const { ownCode } = endSettings;
  const decoding = decodeSettingsFor(radio, { ...settings, customCodes: ownCode && [ownCode] });

  const doctor = new LinkDoctor(radio, decoding.ofdm, decoding);
  const untilConnected: ReceiveObserver = {
    onBlock: (block, lost) => (end.everConnected ? undefined : doctor.onBlock(block, lost)),
    onFrame: (report) => (end.everConnected ? undefined : doctor.onFrame(report)),
  };
  const observersUntil = (stop: AbortSignal): ReceiveObserver[] => [
    ...end.observersWith(new StoppableObservers(settings.observers ?? [], stop).observers),
    untilConnected,
  ];
  run.start(settings, end, (signal) => [
    receiveFrames(withShortBuffer(radio), { ...decoding, observers: observersUntil(signal), signal }),
    keepSending(radio, end, run.alarm, signal),
  ]);
  return run.linkOf(end, async ({ framesReceived }) => ({
    seconds: wallSeconds() - startedAt,
    radio: radio.counters(),
    findings: framesReceived === 0 ? await doctor.findings() : [],
  }));
}

/** For `openTun`. */
export interface TunSettings {
  /** The interface's own address and prefix, such as `10.9.0.1/24` or `fd00::1/64`. */
  readonly address?: string;
}

/**
 * Makes a Linux network interface for a link's `ports`, which vanishes when it is closed or the process ends. That
 * needs the right CAP_NET_ADMIN, unless a TUN device of this name was made for the user beforehand.
 */
export async function openTun(name: string, settings: TunSettings = {}): Promise<LinkPort> {
  aString(name, 'name');
  checkSettings('openTun', settings, { address: optional(aString) });
  return TunPort.open(name, settings.address);
}

/** For `openUdp`. A bare port is on 127.0.0.1. */
export interface UdpSettings {
  /** Datagrams that reach this port go to the peer. Without `udpOut`, the peer's go to whoever last sent here. */
  readonly udpIn?: UdpTarget;
  /** The peer's datagrams go to this address, and its answers go back to the peer. */
  readonly udpOut?: UdpTarget;
}

/** Opens UDP sockets for a link's `ports`. */
export async function openUdp(settings: UdpSettings): Promise<LinkPort> {
  checkSettings('openUdp', settings, { udpIn: optional(aUdpTarget), udpOut: optional(aUdpTarget) });
  const [udpIn, udpOut] = (['udpIn', 'udpOut'] as const).map((key) =>
    settings[key] === undefined ? undefined : udpAddressOf(settings[key], key),
  );
  if (!udpIn && !udpOut) throw new InputError(`give ${setting('udpIn')}, ${setting('udpOut')} or both`);
  return UdpPort.open(udpIn, udpOut);
}
