import { NO_COUNTS, addCounts } from '../results/statistics.js';
import { errorsToStopBy, type PointCounts, type StopReason } from '../results/sweep-file.js';
import { bitsPerBlock, blocksPerChunk, pointKeys, type Curve, type Shard, type SweepPlan } from './plan.js';

export const EMPTY_POINT: PointCounts = { ...NO_COUNTS, missedFrames: 0, truncatedSearches: 0 };

/** Chunks of one point for a worker to run, each on its own. */
export interface Job {
  readonly curve: number;
  readonly snrDb: number;
  readonly keys: readonly number[];
  readonly chunks: readonly Chunk[];
}

export interface Chunk {
  readonly index: number;
  readonly blocks: number;
  /** So many of its first blocks are in the point's counts already, and must be left out. */
  readonly countedBlocks: number;
}

/**
 * One point of a sweep while it runs. Chunks may come back in any order, but they are counted in the order of their
 * indices, and the stop rule is tried after each; those beyond the stop are thrown away. So the counts depend on
 * neither threads nor timing, and they alone say where to resume.
 *
 * Shard i of n takes chunks i - 1, i - 1 + n, ... and stops at an n-th of the errors.
 */
export class PointRun {
  readonly curve: Curve;
  private readonly keys: readonly number[];
  private readonly chunkBlocks: number;
  private readonly mostBlocks: number;
  /** These three count this shard's chunks only. */
  private readonly chunks: number;
  private counted: number;
  private handedOut: number;
  /** Of the next chunk to be counted, which an earlier and lower `maxBits` cut short. */
  private countedBlocks: number;
  private readonly early = new Map<number, PointCounts>();

  constructor(
    plan: SweepPlan,
    readonly curveIndex: number,
    readonly snrDb: number,
    private readonly shard: Shard,
    public counts: PointCounts = EMPTY_POINT,
  ) {
    this.curve = plan.curves[curveIndex];
    this.keys = pointKeys(plan, this.curve, snrDb);
    this.chunkBlocks = blocksPerChunk(plan, this.curve);
    this.mostBlocks = Math.ceil(this.curve.maxBits / bitsPerBlock(plan, this.curve));
    this.chunks = Math.ceil((Math.ceil(this.mostBlocks / this.chunkBlocks) - shard.index + 1) / shard.count);
    const [whole, rest] = [Math.floor(counts.blocks / this.chunkBlocks), counts.blocks % this.chunkBlocks];
    this.countedBlocks = this.chunkAt(whole).blocks > rest ? rest : 0;
    this.counted = this.handedOut = rest > this.countedBlocks ? whole + 1 : whole;
  }

  get hasItsErrors(): boolean {
    return this.shareOfErrors >= 1;
  }

  get stoppedBy(): StopReason {
    // A fresh run would try the stop rule only at the chunk's end.
    if (this.countedBlocks > 0) return 'unfinished';
    if (this.hasItsErrors) return 'errors';
    return this.counted >= this.chunks ? 'bits' : 'unfinished';
  }

  /** From 0 to 1, by whichever limit is nearer. */
  get progress(): number {
    return this.stoppedBy === 'unfinished' ? Math.min(1, Math.max(this.shareOfErrors, this.counted / this.chunks)) : 1;
  }

  get hasWork(): boolean {
    return this.stoppedBy === 'unfinished' && this.handedOut < this.chunks;
  }

  /** Chunks that were handed out but are not yet counted. */
  get pending(): number {
    return this.handedOut - this.counted;
  }

  /** The next chunks: `most` of them, or fewer if the point is likely to stop sooner. */
  take(most: number): Job {
    const likelyNeeded = Math.ceil(this.counted / this.shareOfErrors - this.handedOut) || 1;
    const length = Math.max(1, Math.min(most, likelyNeeded, 2 * this.counted, this.chunks - this.handedOut));
    const chunks = Array.from({ length }, () => {
      const countedBlocks = this.handedOut === this.counted ? this.countedBlocks : 0;
      return { ...this.chunkAt(this.handedOut++), countedBlocks };
    });
    return { curve: this.curveIndex, snrDb: this.snrDb, keys: this.keys, chunks };
  }

  accept(job: Job, results: readonly PointCounts[]): void {
    job.chunks.forEach(({ index }, place) => this.early.set(Math.floor(index / this.shard.count), results[place]));
    while (this.stoppedBy === 'unfinished') {
      const next = this.early.get(this.counted);
      if (!next) return;
      this.early.delete(this.counted++);
      this.counts = addCounts(this.counts, next);
      this.countedBlocks = 0;
    }
    this.early.clear();
  }

  /** @param place among this shard's chunks */
  private chunkAt(place: number): Omit<Chunk, 'countedBlocks'> {
    const index = place * this.shard.count + this.shard.index - 1;
    return { index, blocks: Math.min(this.chunkBlocks, this.mostBlocks - index * this.chunkBlocks) };
  }

  private get shareOfErrors(): number {
    const share = (seen: number, wanted: number): number => (wanted > 0 ? (seen * this.shard.count) / wanted : 1);
    const { counts, curve } = this;
    return Math.min(share(errorsToStopBy(counts), curve.minErrors), share(counts.blockErrors, curve.minBlockErrors));
  }
}
