import { maxBy } from '../../dsp/statistics.js';
import { PACKET_HEADER_BYTES, type Packet } from './link-frame.js';

/** Bounds the search among flows, and the memory of a queue of tiny packets. */
const MAX_PACKETS = 2048;

/** The flow of a sender that waits for room. It never loses a packet. */
export const PATIENT_FLOW = 'patient';

interface Flow {
  readonly packets: Packet[];
  bytes: number;
  /** Where its next packet stands in a count of bytes that all flows share. The lowest goes first. */
  turn: number;
}

const sizeOf = ({ data }: Packet): number => PACKET_HEADER_BYTES + data.length;

/**
 * Start-time fair queuing of packets that wait for the air. Each flow keeps its order and gets an equal share, so a ping passes a bulk transfer.
 * When it is full, the flow with the most in it loses its newest packet.
 */
export class PacketQueue {
  bytes = 0;
  dropped = 0;
  count = 0;
  private turn = 0;
  private readonly flows = new Map<string, Flow>();

  constructor(public limitBytes: number) {}

  get empty(): boolean {
    return this.count === 0;
  }

  bytesIn(flowKey: string): number {
    return this.flows.get(flowKey)?.bytes ?? 0;
  }

  hasRoomFor(packet: Packet): boolean {
    return this.bytes + sizeOf(packet) <= this.limitBytes && this.count < MAX_PACKETS;
  }

  add(packet: Packet, flowKey: string): void {
    const fits = flowKey === PATIENT_FLOW || this.hasRoomFor(packet);
    const flow = this.flows.get(flowKey) ?? { packets: [], bytes: 0, turn: this.turn };
    this.flows.set(flowKey, flow);
    flow.packets.push(packet);
    this.account(flowKey, flow, packet, 1);
    // A limit that has shrunk is reached by draining: only as much goes as has just come.
    for (let excess = fits ? 0 : sizeOf(packet); excess > 0; this.dropped++) {
      const [key, largest] = maxBy([...this.flows], ([name, { bytes }]) => (name === PATIENT_FLOW ? 0 : bytes));
      if (key === PATIENT_FLOW) return;
      const [victim] = largest.packets.splice(-1);
      this.account(key, largest, victim, -1);
      excess -= sizeOf(victim);
    }
  }

  /** The next packet, unless it needs more than `roomBytes` with its header. */
  take(roomBytes: number): Packet | undefined {
    if (this.empty) return undefined;
    const [key, flow] = maxBy([...this.flows], ([, { turn }]) => -turn);
    if (sizeOf(flow.packets[0]) > roomBytes) return undefined;
    const [packet] = flow.packets.splice(0, 1);
    this.turn = flow.turn;
    flow.turn += sizeOf(packet);
    this.account(key, flow, packet, -1);
    return packet;
  }

  private account(key: string, flow: Flow, packet: Packet, sign: 1 | -1): void {
    flow.bytes += sign * sizeOf(packet);
    this.bytes += sign * sizeOf(packet);
    this.count += sign;
    if (flow.packets.length === 0) this.flows.delete(key);
  }
}
