import { fromDb, toDb } from '../dsp/samples.js';
import { sumBy } from '../dsp/statistics.js';
import { SequenceGaps } from '../stream/sequence-gaps.js';
import type { FrameReport } from '../phy/report.js';
import type { Counters, LinkState, Measurement, Mode } from './protocol.js';

/** Samples, frames or payloads count as absent only after this many readings, so the state does not flicker between bursts. */
const PATIENCE = 4;
/** The periods with frames over which `recentLoss` is taken. */
const RECENT_PERIODS = 10;

class Mean {
  count = 0;
  private sum = 0;

  add(value: number): void {
    this.count++;
    this.sum += value;
  }

  as(convert: (mean: number) => number): number | null {
    return this.count > 0 && !Number.isNaN(this.sum) ? convert(this.sum / this.count) : null;
  }
}

function newPeriod() {
  const means = { snr: new Mean(), evm: new Mean(), rawBer: new Mean(), cfoHz: new Mean() };
  return { samples: 0, ok: 0, lost: 0, bytes: 0, span: 0, ...means };
}

/** Sums up the stream between readings, and says what state the link is in. */
export class LinkGauge {
  state: LinkState = 'waiting';
  mode: Mode | null = null;
  readonly counters: Record<Exclude<keyof Counters, 'underflows'>, number> = {
    samples: 0,
    framesOk: 0,
    framesDamaged: 0,
    framesMissed: 0,
    overflows: 0,
    lostSamples: 0,
  };
  private gaps = new SequenceGaps();
  private recent: { readonly ok: number; readonly lost: number }[] = [];
  private period = newPeriod();
  private readonly readingsWithout = { samples: 0, frame: 0, payload: Infinity };
  private latest: { end: number; samples: number } | undefined;
  private samplesSinceFrame = 0;

  /** @param sending true if frames are known to be on their way, so that silence means that they are lost */
  constructor(
    private readonly sampleRateHz: number,
    private readonly sending: boolean,
  ) {}

  get recentLoss(): number {
    const lost = sumBy(this.recent, (period) => period.lost);
    return lost && lost / (lost + sumBy(this.recent, (period) => period.ok));
  }

  /** Whether anything has come since the last reading. */
  get hasNews(): boolean {
    return this.period.samples + this.period.span > 0;
  }

  forgetLosses(): void {
    this.recent = [];
  }

  /** The stream goes on from another place. */
  restart(): void {
    this.gaps = new SequenceGaps();
    this.latest = undefined;
  }

  /** Makes the next reading judge what has come, without waiting to see whether it lasts. */
  settle(): void {
    if (this.period.span > 0 && this.period.ok === 0) this.readingsWithout.payload = Infinity;
    if (this.state === 'waiting') this.readingsWithout.frame = PATIENCE;
  }

  addSamples(count: number, lost: number): void {
    this.counters.samples += count;
    this.counters.lostSamples += lost;
    if (lost > 0) this.counters.overflows++;
    this.period.samples += count;
    this.samplesSinceFrame += count;
  }

  /** @param withEvm false if the frame's EVM would mislead */
  addFrame(report: FrameReport, withEvm = true): void {
    const { period, counters } = this;
    const { header, payload, detail, startSample, sampleCount } = report;
    const missedBefore = this.gaps.lost;
    this.gaps.add(report);
    const missed = this.gaps.lost - missedBefore;
    period.lost += missed + (payload ? 0 : 1);
    counters.framesMissed += missed;
    counters[payload ? 'framesOk' : 'framesDamaged']++;
    if (payload) period.ok++;
    period.bytes += payload?.length ?? 0;
    // From one frame's end to another's, since a period may hold only a few frames and cuts through one.
    const end = startSample + sampleCount;
    period.span += Math.max(sampleCount, end - (this.latest?.end ?? end));
    period.snr.add(fromDb(report.snrDb));
    period.cfoHz.add(report.cfoHz);
    if (detail && withEvm) period.evm.add(fromDb(detail.evmDb));
    // Leaving out the frames whose bits are unknown, which are the bad ones, would flatter the rate.
    if (detail) period.rawBer.add((detail.rawBitErrors ?? NaN) / detail.codedBits);
    this.mode = { code: header.code, qam: header.qam, fec: header.fec, decoder: report.decoder };
    this.latest = { end, samples: sampleCount };
    this.samplesSinceFrame = 0;
  }

  /** Ends a period. */
  read(timeSeconds: number): Measurement {
    this.state = this.judge();
    const { ok, lost, bytes, span, snr, evm, rawBer, cfoHz } = this.period;
    if (span > 0) this.recent = [...this.recent.slice(1 - RECENT_PERIODS), { ok, lost }];
    this.period = newPeriod();
    const silent = this.state === 'no-signal';
    return {
      timeSeconds,
      snrDb: snr.as(toDb),
      evmDb: evm.as(toDb),
      rawBer: rawBer.as(Number),
      cfoHz: cfoHz.as(Number),
      frameLoss: span > 0 ? lost / (ok + lost) : silent && this.sending ? 1 : null,
      goodputBps: span > 0 ? (8 * bytes * this.sampleRateHz) / span : silent ? 0 : null,
    };
  }

  private judge(): LinkState {
    const { period, readingsWithout: without } = this;
    without.samples = period.samples > 0 ? 0 : without.samples + 1;
    if (period.span > 0) {
      without.frame = 0;
      without.payload = period.ok > 0 ? 0 : without.payload + 1;
      return without.payload < PATIENCE ? 'receiving' : 'failing';
    }
    // A simulation that gives no samples is only slow.
    if (period.samples === 0) return without.samples < PATIENCE || this.sending ? this.state : 'waiting';
    // In a slow replay one frame may take longer than that.
    if (++without.frame < PATIENCE || this.samplesSinceFrame < 2 * (this.latest?.samples ?? 0)) return this.state;
    without.payload = Infinity;
    return 'no-signal';
  }
}
