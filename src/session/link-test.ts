import { anInteger, checkSettings } from '../common/arguments.js';
import { LinkError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { Random } from '../dsp/random.js';
import type { LinkStatus } from '../link/two-way/status.js';
import type { ChannelSettings } from '../settings/channel.js';
import { LINK_CHECKS } from './link-settings.js';
import { simulateLink, type SimulatedLinkSettings } from './simulate-link.js';
import type { LinkResult, TwoWayLink } from './two-way-link.js';

/** For `testSimulatedLink`. */
export interface LinkTestSettings extends Omit<SimulatedLinkSettings, 'ports' | 'farPorts'> {
  /** Datagrams of 1,500 bytes to send each way: 500 by default, or `Infinity` with `durationSeconds`. */
  readonly packets?: number;
}

/** The near station's result. Its `failure` also tells of test data that did not arrive. */
export interface LinkTestResult extends LinkResult {
  /** Datagrams arrived both ways, intact, in order and with no gap. */
  readonly complete: boolean;
  readonly far: LinkStatus;
}

const PACKET_BYTES = 1500;
const DEFAULT_PACKETS = 500;
const TEST_DATA_STREAM = 0x7e58;
/** A link that delivers nothing for so many calls of `onStatus`, five seconds' worth, is given up. */
const PATIENCE = 20;

function testPacket(side: number, number: number): Uint8Array {
  return new Random(TEST_DATA_STREAM, side, number).bytes(PACKET_BYTES);
}

async function feed(link: TwoWayLink, side: number, packets: number): Promise<void> {
  try {
    for (let number = 0; number < packets; number++) await link.send(testPacket(side, number));
    await link.drain();
  } catch (error) {
    // The link was stopped, and its result says why.
    if (!(error instanceof LinkError)) throw error;
  }
}

/** How many datagrams came as they were sent, and whether any came otherwise. */
async function check(link: TwoWayLink, side: number): Promise<{ good: number; astray: boolean }> {
  let [good, astray] = [0, false];
  for await (const datagram of link) {
    if (!astray && Buffer.compare(datagram, testPacket(side, good)) === 0) good++;
    else astray = true;
  }
  return { good, astray };
}

/** Sends test data both ways over a simulated link, as fast as it will go, and checks what arrives. */
export async function testSimulatedLink(
  channel: ChannelSettings,
  settings: LinkTestSettings = {},
): Promise<LinkTestResult> {
  const aCount = (value: unknown, name: string): void =>
    value === undefined || value === Infinity ? undefined : anInteger(1, 1e9)(value, name);
  checkSettings('testSimulatedLink', settings, { ...LINK_CHECKS, packets: aCount });
  const { packets = settings.durationSeconds === undefined ? DEFAULT_PACKETS : Infinity, ...rest } = settings;
  let [delivered, stalls] = [0, 0];
  const { near, far } = simulateLink(channel, {
    ...rest,
    onStatus(status) {
      const total = status.packetsDelivered + status.packetsReceived;
      [delivered, stalls] = [total, total > delivered ? 0 : stalls + 1];
      if (stalls === PATIENCE && packets < Infinity) near.close().catch(() => {});
      settings.onStatus?.(status);
    },
  });
  const feeding = Promise.all([feed(near, 0, packets), feed(far, 1, packets)]).finally(() => near.close());
  const [arrivals, result] = await Promise.all([Promise.all([check(far, 0), check(near, 1)]), near.closed, feeding]);

  const least = Math.min(...arrivals.map(({ good }) => good));
  const complete = least >= (result.stopped ? 1 : packets) && !arrivals.some(({ astray }) => astray);
  const what = result.failure
    ? 'the stations did not reach each other'
    : `the link failed after ${counted(least, 'packet')}`;
  const remedy =
    result.stopped && least === 0 ? `give it longer, or raise ${setting('snrDb')}` : `raise ${setting('snrDb')}`;
  const pinned = (settings.code ?? settings.qam ?? settings.fec) ? ', or let it choose its own mode' : '';
  return { ...result, complete, far: far.status(), failure: complete ? undefined : `${what}; ${remedy}${pinned}` };
}

/** @deprecated Use `testSimulatedLink`. */
export const tryLink = testSimulatedLink;
/** @deprecated Use `LinkTestSettings`. */
export type TryLinkSettings = LinkTestSettings;
/** @deprecated Use `LinkTestResult`. */
export type TryLinkResult = LinkTestResult;
