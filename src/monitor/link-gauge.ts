import { fromDb, toDb } from '../dsp/samples.js';
import { sumBy } from '../dsp/statistics.js';
import type { FrameReport } from '../phy/report.js';
import { snrOverLiveAntennas } from './frame-note.js';
import type { Figures, LinkState, Measurement } from './protocol.js';

/** Samples, frames or payloads count as absent only after this many readings, so the state does not flicker between bursts. */
const PATIENCE = 4;
/** In a slow replay a frame outlasts those readings. After a seek, most of one may pass before the next begins. */
const SILENT_FRAMES = 3;
/** Stands for a frame's length until one has been seen. */
const USUAL_FRAME_SAMPLES = 6000;
/** The periods with frames that `recent` spans. Counts of rare events need more of them than levels do. */
const RECENT_PERIODS = { counts: 10, levels: 3 };

/** Sums over the frames between two readings. */
function newPeriod() {
  const levels = { frames: 0, antennaSnrs: [] as number[], cfoHz: 0, evms: 0, evm: 0 };
  return { samples: 0, ok: 0, lost: 0, bytes: 0, span: 0, rawBitErrors: 0, codedBits: 0, ...levels };
}

type Period = ReturnType<typeof newPeriod>;
type Sum = Exclude<keyof Period, 'antennaSnrs'>;

/** Null if there is nothing to divide by, or a part of the sum is unknown. */
function ratio(periods: readonly Period[], above: Sum, ...below: Sum[]): number | null {
  const total = (key: Sum): number => sumBy(periods, (period) => period[key]);
  const result = total(above) / sumBy(below, total);
  return Number.isFinite(result) ? result : null;
}

/** Sums up the stream between readings, and says what state the link is in. */
export class LinkGauge {
  state: LinkState = 'waiting';
  /** True while frames are known to arrive, however seldom, as on an idle two-way link. Silence then changes nothing. */
  keptAlive = false;
  private periods: Period[] = [];
  private period = newPeriod();
  private readonly readingsWithout = { samples: 0, frame: 0, payload: Infinity };
  private latestEnd: number | undefined;
  private frameSamples = USUAL_FRAME_SAMPLES;
  private samplesSinceFrame = 0;
  private headers = 0;

  /** @param sending true if frames are known to be on their way, so that silence means that they are lost */
  constructor(
    private readonly sampleRateHz: number,
    private readonly sending: boolean,
  ) {}

  /** Over the last few periods. The state and these figures rest on the same frames, so they cannot disagree. */
  get recent(): Figures {
    const { periods, state } = this;
    if (state === 'waiting' || state === 'no-signal') return this.figuresOf([]);
    const counted = state === 'failing' ? periods.slice(1 + periods.findLastIndex(({ ok }) => ok > 0)) : periods;
    const { rawBer, frameLoss, goodputBps } = this.figuresOf(counted);
    return { ...this.figuresOf(counted.slice(-RECENT_PERIODS.levels)), rawBer, frameLoss, goodputBps };
  }

  /** Whether anything has come since the last reading. */
  get hasNews(): boolean {
    return this.period.samples + this.period.frames > 0;
  }

  /** Drops the figures so far, since the link is no longer the same. */
  forget(): void {
    this.periods = [];
    this.period = { ...newPeriod(), samples: this.period.samples };
    this.readingsWithout.payload = Infinity;
  }

  /** Drops the figures that belong to one mode. */
  forgetDetail(): void {
    for (const period of [...this.periods, this.period])
      period.evms = period.evm = period.rawBitErrors = period.codedBits = 0;
  }

  /** The stream goes on from another place. */
  restart(): void {
    [this.latestEnd, this.samplesSinceFrame] = [undefined, 0];
  }

  /** Makes the next reading judge what has come, without waiting to see whether it lasts. */
  settle(): void {
    if (this.period.lost > 0 && this.period.ok === 0) this.readingsWithout.payload = Infinity;
    if (this.state === 'waiting') [this.readingsWithout.frame, this.frameSamples] = [PATIENCE, 0];
  }

