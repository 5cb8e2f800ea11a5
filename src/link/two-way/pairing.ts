import { ANYONE, type LinkFrame } from './link-frame.js';

/** A peer that is silent for this long has missed a keep-alive and several questions. Another may take its place. */
const SILENCE_SECONDS = 3;
/** After this long, what was on its way to the peer is stale, and the conversation is dropped. */
const FORGET_SECONDS = 15;

/** Whose a frame is: our peer's, that of a station that is looking for us, or none of our business. */
export type Sender = 'peer' | 'caller' | 'other';

/**
 * Who talks to whom. Each station takes a random name, and a frame names both ends. A name serves for one peer only:
 * before talking to another, the station takes a new one. So numbering starts afresh with each pair of names, and no
 * late or repeated frame of an earlier conversation can be taken for part of this one.
 */
export class Pairing {
  name: number;
  peer = ANYONE;
  /** Whether the peer has used our name. Only then do packets flow. */
  private confirmed = false;
  private heardAt = -Infinity;
  private calledAt = -Infinity;
  /** Our own frames under it may still be in the air. */
  private formerName = ANYONE;

  /** @param onNewName called when the conversation so far is over */
  constructor(
    private readonly newName: () => number,
    private readonly onNewName: () => void,
  ) {
    this.name = newName();
  }

  isConnected(now: number): boolean {
    return now - this.heardAt < SILENCE_SECONDS;
  }

  silentFor(now: number): number {
    return now - this.heardAt;
  }

  /** Without a peer that we hear, frames go to anyone, so that a peer that has restarted answers them. */
  addressee(now: number): number {
    return now - Math.max(this.heardAt, this.calledAt) < SILENCE_SECONDS ? this.peer : ANYONE;
  }

  identify({ from, to }: Pick<LinkFrame, 'from' | 'to'>, now: number): Sender {
    if (from === this.name || from === this.formerName || (to !== ANYONE && to !== this.name)) return 'other';
    if (from !== this.peer) {
      if (this.isConnected(now)) return 'other';
      if (this.confirmed) this.rename();
      this.peer = from;
    }
    if (to === this.name) return 'peer';
    this.calledAt = now;
    return 'caller';
  }

  /** For a frame from the peer that was new. */
  hear(now: number): void {
    this.confirmed = true;
    this.heardAt = now;
  }

  forgetIfGone(now: number): void {
    if (this.confirmed && this.silentFor(now) > FORGET_SECONDS) this.rename();
  }

  /** Ends the conversation. */
  rename(): void {
    [this.formerName, this.name] = [this.name, this.newName()];
    this.peer = ANYONE;
    this.confirmed = false;
    this.heardAt = this.calledAt = -Infinity;
    this.onNewName();
  }
}
