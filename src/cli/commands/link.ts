import type { Command } from 'commander';
import { openLink, openTun, openUdp, simulateLink, testSimulatedLink } from '../../entry/link.js';
import type { LinkPort, LinkResult, LinkSettings, TwoWayLink, UdpAddress } from '../../entry/link.js';
import { examineSelfInterference, openRadio, type Radio } from '../../entry/radio.js';
import { formatFindings, formatHz, LINK_LATENCY_SECONDS } from '../../entry/support.js';
import { InputError, type FecRate, type QamOrder } from '../../index.js';
import { DECODING, type Decoding } from '../../settings/decoding.js';
import { EMISSION, type EmissionSettings } from '../../settings/emission.js';
import { FORMAT } from '../../settings/format.js';
import { TWO_WAY, type TwoWaySettings } from '../../settings/link.js';
import { CHAIN } from '../../settings/radio.js';
import { addChannelOptions, channelFromOptions, type ChannelOptions } from '../flags/channel-options.js';
import { codeFromOptions } from '../flags/code-options.js';
import { addFlags, optionFor, settingsFrom } from '../flags/declared.js';
import { addLinkRadioOptions, addOfdmOptions, ofdmFromOptions, refuseFlags } from '../flags/link-options.js';
import {
  addEmissionOptions,
  refuseRadioFlags,
  refuseSimulationFlags,
  snrOption,
  udpAddress,
} from '../flags/link-options.js';
import type { LinkRadioOptions, OfdmOptions } from '../flags/link-options.js';
import { addMonitorOptions, startMonitor, type MonitorOptions } from '../flags/monitor-options.js';
import { radioSettingsFromOptions, wantsRadio } from '../flags/radio-options.js';
import { DEFAULT_RATE_HZ, durationOption, jsonOption, listOf } from '../flags/values.js';
import { rateOption, seedOption } from '../flags/values.js';
import { describeAntennas, describeChannel, describeRate, formatRows, listed } from '../render/link-report.js';
import type { Row } from '../render/link-report.js';
import { withFlags } from '../render/flag-names.js';
import { startProgress } from '../render/progress.js';
import { TOO_LONG, describeStatus, reportLink } from '../render/two-way-report.js';
import { withStopSignal } from '../stop-signal.js';

interface LinkOptions extends LinkRadioOptions, ChannelOptions, OfdmOptions, MonitorOptions {
  readonly tun?: readonly string[];
  readonly address?: readonly string[];
  readonly udpIn?: UdpAddress;
  readonly udpOut?: UdpAddress;
  readonly code?: string;
  readonly qam?: QamOrder;
  readonly fec?: FecRate;
  readonly tx?: number;
  readonly snr: number;
  readonly seed: number;
  readonly duration?: number;
  readonly json?: boolean;
}

/** What the command has opened, and closes at its end. */
type Opened = { close(): Promise<unknown> }[];

/** A link that is ready to start. */
interface Prepared {
  readonly source: { readonly rxAntennas: number; readonly sampleRateHz: number };
  readonly radio?: Radio;
  readonly origin: Row;
  run(settings: LinkSettings): Promise<LinkResult>;
}

/** More antennas make Φ's groups costly to search, so they are used only when asked for. */
const DEFAULT_TX_ANTENNAS = 4;

export function register(program: Command): void {
  const command = program
    .command('link')
    .description('run one end of a two-way link for IP or UDP, or both ends over a simulated channel')
    .option('--tun <name>', 'carry IP through a network interface of this name (Linux)', listOf(String))
    .option('--address <cidr>', "that interface's address, such as 10.9.0.1/24", listOf(String))
    .option('--udp-in <[host:]port>', 'send the datagrams that reach this UDP port', udpAddress)
    .option('--udp-out <[host:]port>', "hand the peer's datagrams on to this UDP port", udpAddress)
    .addOption(optionFor(CHAIN.tx.frequencyHz))
    .addOption(optionFor(CHAIN.rx.frequencyHz))
    .addOption(optionFor(FORMAT.code, 'pin the space-time code (default: adapt)'))
    .addOption(optionFor(FORMAT.qam, 'pin the QAM order (default: adapt)'))
    .addOption(optionFor(FORMAT.fec, 'pin the LDPC rate (default: adapt)'))
    .addOption(optionFor(FORMAT.txAntennas, `transmit antennas (default: up to ${DEFAULT_TX_ANTENNAS})`))
    .addOption(snrOption())
    .addOption(rateOption())
    .addOption(seedOption())
    .addOption(durationOption())
    .addOption(jsonOption());
  for (const table of [TWO_WAY, DECODING]) addFlags(command, table);
  for (const add of [addOfdmOptions, addEmissionOptions, addMonitorOptions, addChannelOptions]) add(command);
  addLinkRadioOptions(command, ['tx', 'rx']).action(run);
}

async function run(options: LinkOptions, command: Command): Promise<void> {
  const { qam, fec, duration: durationSeconds } = options;
  const code = options.code === undefined ? undefined : codeFromOptions({ code: options.code });
  const decoding = settingsFrom<Decoding>(DECODING, options);
  const ofdm = ofdmFromOptions(options);
  const opened: Opened = [];
  try {
    const prepare = wantsRadio(options) ? prepareRadio : prepareSimulation;
    const prepared = await prepare(options, command, code?.antennas ?? DEFAULT_TX_ANTENNAS, opened);
    const frequencyHz = prepared.radio?.channels('rx')[0].frequencyHz;
    const monitor = await startMonitor(options, {
      ...prepared,
      ...decoding,
      customCodes: code && [code],
      frequencyHz,
      ofdm,
    });
    if (monitor) opened.push(monitor);

    const progress = startProgress('link');
    let warned = false;
    const result = await withStopSignal((signal) =>
      prepared.run({
        ...decoding,
        ...settingsFrom<TwoWaySettings>(TWO_WAY, options),
        ...settingsFrom<EmissionSettings>(EMISSION, options),
        ...{ code, qam, fec, ofdm, signal, durationSeconds },
        observers: monitor ? [monitor] : [],
        onStatus(status) {
          monitor?.showTwoWay(status);
          if (status.droppedTooLong > 0 && !warned) {
            warned = true;
            const remedy = options.tun ? "; lower the interface's MTU to that" : '';
            console.error(`phimodem: warning: packets are being dropped that are ${TOO_LONG}${remedy}`);
          }
          progress.update(0, describeStatus(status));
        },
      }),
    ).finally(() => progress.stop());
    reportLink(result, prepared.origin, options.json);
  } finally {
    await Promise.all(opened.map((thing) => thing.close()));
  }
}

