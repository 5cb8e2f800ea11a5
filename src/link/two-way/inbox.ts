import { FRAME_WINDOW, PACKET_WINDOW, after, ahead } from './link-frame.js';
import type { Acknowledgement, LinkFrame, Packet } from './link-frame.js';

/** The receiving half of one conversation: it notes which frames came, and hands on each packet once, in order. */
export class Inbox {
  private readonly held = new Map<number, Packet>();
  /** For each place in the window, the frame that last arrived in it. */
  private readonly arrived = new Array<number | undefined>(FRAME_WINDOW);
  private latest: { number: number; at: number; framesOpen: number; floor: number } | undefined;

  /** @param next the number of the first packet */
  constructor(private next = 0) {}

  /** An honest sender's floor never falls. If it seems to, one of the two frames was not the peer's. */
  contradicts({ number, floor }: LinkFrame): boolean {
    return this.latest !== undefined && ahead(number, this.latest.number) * ahead(floor, this.latest.floor) < 0;
  }

  /** The packets that are now due. Undefined for a frame that was seen before, or that no honest sender makes. */
  accept(frame: LinkFrame, now: number): Packet[] | undefined {
    const { number, floor, framesOpen } = frame;
    const age = this.latest ? ahead(this.latest.number, number) : -1;
    if (age >= FRAME_WINDOW || this.hasArrived(number) || ahead(floor, this.next) > PACKET_WINDOW) return undefined;
    this.arrived[number % FRAME_WINDOW] = number;
    if (age < 0) this.latest = { number, at: now, framesOpen, floor };

    const due: Packet[] = [];
    this.release(floor, due);
    for (const packet of frame.packets) {
      const place = ahead(packet.number, this.next);
      if (place >= 0 && place < PACKET_WINDOW) this.held.set(packet.number, packet);
    }
    this.release(floor, due);
    return due;
  }

  acknowledgement(now: number): Acknowledgement | undefined {
    if (!this.latest) return undefined;
    const { number, at, framesOpen } = this.latest;
    const earlier = new Uint8Array(Math.ceil(framesOpen / 8));
    for (let bit = 0; bit < framesOpen; bit++) {
      if (this.hasArrived(after(number, -1 - bit))) earlier[bit >> 3] |= 1 << (bit & 7);
    }
    return { latest: number, delaySeconds: now - at, earlier };
  }

  private hasArrived(number: number): boolean {
    return this.arrived[number % FRAME_WINDOW] === number;
  }

  /** Nothing before the floor will be sent again, so a gap there is passed over. */
  private release(floor: number, due: Packet[]): void {
    for (; ahead(floor, this.next) > 0 || this.held.has(this.next); this.next = after(this.next)) {
      const packet = this.held.get(this.next);
      if (packet) due.push(packet);
      this.held.delete(this.next);
    }
  }
}
