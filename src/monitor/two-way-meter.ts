import type { FrameReport } from '../phy/report.js';
import type { TwoWayState, TwoWayStatus } from './protocol.js';

/** Long enough to span many packets of a slow stream. */
const RATE_MS = 2000;

/** A simulated link's own clock counts air time, and may run far behind the computer's. This times its data by ours. */
export class TwoWayMeter {
  status: TwoWayStatus | null = null;
  private heard = false;
  private readings: { readonly atMs: number; readonly sent: number; readonly received: number }[] = [];

  constructor(private readonly simulated: boolean) {}

  /**
   * What takes the place of the frames' own goodput. A link's frames also carry acknowledgements and retries, and a
   * simulated link's silences are not in the stream at all.
   */
  get goodput(): { readonly goodputBps: number | null } | undefined {
    const { status } = this;
    if (status) return { goodputBps: Math.max(status.wallSentBps, status.wallReceivedBps) };
    return this.simulated && this.heard ? { goodputBps: null } : undefined;
  }

  addFrame({ header }: FrameReport): void {
    this.heard ||= header.kind === 'link';
  }

  take(state: TwoWayState, atMs: number): void {
    const { connected, mode, retries, roundTripMs, sentBps, receivedBps } = state;
    const latest = { atMs, sent: state.bytesDelivered ?? NaN, received: state.bytesReceived ?? NaN };
    const oldest = this.readings.findLastIndex((reading) => atMs - reading.atMs >= RATE_MS);
    const [first] = (this.readings = [...this.readings.slice(Math.max(0, oldest)), latest]);
    const rate = (key: 'sent' | 'received', own: number): number => {
      const bps = (8000 * (latest[key] - first[key])) / (atMs - first.atMs);
      return Number.isFinite(bps) ? bps : own;
    };
    this.status = {
      ...{ connected, mode, retries, roundTripMs, sentBps, receivedBps, simulated: this.simulated },
      wallSentBps: rate('sent', sentBps),
      wallReceivedBps: rate('received', receivedBps),
    };
  }
}