/** The ports of one station. @param side which name in `--tun` and `--address` is its own */
async function openPorts(options: LinkOptions, side: number, opened: Opened): Promise<LinkPort[]> {
  const { tun = [], address = [], udpIn, udpOut } = options;
  if (address.length > tun.length) throw new InputError('each --address needs an interface; name it with --tun');
  const ports: LinkPort[] = [];
  const keep = (label: string, port: LinkPort): void => {
    ports.push(port);
    opened.push(port);
    console.error(formatRows([[label, port.name]]));
  };
  if (side < tun.length) keep('Interface', await openTun(tun[side], { address: address.at(side) }));
  if (udpIn ?? udpOut) keep('UDP', await openUdp({ udpIn, udpOut }));
  return ports;
}

/** Datagrams for which there is no port must be read all the same, or the peer would wait. */
async function untilClosed(link: TwoWayLink): Promise<LinkResult> {
  const datagrams = link[Symbol.asyncIterator]();
  let dropped = 0;
  while (!(await datagrams.next()).done) dropped++;
  const result = await link.closed;
  if (dropped === 0) return result;
  const packetsUndeliverable = result.packetsUndeliverable + dropped;
  return { ...result, packetsUndeliverable, deliveryError: 'they are datagrams, and there is no --udp-out' };
}

async function prepareRadio(options: LinkOptions, command: Command, upTo: number, opened: Opened): Promise<Prepared> {
  refuseSimulationFlags(command, options);
  if (options.tun && options.tun.length > 1) throw new InputError('a station on a radio has one --tun');
  if (options.station === undefined && (options.freq ?? (options.txFreq && options.rxFreq)) === undefined) {
    throw new InputError('give --tx-freq and --rx-freq; the peer takes the same two the other way round');
  }
  const ports = await openPorts(options, 0, opened);
  const radio = await openRadio({
    ...radioSettingsFromOptions(options),
    ...{ txAntennas: options.tx ?? { upTo }, rxAntennas: options.rx ?? 'all', latencySeconds: LINK_LATENCY_SECONDS },
  });
  opened.push(radio);
  const [txHz, rxHz] = (['tx', 'rx'] as const).map((direction) => radio.channels(direction)[0].frequencyHz);
  const tuning = `sending on ${formatHz(txHz)}, listening on ${formatHz(rxHz)}`;
  const origin: Row = ['Radio', listed(radio.name, describeAntennas(radio), tuning, describeRate(radio.sampleRateHz))];
  return { source: radio, radio, origin, run: (settings) => runOnRadio(radio, { ...settings, ports }) };
}

async function runOnRadio(radio: Radio, settings: LinkSettings): Promise<LinkResult> {
  const { shape, levelDb, signal } = settings;
  const deafness = await examineSelfInterference(radio, { shape, levelDb, signal });
  if (deafness.length > 0) console.error(`phimodem: warning:\n${withFlags(formatFindings(deafness))}`);
  const result = await untilClosed(openLink(radio, settings));
  // Whatever else the doctor has heard may be this station itself.
  return deafness.length > 0 ? { ...result, findings: deafness } : result;
}

async function prepareSimulation(
  options: LinkOptions,
  command: Command,
  upTo: number,
  opened: Opened,
): Promise<Prepared> {
  refuseRadioFlags(command);
  refuseFlags(command, ['--tx-freq', '--rx-freq'], 'is for a real radio; name one with --radio');
  if (options.tun && options.tun.length !== 2) {
    throw new InputError('--tun needs --radio, or else two names, one for each simulated station: --tun near0,far0');
  }
  const choice = channelFromOptions(options);
  const available = choice.model.kind === 'measured' ? choice.model.shape[2] : Infinity;
  const {
    tx: txAntennas = Math.min(upTo, available),
    rate: sampleRateHz = DEFAULT_RATE_HZ,
    snr: snrDb,
    seed,
  } = options;
  const channel = { ...choice, txAntennas, sampleRateHz, snrDb, seed };
  const ports = await openPorts({ ...options, udpOut: undefined }, 0, opened);
  const farPorts = await openPorts({ ...options, udpIn: undefined }, 1, opened);
  const endless = options.monitor !== undefined || options.duration !== undefined;

  async function carry(settings: LinkSettings): Promise<LinkResult & { far: LinkResult }> {
    const { near, far } = simulateLink(channel, { ...settings, ports, farPorts });
    const [result, farResult] = await Promise.all([near, far].map(untilClosed));
    return {
      ...result,
      far: { ...farResult, stopped: undefined, failure: undefined },
      failure: result.failure && 'the stations did not reach each other; raise --snr',
    };
  }
  const test = (settings: LinkSettings) =>
    testSimulatedLink(channel, { ...settings, packets: endless ? Infinity : undefined });
  return { source: channel, origin: describeChannel(channel), run: ports.length + farPorts.length > 0 ? carry : test };
}
