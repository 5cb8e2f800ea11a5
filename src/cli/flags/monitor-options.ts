import { Option, type Command } from 'commander';
import type { SampleSource } from '../../entry/link.js';
import { startMonitor as serve, type Monitor, type MonitorSettings } from '../../entry/monitor.js';
import { DEFAULT_MONITOR_PORT, WAIT_FOR_VIEWER_SECONDS, messageOf, renameSettings } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { decodingOf, type Decoding } from '../../settings/decoding.js';
import { flagOf } from '../render/flag-names.js';
import { formatRows, type Row } from '../render/link-report.js';
import { integer } from './values.js';

export interface MonitorOptions {
  readonly monitor?: number;
  readonly monitorHost?: string;
  readonly monitorToken?: string;
}

interface WatchedLink
  extends Decoding, Pick<MonitorSettings, 'source' | 'radio' | 'frequencyHz' | 'ofdm' | 'steering'> {
  /** The report's line about the source. */
  readonly origin: Row;
}

const TOKEN_VARIABLE = 'PHIMODEM_MONITOR_TOKEN';

export function addMonitorOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--monitor [port]', 'watch the link in a browser; port 0 takes any free one')
        .preset(String(DEFAULT_MONITOR_PORT))
        .argParser(integer(0, 65535)),
    )
    .option('--monitor-host <address>', 'serve it beyond this machine, to those who have the token')
    .option('--monitor-token <text>', `that token (default: $${TOKEN_VARIABLE}, or else a random one)`);
}

/** With `--monitor`, serves the page and prints its address. The caller adds it to the observers, and closes it. */
export async function startMonitor(options: MonitorOptions, link: WatchedLink): Promise<Monitor | undefined> {
  const { monitor: port, monitorHost: host, monitorToken } = options;
  if (port === undefined) {
    if (host === undefined && monitorToken === undefined) return undefined;
    throw new InputError(`${host === undefined ? '--monitor-token' : '--monitor-host'} needs --monitor`);
  }
  const { source, radio, frequencyHz, ofdm, steering, origin } = link;
  const monitor = await serve({
    ...{ port, host, source, radio, frequencyHz, ofdm, steering },
    ...decodingOf(link),
    token: monitorToken ?? (process.env[TOKEN_VARIABLE] || undefined),
    label: steering ? 'Simulated loopback' : origin.join(': '),
    nameSetting: flagOf,
    onError: (error) => console.error(`phimodem: a part of the monitor stopped (this is a bug): ${messageOf(error)}`),
  }).catch((error: unknown) => {
    const token = monitorToken === undefined ? TOKEN_VARIABLE : '--monitor-token';
    const names: Record<string, string> = { port: '--monitor', host: '--monitor-host', token };
    throw error instanceof InputError ? new InputError(renameSettings(error.message, (name) => names[name])) : error;
  });
  // Standard output may be carrying JSON or the received file.
  console.error(formatRows([['Monitor', monitor.url]]));
  return monitor;
}

/** A simulation or a recording could be over before the page opens, so it waits a little. A live source cannot. */
export async function waitForViewer(
  monitor: Monitor | undefined,
  source: SampleSource,
  signal: AbortSignal,
): Promise<void> {
  if (!monitor || source.describeSource?.().live) return;
  console.error(formatRows([['Starting', `when the page opens, or in ${WAIT_FOR_VIEWER_SECONDS} s`]]));
  await monitor.awaitViewer(signal);
}
