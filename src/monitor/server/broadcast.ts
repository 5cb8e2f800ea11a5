import type { WebSocket } from 'ws';
import { InputError } from '../../common/errors.js';
import { VERSION } from '../../common/package-files.js';
import { LevelMeter } from '../../diagnosis/level-meter.js';
import { blockLength, toDb, type SampleBlock } from '../../dsp/samples.js';
import { encodeUpdate } from '../binary.js';
import type { FramePart } from '../frame-view.js';
import { HISTORY_SECONDS, PROTOCOL_VERSION } from '../protocol.js';
import type { Choices, Controls, Level, Measurement, SourceInfo, Status } from '../protocol.js';
import { controlParser, type ControlParser } from './control-message.js';
import { LEAST_POWER, SpectrumMeter } from './spectrum.js';
import { Viewer } from './viewer.js';

export interface BroadcastSettings {
  readonly source: SourceInfo;
  readonly choices: Choices | null;
}

export interface BroadcastEvents {
  onViewers(count: number): void;
  onControl(viewer: number, changes: Partial<Controls>): void;
}

/** What the receiver's thread hands over for one update. */
export interface Snapshot {
  readonly samples?: SampleBlock;
  readonly frame?: FramePart;
}

/** Leaves some thousands of values for each status. It is odd, so that it walks through an OFDM symbol. */
const LEVEL_STRIDE = 3;

/** Makes each message once for all viewers, and keeps the latest so that a newcomer has a picture at once. */
export class Broadcast {
  private readonly viewers = new Map<number, Viewer>();
  private readonly spectrum = new SpectrumMeter();
  private readonly parse: ControlParser | null;
  private history: Measurement[] = [];
  private meters: LevelMeter[] = [];
  private latest: Snapshot = {};
  private status: Status | undefined;
  private updates = 0;
  private nextViewer = 0;

  constructor(
    private readonly settings: BroadcastSettings,
    private readonly events: BroadcastEvents,
  ) {
    this.parse = settings.choices && controlParser(settings.choices);
  }

  join(socket: WebSocket): void {
    const id = this.nextViewer++;
    const viewer = new Viewer(socket, (text) => this.hear(id, text));
    this.viewers.set(id, viewer);
    this.events.onViewers(this.viewers.size);
    socket.on('close', () => {
      this.viewers.delete(id);
      this.events.onViewers(this.viewers.size);
    });
    const { source, choices } = this.settings;
    const { history } = this;
    viewer.tell({ type: 'hello', protocol: PROTOCOL_VERSION, version: VERSION, source, choices, history });
    if (this.status) viewer.tell(this.status);
    if (this.updates > 0) viewer.offer(this.encode(this.latest));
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
    const oldest = report.measurement.timeSeconds - HISTORY_SECONDS;
    this.history = [...this.history.filter(({ timeSeconds }) => timeSeconds >= oldest), report.measurement];
    this.offer(JSON.stringify(this.status));
  }

  /** Speaks for a receiver whose thread is held up, so that viewers do not take it for gone. */
  sendBusy(): void {
    if (this.status) this.offer(JSON.stringify({ ...this.status, state: 'busy', hints: [] } satisfies Status));
  }

  refuse(viewer: number, reason: string): void {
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
      if (!this.parse) throw new InputError('only a simulated loopback can be controlled');
      if (text === undefined) throw new InputError('a message must be text, not binary');
      this.events.onControl(viewer, this.parse(text));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.refuse(viewer, error.message);
    }
  }
}

function levelOf(meter: LevelMeter): Level {
  const { power, dcPower, peak, clippedShare } = meter.level();
  return { rmsDbfs: toDb(power + dcPower + LEAST_POWER), peakDbfs: toDb(peak ** 2 + LEAST_POWER), clippedShare };
}
