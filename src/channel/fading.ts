import { InputError } from '../common/errors.js';
import type { Random } from '../dsp/random.js';
import { fromDb } from '../dsp/samples.js';
import { FADING, MAX_PATH_DELAY_SAMPLES, type ChannelSettings, type FadingModel } from '../settings/channel.js';
import type { Propagation } from './propagation.js';
import { TDL_PROFILES, type TdlProfile } from './tdl-profiles.js';

const FLAT: TdlProfile = { delays: [0], powersDb: [0], lineOfSight: false };

/** With 32 rays, deep fades are within 2% as likely as in true Rayleigh fading. */
const RAYS = 32;
/** The fastest ray's phase step from one set of gains to the next. Linear interpolation then errs by -60 dB. */
const RADIANS_PER_INTERVAL = 0.1;
/** TR 38.901 puts the line of sight at this share of the largest Doppler shift. */
const LINE_OF_SIGHT_DOPPLER = 0.7;

/** Rayleigh paths with Kronecker correlation, and for TDL-D a line of sight, which has rank one. */
export class Fading implements Propagation {
  readonly delaysSamples: readonly number[];
  readonly intervalSamples?: number;
  private readonly txAntennas: number;
  private readonly rxAntennas: number;
  private readonly amplitudes: readonly number[];
  private readonly gains: Float64Array;
  private readonly rays?: Rays;
  private readonly lineOfSight?: { phase: number; perTx: number; perRx: number; perInterval: number };

  constructor(
    private readonly model: FadingModel,
    { txAntennas, rxAntennas, sampleRateHz }: ChannelSettings,
    private readonly random: Random,
  ) {
    const profile: TdlProfile = model.kind === 'rayleigh' ? FLAT : TDL_PROFILES[model.kind];
    const spreadNs = model.delaySpreadNs ?? FADING.delaySpreadNs.default;
    this.delaysSamples = profile.delays.map((delay) => delay * spreadNs * 1e-9 * sampleRateHz);
    const last = Math.ceil(Math.max(...this.delaysSamples));
    if (last > MAX_PATH_DELAY_SAMPLES) {
      throw new InputError(
        `a delay spread of ${spreadNs} ns makes ${model.kind} ${last} samples long; the limit is ${MAX_PATH_DELAY_SAMPLES}`,
      );
    }
    const total = profile.powersDb.reduce((sum, db) => sum + fromDb(db), 0);
    this.amplitudes = profile.powersDb.map((db) => Math.sqrt(fromDb(db) / total));
    this.txAntennas = txAntennas;
    this.rxAntennas = rxAntennas;
    this.gains = new Float64Array(2 * rxAntennas * txAntennas * profile.delays.length);

    let radians = 0;
    if (model.dopplerHz) {
      const radiansPerSample = (2 * Math.PI * model.dopplerHz) / sampleRateHz;
      this.intervalSamples = Math.min(Math.round(RADIANS_PER_INTERVAL / radiansPerSample), 2 ** 40);
      radians = radiansPerSample * this.intervalSamples;
      this.rays = new Rays(this.gains.length / 2, radians, random);
    }
    if (profile.lineOfSight) {
      this.lineOfSight = { ...this.drawDirection(), perInterval: LINE_OF_SIGHT_DOPPLER * radians };
    }
  }

  next(): Float64Array {
    const { gains, amplitudes } = this;
    if (this.rays) this.rays.next(gains);
    else for (let i = 0; i < gains.length; i++) gains[i] = Math.SQRT1_2 * this.random.gaussian();

    const linkLength = 2 * amplitudes.length;
    correlate(gains, linkLength, this.txAntennas, this.model.txCorrelation ?? 0);
    correlate(gains, linkLength * this.txAntennas, this.rxAntennas, this.model.rxCorrelation ?? 0);
    this.placeLineOfSight();
    for (let link = 0; link < gains.length; link += linkLength) {
      for (let i = 0; i < linkLength; i++) gains[link + i] *= amplitudes[i >> 1];
    }
    return gains;
  }

  /** A plane wave between two uniform linear arrays with half a wavelength between antennas. */
  private drawDirection(): { phase: number; perTx: number; perRx: number } {
    const [phase, departure, arrival] = [0, 0, 0].map(() => 2 * Math.PI * this.random.uniform());
    return { phase, perTx: Math.PI * Math.sin(departure), perRx: Math.PI * Math.sin(arrival) };
  }

  private placeLineOfSight(): void {
    const ray = this.lineOfSight;
    if (!ray) return;
    if (this.rays) ray.phase += ray.perInterval;
    else Object.assign(ray, this.drawDirection());
    for (let rx = 0, at = 0; rx < this.rxAntennas; rx++) {
      for (let tx = 0; tx < this.txAntennas; tx++, at += 2 * this.amplitudes.length) {
        const angle = ray.phase + rx * ray.perRx + tx * ray.perTx;
        this.gains[at] = Math.cos(angle);
        this.gains[at + 1] = Math.sin(angle);
      }
    }
  }
}

/** x[k] = c x[k - 1] + sqrt(1 - c^2) x[k] along one axis, which gives independent values the correlation c^|i - k|. */
export function correlate(
  values: Float32Array | Float64Array,
  stride: number,
  count: number,
  correlation: number,
): void {
  if (correlation === 0) return;
  const own = Math.sqrt(1 - correlation ** 2);
  for (let start = 0; start < values.length; start += stride * count) {
    for (let i = start + stride; i < start + stride * count; i++) {
      values[i] = correlation * values[i - stride] + own * values[i];
    }
  }
}

/**
 * Clarke's sum of sinusoids: independent unit-power processes, each g[n] = sum over rays of
 * exp(j (phase + n w cos(angle))) / sqrt(RAYS), where w is the largest Doppler shift in radians per interval.
 */
class Rays {
  private readonly phasors: Float64Array;
  private readonly rotations: Float64Array;

  constructor(processes: number, fastestRadians: number, random: Random) {
    this.phasors = new Float64Array(2 * processes * RAYS);
    this.rotations = new Float64Array(2 * processes * RAYS);
    for (let ray = 0; ray < processes * RAYS; ray++) {
      // One ray in each sector, so that a single run already has the right spectrum.
      const radians = fastestRadians * Math.cos((Math.PI * ((ray % RAYS) + random.uniform())) / RAYS);
      const phase = 2 * Math.PI * random.uniform();
      this.phasors[2 * ray] = Math.cos(phase) / Math.sqrt(RAYS);
      this.phasors[2 * ray + 1] = Math.sin(phase) / Math.sqrt(RAYS);
      this.rotations[2 * ray] = Math.cos(radians);
      this.rotations[2 * ray + 1] = Math.sin(radians);
    }
  }

  next(gains: Float64Array): void {
    const { phasors, rotations } = this;
    for (let process = 0; process < gains.length; process += 2) {
      let sumRe = 0;
      let sumIm = 0;
      for (let i = process * RAYS; i < (process + 2) * RAYS; i += 2) {
        const re = phasors[i];
        const im = phasors[i + 1];
        sumRe += re;
        sumIm += im;
        phasors[i] = re * rotations[i] - im * rotations[i + 1];
        phasors[i + 1] = re * rotations[i + 1] + im * rotations[i];
      }
      gains[process] = sumRe;
      gains[process + 1] = sumIm;
    }
  }
}
