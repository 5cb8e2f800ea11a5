import { InputError } from '../../common/errors.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { toDb } from '../../dsp/samples.js';
import type { FrameReport } from '../../phy/report.js';
import { codeByName } from '../../stbc/catalogue.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { ChannelMeter, soundedChannel } from './channel-meter.js';
import { OWN_CODE, type CodeQuality } from './link-frame.js';

/** A measurement costs about as much as decoding a frame, so a fast link measures only some of its frames. */
const MEASURE_EVERY = { frames: 6, seconds: 0.015 };
/** After the start or a jump in level, this many frames in a row are measured, so that the forecasts settle quickly. */
const EAGER_FRAMES = 16;
/** A change of level beyond both this many dB and this many standard deviations is a jump, rather than fading. */
const JUMP = { db: 4, spreads: 4 };

interface Watched {
  readonly name: string;
  readonly meter: ChannelMeter;
  /** For each QAM order, once the code has been measured. */
  forecasts?: Forecast[];
}

/** The receiver's part in adaptation: it measures the peer's frames, and forecasts what each offered code would get. */
export class ChannelReporter {
  /** Of the peer's frames, lately. */
  snrDb: number | undefined;
  private offered: readonly string[] = [];
  private watched: Watched[] | undefined;
  /** The SNR that one transmit antenna gives. */
  private readonly level = new Forecast();
  private eager = EAGER_FRAMES;
  private skipped = 0;
  private measuredAt = -Infinity;
  private fresh = false;

  /** @param ownCode what the peer means by `OWN_CODE` */
  constructor(private readonly ownCode?: SpaceTimeCode) {}

  watch(codes: readonly string[]): void {
    if (String(codes) !== String(this.offered)) [this.offered, this.watched] = [codes, undefined];
  }

  wantsDetail(now: number): boolean {
    return this.eager > 0 || this.skipped + 1 >= MEASURE_EVERY.frames || now >= this.measuredAt + MEASURE_EVERY.seconds;
  }

  /** Takes each of the peer's frames, damaged ones too. */
  measure({ detail, antennaSnrDb, snrDb, payload }: FrameReport, now: number): void {
    this.snrDb = this.snrDb === undefined ? snrDb : (3 * this.snrDb + snrDb) / 4;
    this.skipped++;
    // The frame after a damaged one shows whether that was chance.
    if (!payload) this.eager = Math.max(this.eager, 1);
    if (!detail || !Number.isFinite(snrDb)) return;
    this.watched ??= this.offered.flatMap((name) => this.tryToWatch(name, antennaSnrDb.length));
    this.followLevel(snrDb - toDb(detail.txAntennas));
    if (payload) this.eager = Math.max(0, this.eager - 1);
    [this.skipped, this.measuredAt, this.fresh] = [0, now, true];

    const sounded = soundedChannel(detail, antennaSnrDb);
    for (const watched of this.watched) {
      if (watched.meter.code.antennas > detail.txAntennas) continue;
      const forecasts = (watched.forecasts ??= QAM_ORDERS.map(() => new Forecast()));
      watched.meter.measure(sounded).forEach((db, order) => forecasts[order].add(db));
    }
  }

  /** The forecasts, if there is news in them or they are wanted `anyway`. */
  takeReport(anyway: boolean): CodeQuality[] | undefined {
    if (this.offered.length === 0 || !this.watched || !(this.fresh || anyway)) return undefined;
    this.fresh = false;
    return this.watched.flatMap(({ name: code, forecasts }) =>
      forecasts ? [{ code, snrDb: forecasts.map(({ db }) => db), spreadDb: forecasts.map((f) => f.spreadDb) }] : [],
    );
  }

  private followLevel(db: number): void {
    const { level } = this;
    const change = db - level.db;
    if (this.measuredAt > -Infinity && Math.abs(change) > Math.max(JUMP.db, JUMP.spreads * level.spreadDb)) {
      const forecasts = this.watched?.flatMap((watched) => watched.forecasts ?? []) ?? [];
      for (const forecast of [level, ...forecasts]) forecast.jump(change);
      this.eager = EAGER_FRAMES;
    }
    level.add(db);
  }

  /** A code that this receiver cannot decode is left out of its reports, so that the peer does not choose it. */
  private tryToWatch(name: string, rxAntennas: number): Watched[] {
    try {
      const code = name === OWN_CODE ? this.ownCode : codeByName(name);
      // More symbols than received values take far more SNR than the meter shows.
      if (!code || (this.offered.length > 1 && code.symbols > code.slots * rxAntennas)) return [];
      return [{ name, meter: new ChannelMeter(code, rxAntennas) }];
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  }
}

/** The quick mean follows a channel that drifts; the slow one averages a channel that is new for every frame. */
const GAINS = [1 / 2, 1 / 24];
/** Over a few frames the quick mean can be the nearer by chance, so it must win by this much. */
const CLEARLY_BETTER = 0.6;
const ERROR_GAIN = 1 / 32;
/** Assumed until there is evidence: about what fading does to four paths. */
const FIRST_SPREAD_DB = 2;

/** Forecasts the next value of a level in dB, by whichever of two exponential moving averages has lately been the nearer. */
export class Forecast {
  private readonly means = GAINS.map((gain) => ({ gain, db: 0, variance: FIRST_SPREAD_DB ** 2 }));
  private values = 0;
  private errors = 0;

  get db(): number {
    return this.best.db;
  }

  /** The RMS error of the forecast. */
  get spreadDb(): number {
    return Math.sqrt(this.best.variance);
  }

  add(db: number): void {
    const known = this.values++ > 0;
    const errorGain = known ? Math.max(ERROR_GAIN, 1 / (++this.errors + 1)) : 0;
    for (const mean of this.means) {
      const error = db - mean.db;
      mean.variance += errorGain * (error * error - mean.variance);
      mean.db += Math.max(mean.gain, 1 / this.values) * error;
    }
  }

  /** The level has jumped by about this much. The means start again; how it varies is taken to be the same. */
  jump(db: number): void {
    for (const mean of this.means) mean.db += db;
    this.values = 0;
  }

  private get best(): { db: number; variance: number } {
    const [quick, slow] = this.means;
    return quick.variance < CLEARLY_BETTER * slow.variance ? quick : slow;
  }
}
