import { createBlock, sliceBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { ReceiverSettings } from '../phy/receiver.js';
import { ReceiveStep, type ReceiveObserver, type StepSettings } from '../stream/receive-step.js';
import { pacer, samplesPerRead } from './pace.js';
import type { ReplayCommand, ReplayState } from './protocol.js';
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
/** Shorter than any frame, so that a step ends after one. */
const STEP_READ_SAMPLES = 512;
/** A step that meets no frame ends after this many samples, so that one can also walk through what does not decode. */
const LONGEST_STEP_SAMPLES = 65536;

/** Plays a recording to a watcher, as its viewers command. */
export class Replay implements Transport {
  private readonly receiving: ReceiveStep;
  private position = 0;
  private playing = false;
  private looping = false;
  private ended = false;
  private steps = 0;
  private target: number | undefined;
  private framesSeen = 0;
  private wake: (() => void) | undefined;

  constructor(
    private source: SampleSource,
    private readonly plan: ReplayPlan,
    private readonly watcher: Watcher,
  ) {
    const own: ReceiveObserver = { wantsDetail: () => !this.playing, onFrame: () => void this.framesSeen++ };
    this.receiving = ReceiveStep.create(source, plan.decode, [watcher, own]);
  }

  get state(): ReplayState {
    const { playing, looping, ended } = this;
    const { totalSamples } = this.plan;
    const positionSamples = ended ? totalSamples : Math.min(this.target ?? this.position, totalSamples);
    return { positionSamples, totalSamples, playing, looping, ended };
  }

  command({ playing, looping, step, positionSamples }: ReplayCommand): void {
    const restart = this.ended && (playing ?? step ?? looping);
    this.looping = looping ?? this.looping;
    this.playing = !step && (playing ?? (this.playing || restart === true));
    if (positionSamples !== undefined) this.target = Math.min(Math.floor(positionSamples), this.plan.totalSamples);
    else if (restart) this.target = 0;
    if (this.target !== undefined) this.ended = false;
    // While it is held, a new place shows its first frame.
    if (positionSamples !== undefined && !this.playing) this.steps = 1;
    else if (step) this.steps++;
    this.wake?.();
  }

  /** Until the signal is aborted. It closes the recording. */
  async run(signal?: AbortSignal): Promise<void> {
    const { samplesPerSecond } = this.plan;
    const pace = pacer(samplesPerSecond);
    const wake = (): void => this.wake?.();
    signal?.addEventListener('abort', wake);
    try {
      while (!signal?.aborted) {
        if (this.target !== undefined) await this.seek(signal);
        else if (this.playing) await pace(await this.advance(samplesPerRead(samplesPerSecond)));
        else if (this.steps > 0) await this.step();
        else {
          this.watcher.settle();
          await new Promise<void>((resolve) => (this.wake = resolve));
        }
      }
    } finally {
      signal?.removeEventListener('abort', wake);
      await this.source.close();
    }
  }

  private async seek(signal?: AbortSignal): Promise<void> {
    const dropped = createBlock(this.source.rxAntennas, SEEK_READ_SAMPLES);
    while (this.target !== undefined && this.target !== this.position && !signal?.aborted) {
      if (this.target < this.position) {
        await this.source.close();
        [this.source, this.position] = [await this.plan.open(), 0];
        continue;
      }
      const { count, ended } = await this.source.read(sliceBlock(dropped, 0, this.target - this.position));
      this.position += count;
      if (ended) break;
    }
    this.target = undefined;
    this.receiving.receiver.reset();
    this.watcher.restart();
  }

  private async step(): Promise<void> {
    const [seen, limit] = [this.framesSeen, this.position + LONGEST_STEP_SAMPLES];
    this.steps--;
    while (this.framesSeen === seen && this.position < limit && !this.ended && this.target === undefined) {
      await this.advance(STEP_READ_SAMPLES);
    }
  }

  /** Decodes up to so many samples, and returns how many there were. */
  private async advance(samples: number): Promise<number> {
    const { count, ended } = await this.receiving.read(this.source, samples);
    this.position += count;
    if (ended) this.reachEnd();
    return count;
  }

  private reachEnd(): void {
    if (this.target !== undefined) return;
    if (this.looping && this.playing && this.position > 0) this.target = 0;
    else [this.ended, this.playing, this.steps] = [true, false, 0];
  }
}
