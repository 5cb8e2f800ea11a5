import { InputError } from '../common/errors.js';
import { LevelMeter } from '../doctor/collect/level-meter.js';
import { blockLength, toDb, type SampleBlock } from '../dsp/samples.js';
import { encodeUpdate } from './binary.js';
import { parseRequest } from './control-message.js';
import type { FramePart } from './frame-view.js';
import {
  PROTOCOL_VERSION,
  extendHistory,
  type Choices,
  type MeterReading,
  type Measurement,
  type Request,
  type SourceInfo,
  type Status,
  type TextMessage,
  type Update,
} from './protocol.js';
import { LEAST_POWER, SpectrumMeter } from './spectrum.js';

/** One viewer, however it is connected. */
export interface Audience {
  /** Sends it unless the viewer is behind. */
  offer(message: string | Uint8Array): void;
  /** For a message that no later one repeats. */
  tell(message: TextMessage | Uint8Array): void;
}

/** A viewer's place in the broadcast. */
export interface Seat {
  /** Takes undefined for a binary message. */
  say(text: string | undefined): void;
  leave(): void;
}

/** What a `Watcher` posts. */
export type Report =
  | { readonly type: 'update'; readonly snapshot: Snapshot }
  | { readonly type: 'status'; readonly status: Omit<Status, 'type' | 'levels'> }
  | { readonly type: 'answer'; readonly viewer: number; readonly answer: Omit<Update, 'index'> }
  | { readonly type: 'refuse'; readonly viewer: number; readonly reason: string };

export interface BroadcastSettings {
  readonly version: string;
  readonly source: SourceInfo;
  readonly choices: Choices | null;
}

export interface BroadcastEvents {
  onViewers(count: number): void;
  onRequest(viewer: number, request: Request): void;
}

/** What the receiver's thread hands over for one update. */
interface Snapshot {
  readonly samples?: SampleBlock;
  readonly frame?: FramePart;
}

/** Leaves some thousands of values for each status. It is odd, so that it walks through an OFDM symbol. */
const LEVEL_STRIDE = 3;

/** Makes each message once for all viewers, and keeps the latest so that a newcomer has a picture at once. */
export class Broadcast {
  private readonly viewers = new Map<number, Audience>();
  private readonly spectrum = new SpectrumMeter();
  private history: Measurement[] = [];
  private meters: LevelMeter[] = [];
  private latest: Snapshot = {};
  private status: Status | undefined;
  private updates = 0;
  private nextViewer = 0;

  constructor(
    private readonly settings: BroadcastSettings,
    private readonly events: BroadcastEvents,
  ) {}

  join(viewer: Audience): Seat {
    const id = this.nextViewer++;
    this.viewers.set(id, viewer);
    this.events.onViewers(this.viewers.size);
    const { version, source, choices } = this.settings;
    const { history } = this;
    viewer.tell({ type: 'hello', protocol: PROTOCOL_VERSION, version, source, choices, history });
    if (this.status) viewer.tell(this.status);
    if (this.updates > 0) viewer.offer(this.encode(this.latest));
    return {
      say: (text) => this.hear(id, text),
      leave: () => {
        this.viewers.delete(id);
        this.events.onViewers(this.viewers.size);
      },
    };
  }

  take(report: Report): void {
    if (report.type === 'update') this.sendUpdate(report.snapshot);
    else if (report.type === 'status') this.sendStatus(report.status);
    else if (report.type === 'answer') this.answer(report.viewer, report.answer);
    else this.refuse(report.viewer, report.reason);
  }

  sendUpdate(snapshot: Snapshot): void {
    const { samples = this.latest.samples, frame = this.latest.frame } = snapshot;
    this.latest = { samples, frame };
    this.updates++;
    snapshot.samples?.forEach((antenna, rx, block) =>
      (this.meters[rx] ??= new LevelMeter()).add(antenna, 0, blockLength(block), LEVEL_STRIDE),
    );
    if (this.viewers.size > 0) this.offer(this.encode(snapshot));
  }

  sendStatus(report: Omit<Status, 'type' | 'levels'>): void {
    const levels = this.meters.length > 0 ? this.meters.splice(0).map(levelOf) : (this.status?.levels ?? []);
    this.status = { type: 'status', ...report, levels };
    this.history = extendHistory(this.history, report.measurement);
    this.offer(JSON.stringify(this.status));
  }

  /** Speaks for a receiver whose thread is held up, so that viewers do not take it for gone. */
  sendBusy(): void {
    if (this.status) this.offer(JSON.stringify({ ...this.status, state: 'busy', hints: [] } satisfies Status));
  }

  private answer(viewer: number, answer: Omit<Update, 'index'>): void {
    this.viewers.get(viewer)?.tell(encodeUpdate({ index: this.updates, ...answer }));
  }

  private refuse(viewer: number, reason: string): void {
    this.viewers.get(viewer)?.tell({ type: 'refused', reason });
  }

  end(): void {
    for (const viewer of this.viewers.values()) viewer.tell({ type: 'end' });
  }

  private offer(message: string | Uint8Array): void {
    for (const viewer of this.viewers.values()) viewer.offer(message);
  }

  private encode({ samples, frame }: Snapshot): Uint8Array {
    const arrays = { ...(samples && { spectrum: this.spectrum.measure(samples) }), ...frame?.arrays };
    return encodeUpdate({ index: this.updates, frame: frame?.frame ?? null, arrays });
  }

  private hear(viewer: number, text: string | undefined): void {
    try {
      if (text === undefined) throw new InputError('a message must be text, not binary');
      this.events.onRequest(viewer, parseRequest(text, this.settings.choices));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.refuse(viewer, error.message);
    }
  }
}

function levelOf(meter: LevelMeter): MeterReading {
  const { power, dcPower, peak, clippedShare } = meter.level();
  return { rmsDbfs: toDb(power + dcPower + LEAST_POWER), peakDbfs: toDb(peak ** 2 + LEAST_POWER), clippedShare };
}
