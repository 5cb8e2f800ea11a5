import { randomBytes } from 'node:crypto';
import { isIP, isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import { Option, type Command } from 'commander';
import { InputError, messageOf } from '../../common/errors.js';
import { Monitor, type MonitorSettings } from '../../monitor/monitor.js';
import { DEFAULT_HOST, isLocalName } from '../../monitor/server/access.js';
import type { Address } from '../../monitor/server/web-server.js';
import { formatRows, type Row } from '../render/link-report.js';
import { flagParser, integer } from './values.js';

export interface MonitorOptions {
  readonly monitor?: number;
  readonly monitorHost?: string;
  readonly monitorToken?: string;
}

export interface WatchedLink extends Omit<MonitorSettings, 'address' | 'label' | 'onError'> {
  /** The report's line about the source. */
  readonly origin: Row;
}

const DEFAULT_PORT = 8642;
const TOKEN_VARIABLE = 'PHIMODEM_MONITOR_TOKEN';
const TOKEN = /^[\w.~-]{16,128}$/;

const parseHost = flagParser((text) => {
  const address = text.toLowerCase() === 'localhost' ? DEFAULT_HOST : text.replace(/^\[(.*)\]$/, '$1');
  if (!isIP(address)) throw new InputError("give one of this machine's IP addresses, or 0.0.0.0 for all of them");
  return address;
});

export function addMonitorOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--monitor [port]', 'watch the link in a browser; port 0 takes any free one')
        .preset(String(DEFAULT_PORT))
        .argParser(integer(0, 65535)),
    )
    .option('--monitor-host <address>', `serve it beyond ${DEFAULT_HOST}, to those who have the token`, parseHost)
    .option('--monitor-token <text>', `that token (default: $${TOKEN_VARIABLE}, or else a random one)`);
}

function addressFromOptions({ monitor: port, monitorHost, monitorToken }: MonitorOptions): Address | undefined {
  if (port === undefined) {
    if (monitorHost === undefined && monitorToken === undefined) return undefined;
    throw new InputError(`${monitorHost === undefined ? '--monitor-token' : '--monitor-host'} needs --monitor`);
  }
  const host = monitorHost ?? DEFAULT_HOST;
  const chosen = monitorToken ?? (process.env[TOKEN_VARIABLE] || undefined);
  if (chosen !== undefined && !TOKEN.test(chosen)) {
    const name = monitorToken === undefined ? TOKEN_VARIABLE : '--monitor-token';
    throw new InputError(`${name} must be 16 to 128 letters, digits or any of . _ ~ -`);
  }
  return { host, port, token: chosen ?? (isLocalName(host) ? undefined : randomBytes(18).toString('base64url')) };
}

function pageAddress({ host, token }: Address, port: number): string {
  const name = ['0.0.0.0', '::'].includes(host) ? hostname() : isIPv6(host) ? `[${host}]` : host;
  return `http://${name}:${port}/${token === undefined ? '' : `?token=${token}`}`;
}

/** With `--monitor`, serves the page and prints its address. The caller adds it to the observers, and closes it. */
export async function startMonitor(options: MonitorOptions, link: WatchedLink): Promise<Monitor | undefined> {
  const address = addressFromOptions(options);
  if (!address) return undefined;
  const [kind, text] = link.origin;
  const monitor = await Monitor.start({
    ...link,
    address,
    label: link.steering ? 'Simulated loopback' : `${kind}: ${text}`,
    onError: (error) => console.error(`phimodem: a part of the monitor stopped (this is a bug): ${messageOf(error)}`),
  });
  // Standard output may be carrying JSON or the received file.
  console.error(formatRows([['Monitor', pageAddress(address, monitor.port)]]));
  return monitor;
}
