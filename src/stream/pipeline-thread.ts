import { MessageChannel, type Worker, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { startWorker } from '../common/workers.js';
import { copyShared } from '../dsp/copy-shared.js';
import type { FrameReport } from '../phy/report.js';
import type { DecodeJob, NewSettings, WorkerStart } from './pipeline-worker.js';

/** Enough to keep a worker busy while the main thread decodes or reads, and few enough to add little delay. */
const MAX_JOBS = 14;
/** 4 MB. A frame that does not fit is decoded on the main thread. */
const RING_FLOATS = 2 ** 20;

/** Longer than boards take to start, with a wait for their PPS. */
const SPARE_MS = 20_000;

const spareThreads = new Set<DecodingThread>();

export interface ThreadOwner {
  /** Called from the event loop, after a slot has been filled. */
  onReport(): void;
  onError(error: Error): void;
}

/** A frame's place in the output order. */
export interface Slot {
  report?: FrameReport;
}

/** One worker thread that decodes frames, and the ring of shared memory through which their samples reach it. */
export class DecodingThread {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly ring = new Float32Array(new SharedArrayBuffer(4 * RING_FLOATS));
  private readonly jobs: { slot: Slot; offset: number }[] = [];
  private ringEnd = 0;
  private ready = false;
  private owner?: ThreadOwner;
  private expiry?: NodeJS.Timeout;

  private constructor() {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerStart = { samples: this.ring.buffer, port: port2 };
    this.port = port1.on('message', (report?: FrameReport) => {
      this.accept(report);
      this.owner?.onReport();
    });
    this.worker = startWorker('src/stream/pipeline-worker', {
      workerData,
      transferList: [port2],
      // A worker keeps nothing from frame to frame, so a small nursery saves memory and costs no time.
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    }).on('error', (error) => (this.owner ? this.owner.onError(error) : void this.close()));
  }

  /** How many threads are left over from a warm-up. */
  static get spare(): number {
    return spareThreads.size;
  }

  /** A spare thread if there is one, or else a new one. */
  static hire(settings: NewSettings, owner: ThreadOwner): DecodingThread {
    const [thread = new DecodingThread()] = spareThreads;
    spareThreads.delete(thread);
    clearTimeout(thread.expiry);
    thread.owner = owner;
    thread.worker.ref();
    thread.port.ref();
    thread.port.postMessage(settings);
    return thread;
  }

  /** Keeps an idle thread for the next `hire`, for a while. It does not keep the process alive. */
  leave(): void {
    this.owner = undefined;
    this.worker.unref();
    this.port.unref();
    this.expiry = setTimeout(() => void this.close(), SPARE_MS).unref();
    spareThreads.add(this);
  }

  /** Takes the frame if there is room for it. */
  offer(slot: Slot, samples: Float32Array, job: Omit<DecodeJob, 'offset' | 'length'>): boolean {
    const offset = this.ready && this.jobs.length < MAX_JOBS ? this.roomFor(samples.length) : undefined;
    if (offset === undefined) return false;
    copyShared(this.ring, samples, offset);
    this.ringEnd = offset + samples.length;
    this.jobs.push({ slot, offset });
    this.port.postMessage({ ...job, offset, length: samples.length } satisfies DecodeJob);
    return true;
  }

  /** Fills the slots of finished frames, without waiting for the event loop. */
  poll(): void {
    for (let next = receiveMessageOnPort(this.port); next; next = receiveMessageOnPort(this.port)) {
      this.accept(next.message as FrameReport | undefined);
    }
  }

  async close(): Promise<void> {
    spareThreads.delete(this);
    this.port.close();
    await this.worker.terminate();
  }

  private accept(report: FrameReport | undefined): void {
    this.ready = true;
    const job = report && this.jobs.shift();
    if (job) job.slot.report = report;
  }

  private roomFor(length: number): number | undefined {
    if (this.jobs.length === 0) return length <= RING_FLOATS ? 0 : undefined;
    const oldest = this.jobs[0].offset;
    if (this.ringEnd <= oldest) return this.ringEnd + length <= oldest ? this.ringEnd : undefined;
    // Going back to the start as soon as possible keeps the part in use small, and in cache.
    if (length <= oldest) return 0;
    return this.ringEnd + length <= RING_FLOATS ? this.ringEnd : undefined;
  }
}
