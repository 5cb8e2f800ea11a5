import { FATE_LETTERS, MOVES, STRIP_FRAMES, type Move, type Strip } from '../../protocol.js';
import { byId, contextOf, setText, watchSize } from '../dom.js';
import { onThemeChange, themed } from '../theme.js';

/** Each fate has a height of its own, as a share of the strip's, so that it shows without its colour. */
const MARKS: Readonly<Record<string, { colour: string; from: number; to: number }>> = {
  [FATE_LETTERS.good]: { colour: 'edge', from: 0.6, to: 1 },
  [FATE_LETTERS.rescued]: { colour: 'warn', from: 0.35, to: 1 },
  [FATE_LETTERS.failed]: { colour: 'bad', from: 0, to: 1 },
  [FATE_LETTERS.missed]: { colour: 'bad', from: 0, to: 0.3 },
};
/** A click on a good frame means a marked one this near. */
const SNAP_PX = 5;
/** A short recording fills the strip, but a single frame should not. */
const LEAST_PLACES = 40;
/** Below the marks, for the pointer to the chosen frame. */
const POINTER_PX = 6;
const NOTE_MS = 6000;
const KEY_MOVES: Readonly<Record<string, Move | undefined>> = { ArrowLeft: 'previous', ArrowRight: 'next' };

/** Left and Right move by one frame. */
export function moveByKeys(node: HTMLElement, move: (move: Move) => void): void {
  node.onkeydown = (event) => {
    const wanted = KEY_MOVES[event.key];
    if (!wanted || event.altKey) return;
    event.preventDefault();
    move(wanted);
  };
}

/** The recent frames, each marked by its fate, and the buttons that move among them. */
export class StripPanel {
  private readonly canvas = byId<HTMLCanvasElement>('strip');
  private strip: Strip = { ids: [], fates: '' };
  private chosen: number | undefined;
  private pointedAt = false;
  private noteTimer = 0;

  constructor(choose: (id: number) => void, move: (move: Move) => void) {
    const { canvas } = this;
    for (const name of MOVES) byId(name).onclick = () => move(name);
    moveByKeys(byId('frames'), move);
    canvas.onpointerenter = ({ pointerType }) => (this.pointedAt = pointerType === 'mouse');
    canvas.onpointerleave = () => (this.pointedAt = false);
    canvas.onclick = ({ offsetX }) => {
      const id = this.idAt(offsetX);
      if (id !== undefined) choose(id);
    };
    watchSize(canvas, () => this.paint());
    onThemeChange(() => this.paint());
  }

  /** A running strip holds still under the mouse, or no frame could be hit. */
  follow(strip: Strip): void {
    if (!this.pointedAt || this.strip.ids.length === 0) this.draw(strip, undefined);
  }

  draw(strip: Strip, chosen: number | undefined): void {
    [this.strip, this.chosen] = [strip, chosen];
    const counts = Object.entries(FATE_LETTERS).map(
      ([fate, letter]) => `${strip.fates.split(letter).length - 1} ${fate}`,
    );
    this.canvas.ariaLabel = `Frames in order: ${counts.join(', ')}`;
    this.paint();
  }

  /** For a few seconds, unless it is `lasting`. */
  say(text: string, lasting = false): void {
    setText(byId('strip-note'), text);
    clearTimeout(this.noteTimer);
    if (text && !lasting) this.noteTimer = setTimeout(() => this.say(''), NOTE_MS);
  }

  private get pitch(): number {
    return this.canvas.clientWidth / Math.min(STRIP_FRAMES, Math.max(LEAST_PLACES, this.strip.ids.length));
  }

  private idAt(x: number): number | undefined {
    const { ids, fates } = this.strip;
    const { pitch } = this;
    const distance = (place: number): number => Math.abs((place + 0.5) * pitch - x);
    const nearest = [...ids.keys()].filter((place) => ids[place] !== null).sort((a, b) => distance(a) - distance(b));
    const marked = nearest.find((place) => fates[place] !== FATE_LETTERS.good && distance(place) <= SNAP_PX);
    return ids[marked ?? nearest[0]] ?? undefined;
  }

  private paint(): void {
    const { canvas, pitch, chosen } = this;
    const { ids, fates } = this.strip;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const context = contextOf(canvas);
    context.scale(devicePixelRatio, devicePixelRatio);
    const room = height - POINTER_PX;
    [...fates].forEach((fate, place) => {
      const { colour, from, to } = MARKS[fate];
      const [left, right] = [place, place + 1].map((edge) => Math.round(edge * pitch));
      context.fillStyle = themed(colour);
      context.fillRect(left, from * room, Math.max(1, right - left - (pitch >= 3 ? 1 : 0)), (to - from) * room);
    });
    if (chosen === undefined) return;
    const middle = (ids.indexOf(chosen) + 0.5) * pitch - 0.5;
    context.fillStyle = themed('accent');
    context.moveTo(middle, room);
    context.lineTo(middle + POINTER_PX, height);
    context.lineTo(middle - POINTER_PX, height);
    context.fill();
  }
}
