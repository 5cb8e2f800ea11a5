import { createBlock, sliceBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { ReceiverSettings } from '../phy/receiver.js';
import { ReceiveStep, type ReceiveObserver, type StepSettings } from '../stream/receive-step.js';
import { whyNotFound } from './frame-journal.js';
import { pacer, samplesPerRead, sleep } from './pace.js';
import type { FrameNote, Move, ReplayCommand, ReplayState } from './protocol.js';
import { SAME_FRAME_SAMPLES } from './stream-counts.js';
import type { Transport, Watcher } from './watcher.js';

export interface ReplayPlan {
  /** Opens the recording at its start. Going back opens it again, which works for every format. */
  readonly open: () => Promise<SampleSource>;
  readonly totalSamples: number;
  readonly samplesPerSecond: number;
  readonly decode: Omit<ReceiverSettings, keyof StepSettings>;
}

/** Per antenna: the most that a seek reads and drops at once. */
const SEEK_READ_SAMPLES = 16384;
/** Shorter than most frames, so that a search ends soon after the one that it wants. */
const SEARCH_READ_SAMPLES = 2048;
/** A search lets viewers be heard this often. */
const TURN_MS = 50;
/** The receiver is started this far before a frame, so that it has measured the noise and the DC offset by then. */
const LEAD_SAMPLES = 8192;
/** A step that meets no frame ends after this many samples, so that one can also walk through what does not decode. */
const LONGEST_STEP_SAMPLES = 65536;
/** More than this many moves are not queued, as when a key is held down. */
const MOST_WAITING = 4;

type Task = () => Promise<void>;

/** Plays a recording to a watcher, as its viewers command. */
export class Replay implements Transport {
  private readonly receiving: ReceiveStep;
  /** How far the recording has been read. */
  private position = 0;
  /** Where a seek is going. */
  private target: number | undefined;
  private exhausted = false;
  private playing = false;
  private looping = false;
  private ended = false;
  /** The frame at which it is held, or that it played last. */
  private current: FrameNote | undefined;
  /** Frames after that one which have been decoded already. */
  private ahead: FrameNote[] = [];
  private tasks: Task[] = [];
  /** Set by a command that makes the task in hand pointless. */
  private superseded = false;
  private signal: AbortSignal | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private source: SampleSource,
    private readonly plan: ReplayPlan,
    private readonly watcher: Watcher,
  ) {
    const observer: ReceiveObserver = {
      onBlock: (...block) => watcher.onBlock(...block),
      wantsDetail: () => watcher.wantsDetail(),
      onFrame: (report) => void this.ahead.push(watcher.addFrame(report).note),
    };
    this.receiving = ReceiveStep.create(source, plan.decode, [observer]);
  }

  get state(): ReplayState {
    const { playing, looping, ended } = this;
    const { totalSamples } = this.plan;
    const frameId = playing || ended ? null : (this.current?.id ?? null);
    const positionSamples = ended ? totalSamples : Math.min(this.target ?? frameId ?? this.position, totalSamples);
    return { positionSamples, totalSamples, playing, looping, ended, frameId };
  }

  command(command: ReplayCommand, refuse?: (reason: string) => void): void {
    const { playing, looping, step, move = step && 'next', positionSamples } = command;
    const restart = this.ended && !move && (playing ?? looping) === true;
    this.looping = looping ?? this.looping;
    this.playing = !move && (playing ?? (this.playing || restart));
    const place = positionSamples ?? (restart ? 0 : undefined);
    // Play and Pause also end a long search.
    if (place !== undefined || playing !== undefined) [this.tasks, this.superseded] = [[], true];
    if (place !== undefined) [this.target, this.ended] = [Math.min(Math.floor(place), this.plan.totalSamples), false];
    else if (move && this.tasks.length < MOST_WAITING) {
      this.tasks.push(async () => void ((await this.move(move)) || this.stopped || refuse?.(whyNotFound(move))));
    }
    this.wake?.();
  }

  /** Until the signal is aborted. It closes the recording. */
  async run(signal?: AbortSignal): Promise<void> {
    const { samplesPerSecond } = this.plan;
    const pace = pacer(samplesPerSecond);
    const wake = (): void => this.wake?.();
    this.signal = signal;
    signal?.addEventListener('abort', wake);
    try {
      while (!signal?.aborted) {
        this.superseded = false;
        if (this.target !== undefined) await this.jump(this.target);
        else if (this.tasks.length > 0) await this.tasks.shift()?.();
        else if (this.playing) await pace(await this.play(samplesPerRead(samplesPerSecond)));
        else {
          this.watcher.settle(this.state.frameId ?? undefined);
          await new Promise<void>((resolve) => (this.wake = resolve));
        }
      }
    } finally {
      signal?.removeEventListener('abort', wake);
      await this.source.close();
    }
  }

  private get stopped(): boolean {
    return this.superseded || this.signal?.aborted === true;
  }

  /** Returns how many samples it played. */
  private async play(samples: number): Promise<number> {
    const count = this.exhausted ? 0 : await this.advance(samples);
    this.current = this.ahead.splice(0).at(-1) ?? this.current;
    if (!this.exhausted || this.target !== undefined || !this.playing) return count;
    if (this.looping && this.position > 0) this.target = 0;
    else [this.ended, this.playing] = [true, false];
    return count;
  }

  /** While it is held, a new place shows its first frame. */
  private async jump(place: number): Promise<void> {
    this.current = undefined;
    if (this.playing) await this.seek(place);
    else await this.holdFrom(place);
    if (!this.stopped) this.target = undefined;
  }

  /** Tells whether it found a frame, or at least moved on. */
  private async move(move: Move): Promise<boolean> {
    const { journal } = this.watcher;
    const from = this.ended ? undefined : (this.current?.id ?? this.position);
    if (move.startsWith('previous')) {
      const id = from ?? this.plan.totalSamples;
      const earlier = move === 'previous' ? await this.frameBefore(id) : journal.find({ id, move })?.note;
      if (earlier && !this.stopped) await this.holdFrom(earlier.id);
      return earlier !== undefined;
    }
    // From the end, a move forward starts again at the beginning.
    if (from === undefined) await this.seek(0);
    if (move === 'next') {
      const next = await this.search(() => true, this.position + LONGEST_STEP_SAMPLES);
      if (next ?? !this.exhausted) [this.current, this.ended] = [next, false];
      return next !== undefined || !this.exhausted;
    }
    // The slider shows how far the search has come.
    const [before, wasEnded] = [this.current, this.ended];
    [this.current, this.ended] = [undefined, false];
    this.current = await this.search(({ fate }) => fate === 'failed');
    if (this.current ?? this.stopped) return true;
    if (before && !wasEnded) await this.holdFrom(before.id);
    else this.ended = true;
    return false;
  }

  /** Decodes the stretch before a place, unless the journal knows what it holds. */
  private async frameBefore(id: number): Promise<FrameNote | undefined> {
    const { journal } = this.watcher;
    const known = (): FrameNote | undefined => journal.find({ id, move: 'previous' })?.note;
    if (journal.find({ id })?.missedBefore !== undefined) return known();
    const { current } = this;
    const reach = LONGEST_STEP_SAMPLES + 2 * (current?.sampleCount ?? 0);
    await this.seek(Math.max(0, id - reach));
    await this.search((note) => note.id >= id - SAME_FRAME_SAMPLES, id + reach);
    if (!known() && !this.stopped) await this.holdFrom(id);
    return known();
  }

  /** Holds at the first frame from this place on. */
  private async holdFrom(place: number): Promise<void> {
    const length = this.watcher.journal.find({ id: place })?.note.sampleCount ?? 0;
    await this.seek(Math.max(0, place - LEAD_SAMPLES));
    const found = await this.search(
      ({ id }) => id >= place - SAME_FRAME_SAMPLES,
      place + length + LONGEST_STEP_SAMPLES,
    );
    if (!this.stopped) [this.current, this.ended] = [found, !found && this.exhausted];
  }

  /** Decodes at full speed, up to the first frame that is wanted or to the limit. */
  private async search(wants: (note: FrameNote) => boolean, limit = Infinity): Promise<FrameNote | undefined> {
    for (let turnAt = performance.now() + TURN_MS; ;) {
      for (let note = this.ahead.shift(); note; note = this.ahead.shift()) if (wants(note)) return note;
      if (this.exhausted || this.position >= limit || this.stopped) return undefined;
      await this.advance(SEARCH_READ_SAMPLES);
      if (performance.now() < turnAt) continue;
      await sleep(0);
      turnAt = performance.now() + TURN_MS;
    }
  }

  private async seek(place: number): Promise<void> {
    if (place < this.position || this.exhausted) {
      await this.source.close();
      [this.source, this.position, this.exhausted] = [await this.plan.open(), 0, false];
    }
    const dropped = createBlock(this.source.rxAntennas, SEEK_READ_SAMPLES);
    while (this.position < place && !this.exhausted && !this.stopped) {
      const { count, ended } = await this.source.read(sliceBlock(dropped, 0, place - this.position));
      [this.position, this.exhausted] = [this.position + count, ended];
    }
    this.ahead = [];
    this.receiving.receiver.reset();
    this.watcher.restart(this.position);
  }

  /** Decodes up to so many samples, and returns how many there were. */
  private async advance(samples: number): Promise<number> {
    const { count, ended } = await this.receiving.read(this.source, samples);
    [this.position, this.exhausted] = [this.position + count, ended];
    return count;
  }
}
