import { sumBy } from '../dsp/statistics.js';
import type { NoiseMap } from '../phy/report.js';
import type { FramePart } from './frame-view.js';
import {
  FATE_LETTERS,
  STRIP_FRAMES,
  type FrameNote,
  type FrameQuery,
  type Move,
  type Scheme,
  type Strip,
} from './protocol.js';
import { SAME_FRAME_SAMPLES } from './stream-counts.js';

/** Beyond the frames nearest the present, some that failed or were rescued are kept, since those are what users look for. */
export const KEPT = { frames: 1024, troubled: 256, pictureBytes: 8 << 20 };

/** What is kept of one frame. */
export interface Entry {
  readonly note: FrameNote;
  /** Undefined if the frame before it has not been seen, as after a seek. */
  readonly missedBefore: number | undefined;
  readonly scheme: Scheme | null;
  readonly noiseMap: NoiseMap | undefined;
  /** Its constellations and its channel, if they were made and there is room for them. */
  readonly picture: FramePart | undefined;
}

const isTroubled = ({ note }: Entry): boolean => note.fate !== 'good';

function bytesOf({ picture }: Entry): number {
  return picture ? sumBy(Object.values(picture.arrays), ({ values }) => values.byteLength) : 0;
}

/** Frames in the order of the stream. */
class Entries {
  constructor(public list: Entry[] = []) {}