  addSamples(count: number): void {
    this.period.samples += count;
    this.samplesSinceFrame += count;
  }

  /** Takes the receiver's count of headers read. Reports can lag far behind it, while other threads decode hard frames. */
  noteHeaders(count: number): void {
    if (count > this.headers) this.samplesSinceFrame = 0;
    this.headers = count;
  }

  addMissed(frames: number): void {
    this.period.lost += frames;
  }

  /** A frame that is to have no part in the figures, nor its time in the goodput. */
  passOver({ startSample, sampleCount }: FrameReport): void {
    [this.latestEnd, this.frameSamples, this.samplesSinceFrame] = [startSample + sampleCount, sampleCount, 0];
  }

  addFrame(report: FrameReport): void {
    const { period } = this;
    const { payload, startSample, sampleCount } = report;
    period[payload ? 'ok' : 'lost']++;
    period.bytes += payload?.length ?? 0;
    // From one frame's end to another's, since a period may hold only a few frames and cuts through one.
    period.span += Math.max(sampleCount, startSample + sampleCount - (this.latestEnd ?? Infinity));
    period.frames++;
    period.cfoHz += report.cfoHz;
    report.antennaSnrDb.forEach((db, rx) => (period.antennaSnrs[rx] = (period.antennaSnrs[rx] ?? 0) + fromDb(db)));
    this.passOver(report);
  }

  /** @param withEvm false if the frame's EVM would mislead */
  addDetail({ detail }: FrameReport, withEvm = true): void {
    const { period } = this;
    if (!detail) return;
    // Leaving out the frames whose bits are unknown, which are the bad ones, would flatter the rate.
    period.rawBitErrors += detail.rawBitErrors ?? NaN;
    period.codedBits += detail.codedBits;
    if (!withEvm) return;
    period.evm += fromDb(detail.evmDb);
    period.evms++;
  }

  /** Ends a period. */
  read(timeSeconds: number): Measurement {
    const { period } = this;
    this.state = this.judge();
    if (period.ok + period.lost > 0) this.periods = [...this.periods.slice(1 - RECENT_PERIODS.counts), period];
    else if (this.state === 'no-signal' || this.state === 'waiting') this.periods = [];
    this.period = newPeriod();
    return { timeSeconds, ...this.figuresOf([period]) };
  }

  private figuresOf(periods: readonly Period[]): Figures {
    const frames = sumBy(periods, (period) => period.frames);
    const antennas = periods.find((period) => period.frames > 0)?.antennaSnrs ?? [];
    const snrs = antennas.map((_, rx) => sumBy(periods, ({ antennaSnrs }) => antennaSnrs[rx] ?? 0) / frames);
    const [evm, bytesPerSample] = [ratio(periods, 'evm', 'evms'), ratio(periods, 'bytes', 'span')];
    const silent = this.state === 'no-signal';
    return {
      ...snrOverLiveAntennas(snrs),
      evmDb: evm === null ? null : toDb(evm),
      rawBer: ratio(periods, 'rawBitErrors', 'codedBits'),
      cfoHz: ratio(periods, 'cfoHz', 'frames'),
      frameLoss: ratio(periods, 'lost', 'ok', 'lost') ?? (silent && this.sending ? 1 : null),
      goodputBps: bytesPerSample === null ? (silent ? 0 : null) : 8 * bytesPerSample * this.sampleRateHz,
    };
  }

  private judge(): LinkState {
    const { period, readingsWithout: without } = this;
    without.samples = period.samples > 0 ? 0 : without.samples + 1;
    if (period.ok + period.lost > 0) {
      without.frame = 0;
      without.payload = period.ok > 0 ? 0 : without.payload + 1;
      return without.payload < PATIENCE ? 'receiving' : 'failing';
    }
    if (this.keptAlive) return this.state;
    // A simulation that gives no samples is only slow.
    if (period.samples === 0) return without.samples < PATIENCE || this.sending ? this.state : 'waiting';
    if (++without.frame < PATIENCE || this.samplesSinceFrame < SILENT_FRAMES * this.frameSamples) return this.state;
    without.payload = Infinity;
    return 'no-signal';
  }
}
