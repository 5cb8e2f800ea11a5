// How `link` shows a station.
import type { LinkResult, LinkStatus } from '../../entry/link.js';
import { counted, formatBytes, formatFindings, formatSi } from '../../entry/support.js';
import { LinkError } from '../../index.js';
import { withFlags } from './flag-names.js';
import { printJson } from './json-output.js';
import { describeFaults, describeFormat, formatRows, listed, type Row } from './link-report.js';

const bitRate = (bitsPerSecond: number): string => formatSi(Math.round(bitsPerSecond), 'bit/s', 3);
const milliseconds = (ms: number): string => `${Number(ms.toPrecision(3))} ms`;

/** A few words for the progress line. */
export function describeStatus({ connected, mode, sentBps, receivedBps, roundTripMs }: LinkStatus): string {
  if (!connected) return 'waiting for the peer';
  return listed(
    `${mode.code} ${mode.qam}-QAM ${mode.fec}`,
    `${bitRate(sentBps)} out`,
    `${bitRate(receivedBps)} in`,
    roundTripMs !== null && milliseconds(roundTripMs),
  );
}

/** Of a simulation, whose second station has ports of its own. */
type ShownResult = LinkResult & { readonly complete?: boolean; readonly far?: LinkStatus };

export const TOO_LONG = 'longer than the 7,900 bytes that the link carries';

function describeLosses(status: LinkStatus): string {
  const { packetsAbandoned, droppedQueueFull, droppedTooLong, droppedBySystem, packetsUndeliverable } = status;
  return listed(
    packetsAbandoned > 0 && `${packetsAbandoned} given up`,
    droppedQueueFull > 0 && `${droppedQueueFull} dropped with the queue full`,
    droppedTooLong > 0 && `${droppedTooLong} ${TOO_LONG}`,
    !!droppedBySystem && `${droppedBySystem} dropped by the system before they were read`,
    droppedBySystem === null && 'the system does not tell what it dropped',
    status.packetsPending > 0 && `${status.packetsPending} still on their way`,
    packetsUndeliverable > 0 &&
      `${packetsUndeliverable} received but not handed on: ${withFlags(status.deliveryError ?? '')}`,
  );
}

function rowsOf(result: ShownResult): Row[] {
  const { framesDamaged, framesIgnored, snrDb, roundTripMs, seconds, radio, far } = result;
  const traffic = (packets: number, bytes: number): string =>
    listed(
      counted(packets, 'packet'),
      formatBytes(bytes),
      seconds > 0 && `${bitRate((8 * bytes) / seconds)} on average`,
    );
  return [
    ['Mode', result.packetsDelivered + result.framesLost > 0 ? `${describeFormat(result.mode)} at the end` : undefined],
    ['Sent', listed(traffic(result.packetsDelivered, result.bytesDelivered), `${result.retries} sent again`)],
    ['Received', traffic(result.packetsReceived, result.bytesReceived)],
    ['Left over', describeLosses(result)],
    ['Far end', far && describeLosses(far)],
    [
      'Frames',
      listed(
        `${result.framesSent} sent (${result.framesLost} lost)`,
        `${result.framesReceived} received`,
        framesDamaged > 0 && `${framesDamaged} damaged`,
        framesIgnored > 0 && `${framesIgnored} ignored`,
      ),
    ],
    [
      'Signal',
      listed(
        snrDb !== null && `SNR ${snrDb.toFixed(1)} dB`,
        roundTripMs !== null && `round trip ${milliseconds(roundTripMs)}`,
      ),
    ],
    ['Faults', radio && describeFaults(radio)],
    ['Result', result.complete ? 'the test data arrived intact and in order, both ways' : undefined],
  ];
}

/** Prints what came of a link, and throws if the command is to fail. */
export function reportLink(result: ShownResult, origin: Row, json: boolean | undefined): void {
  const { failure, findings } = result;
  if (json) printJson({ complete: !failure, ...result, stopped: undefined });
  else console.log(formatRows([origin, ...rowsOf(result)]));
  if (failure) throw new LinkError(findings.length > 0 ? `${failure}\n${formatFindings(findings)}` : failure);
}