  /** Of the frame with this id, or else of the first after it. */
  indexOf(id: number): number {
    const { list } = this;
    let [low, high] = [0, list.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (list[middle].note.id < id - SAME_FRAME_SAMPLES) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  at(id: number): Entry | undefined {
    const entry = this.list.at(this.indexOf(id));
    return entry && entry.note.id <= id + SAME_FRAME_SAMPLES ? entry : undefined;
  }

  /** Without an id, a move back starts from the end and a move forward from the oldest. */
  find({ id, move }: FrameQuery): Entry | undefined {
    const { list } = this;
    if (!move) return id === undefined ? list.at(-1) : this.at(id);
    const suits = ({ note }: Entry): boolean => !move.endsWith('failure') || note.fate === 'failed';
    if (move.startsWith('previous')) return list.slice(0, this.indexOf(id ?? Infinity)).findLast(suits);
    return list.slice(id === undefined ? 0 : this.indexOf(id) + (this.at(id) ? 1 : 0)).find(suits);
  }

  stripAround(id: number): Strip {
    const { list } = this;
    const middle = Math.min(this.indexOf(id), list.length - 1);
    const ids: (number | null)[] = [];
    let [fates, centre] = ['', 0];
    for (const entry of list.slice(Math.max(0, middle - STRIP_FRAMES), middle + STRIP_FRAMES)) {
      const missed = Math.min(entry.missedBefore ?? 0, STRIP_FRAMES);
      for (let mark = 0; mark < missed; mark++) ids.push(null);
      if (entry === list[middle]) centre = ids.length;
      ids.push(entry.note.id);
      fates += FATE_LETTERS.missed.repeat(missed) + FATE_LETTERS[entry.note.fate];
    }
    const first = Math.max(0, Math.min(centre - STRIP_FRAMES / 2, ids.length - STRIP_FRAMES));
    return { ids: ids.slice(first, first + STRIP_FRAMES), fates: fates.slice(first, first + STRIP_FRAMES) };
  }
}

/** The recent frames, in bounded memory, for a viewer to look inside. */
export class FrameJournal {
  private readonly entries = new Entries();
  /** The entries as they were when a viewer began to look, so that a live stream does not carry them away. */
  private pinned = new Entries();
  private pictureBytes = 0;
  /** The id of the frame that came last. In a replay that need not be the furthest. */
  private present = 0;

  get size(): { readonly frames: number; readonly pictureBytes: number } {
    return { frames: this.entries.list.length, pictureBytes: this.pictureBytes };
  }

  get strip(): Strip {
    return this.entries.stripAround(this.present);
  }

  /** Returns the frame's entry. One that is played again keeps its id and its figures, so that they never change. */
  add(given: Entry): Entry {
    const { entries } = this;
    const old = entries.at(given.note.id);
    const entry = old ? merged(old, given) : given;
    entries.list.splice(entries.indexOf(entry.note.id), old ? 1 : 0, entry);
    this.present = entry.note.id;
    this.pictureBytes += bytesOf(entry) - (old ? bytesOf(old) : 0);
    // In batches, so that the cost for each frame is small.
    if (entries.list.length > 2 * KEPT.frames) this.dropFrames();
    if (this.pictureBytes > KEPT.pictureBytes) this.dropPictures();
    return entry;
  }

  find(query: FrameQuery): Entry | undefined {
    return this.entries.find(query);
  }

  /** @param pin whether the stream runs on while the viewer looks */
  inspect(query: FrameQuery, pin: boolean): { entry: Entry; strip: Strip } | undefined {
    const isPinned = pin && query.id !== undefined && this.pinned.at(query.id) && this.pinned.find(query);
    const among = isPinned ? this.pinned : this.entries;
    const entry = among.find(query);
    if (pin && entry && !isPinned) this.pinned = new Entries([...among.list]);
    return entry && { entry, strip: among.stripAround(entry.note.id) };
  }

  private nearestFirst(): Entry[] {
    const distance = ({ note }: Entry): number => Math.abs(note.id - this.present);
    return this.entries.list.toSorted((a, b) => distance(a) - distance(b));
  }

  private dropFrames(): void {
    const nearest = this.nearestFirst();
    const further = nearest.slice(KEPT.frames).filter(isTroubled);
    const failedFirst = further.sort((a, b) => Number(b.note.fate === 'failed') - Number(a.note.fate === 'failed'));
    const kept = new Set([...nearest.slice(0, KEPT.frames), ...failedFirst.slice(0, KEPT.troubled)]);
    this.entries.list = this.entries.list.flatMap((entry, index, list) => {
      if (!kept.has(entry)) return [];
      return index === 0 || kept.has(list[index - 1]) ? entry : { ...entry, missedBefore: undefined };
    });
    this.pictureBytes = sumBy(this.entries.list, bytesOf);
  }

  /** Keeps three quarters of the room filled: up to half of that by troubled frames, and the rest by the nearest. */
  private dropPictures(): void {
    const pictured = this.nearestFirst().filter(({ picture }) => picture);
    const kept = new Set<Entry>();
    this.pictureBytes = 0;
    const keep = (wanted: readonly Entry[], roomBytes: number): void => {
      for (const entry of wanted) {
        if (kept.has(entry) || this.pictureBytes >= roomBytes) continue;
        kept.add(entry);
        this.pictureBytes += bytesOf(entry);
      }
    };
    keep(pictured.filter(isTroubled), (3 / 8) * KEPT.pictureBytes);
    keep(pictured, (3 / 4) * KEPT.pictureBytes);
    this.entries.list = this.entries.list.map((entry) =>
      !entry.picture || kept.has(entry) ? entry : { ...entry, picture: undefined },
    );
  }
}

function merged(old: Entry, again: Entry): Entry {
  const missedBefore = old.missedBefore ?? again.missedBefore;
  const lacksFigures = old.note.evmDb === null && again.note.evmDb !== null && old.note.fate === again.note.fate;
  if (lacksFigures) return { ...again, note: { ...again.note, id: old.note.id }, missedBefore };
  return { ...old, missedBefore, picture: old.picture ?? again.picture };
}

/** Why a query found nothing, for the viewer. */
export function whyNotFound(move: Move | undefined): string {
  if (!move) return 'that frame is no longer kept';
  return `no ${move.startsWith('next') ? 'later' : 'earlier'} frame ${move.endsWith('failure') ? 'is known to have failed' : 'is known'}`;
}
