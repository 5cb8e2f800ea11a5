import { FATE_LETTERS, type Move, type SourceInfo, type Status, type Update } from '../protocol.js';
import type { Outbox } from './connection.js';
import { byId } from './dom.js';
import { InspectorPanel } from './panels/inspector.js';
import { StripPanel } from './panels/strip.js';

/** A replay is between frames for a moment at each move, and the panel should not blink. */
const BETWEEN_FRAMES_MS = 700;

/**
 * Which frame this viewer is looking inside. On a live link the choice is the viewer's own. A replay is held at one
 * frame for all viewers, so there the choice moves the replay, and follows where that is held.
 */
export class FrameChooser {
  /** The server's answer for the chosen frame. */
  chosen: (Update & Required<Pick<Update, 'inspection'>>) | undefined;
  private readonly strip = new StripPanel(
    (id) => this.choose(id),
    (move) => this.move(move),
  );
  private readonly inspector = new InspectorPanel();
  private status: Status | undefined;
  private askedFor: number | undefined;
  private heldAt = -Infinity;
  /** While it waits for a failure: how many there had been. */
  private failuresBefore: number | undefined;

  constructor(
    private readonly outbox: Outbox,
    private readonly onChange: () => void,
  ) {
    byId('close-frame').onclick = () => this.close();
  }

  move(move: Move): void {
    const { status, outbox } = this;
    const id = this.chosen?.inspection.note.id;
    this.stopWaiting();
    if (!status) return;
    if (status.replay) outbox.post('replay', { move });
    else if (id !== undefined || move.startsWith('previous')) outbox.post('inspect', { id, move });
    else if (move === 'next') outbox.post('inspect', {});
    else if (status.strip.fates.includes(FATE_LETTERS.failed)) this.move('previous-failure');
    else {
      this.failuresBefore = status.counters.framesDamaged;
      this.strip.say('Waiting for a frame to fail.', true);
    }
  }

  /** @param frozen whether the display is paused */
  follow(status: Status, frozen: boolean): void {
    const { replay, counters } = (this.status = status);
    byId('close-frame').hidden = replay !== null;
    if (counters.framesDamaged > (this.failuresBefore ?? Infinity)) this.move('previous-failure');
    if (typeof replay?.frameId === 'number') {
      this.heldAt = performance.now();
      if (replay.frameId !== this.askedFor) this.outbox.post('inspect', { id: (this.askedFor = replay.frameId) });
    } else if (replay && (replay.playing || performance.now() - this.heldAt > BETWEEN_FRAMES_MS)) this.close();
    if (!this.chosen && !frozen) this.strip.follow(status.strip);
  }

  take(answer: Update, source: SourceInfo): void {
    const { inspection } = answer;
    if (!inspection) return;
    this.chosen = { ...answer, inspection };
    this.strip.draw(inspection.strip, inspection.note.id);
    this.inspector.show(inspection, answer.arrays.noiseMap, source);
    this.onChange();
  }

  showRefusal(reason: string): void {
    this.strip.say(`${reason[0].toUpperCase()}${reason.slice(1)}.`);
  }

  close(): void {
    this.askedFor = undefined;
    if (!this.chosen) return;
    this.chosen = undefined;
    this.inspector.hide();
    if (this.status) this.strip.draw(this.status.strip, undefined);
    this.onChange();
  }

  private choose(id: number): void {
    this.stopWaiting();
    if (this.status?.replay) this.outbox.post('replay', { playing: false, positionSamples: id });
    else this.outbox.post('inspect', { id });
  }

  private stopWaiting(): void {
    this.failuresBefore = undefined;
    this.strip.say('');
  }
}
