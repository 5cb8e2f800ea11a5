import { fromDb } from '../../dsp/samples.js';
import type { FecRate } from '../../fec/rates.js';
import { frameSize } from '../../phy/frame/frame-size.js';
import { OfdmLayout, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameHeader } from '../../phy/report.js';
import { SHAPING_SAMPLES } from '../../phy/transmit/shaper.js';
import { encodeAnnouncement } from './payloads.js';
import { mixedOnto, mostRounds, shapeOfFormat, type MeasureFormat, type MeasurePlan } from './plan.js';

/** The first is for a run with one antenna. Every decoder takes both, with any number of receive antennas. */
const ANNOUNCING_CODES = ['sm-1', 'alamouti'];
const ANNOUNCING = { qam: 4, fec: '1/2' } as const;

/** A kind of frame that each round holds once. */
export interface Slot extends MeasureFormat {
  readonly fec: FecRate;
  readonly payloadBytes: number;
  readonly powerDb: number;
  /** Scales the transmitter's samples. */
  readonly amplitude: number;
  readonly samples: number;
  readonly codedBits: number;
}

/**
 * Which frame has which sequence number. A round is an announcement, then every format at the highest power, then at
 * the next, and so on: so the frames to be compared are neighbours in time, and no frame lies in the echo of a much
 * stronger one. The formats move up one place each round, so that each has every place equally often.
 */
export class Schedule {
  /** Transmit antennas that the run needs. */
  readonly antennas: number;
  /** The total power at 0 dB is that of this many antennas at their usual level, whatever a code's own number. */
  readonly powerInAntennas: number;
  readonly announcement: Slot;
  /** The data frames: [step][format]. */
  readonly cells: readonly Slot[];
  readonly roundFrames: number;
  /** Without the closing announcements. */
  readonly totalFrames: number;
  private readonly roundSamples: number;

  /** @param announcementBytes as heard, for a receiver */
  constructor(
    readonly plan: MeasurePlan,
    ofdm: OfdmSize,
    announcementBytes = encodeAnnouncement({ plan }).length,
  ) {
    const layout = new OfdmLayout(ofdm);
    const antennasOf = (format: MeasureFormat): number => mixedOnto(plan, format) ?? shapeOfFormat(format).antennas;
    const counts = plan.formats.map(antennasOf);
    this.antennas = Math.max(...counts);
    this.powerInAntennas = Math.min(...counts);
    const slot = (format: MeasureFormat, fec: FecRate, payloadBytes: number, powerDb: number): Slot => {
      const size = frameSize(layout, shapeOfFormat(format), format.qam, fec, payloadBytes);
      const samples = size.samples + (plan.shape ? SHAPING_SAMPLES : 0);
      const amplitude = Math.sqrt(fromDb(powerDb) * Math.min(1, this.powerInAntennas / antennasOf(format)));
      return { ...format, fec, payloadBytes, powerDb, amplitude, samples, codedBits: size.blocks * size.blockBits };
    };
    const code = ANNOUNCING_CODES[this.antennas > 1 ? 1 : 0];
    this.announcement = slot({ code, qam: ANNOUNCING.qam }, ANNOUNCING.fec, announcementBytes, 0);
    this.cells = plan.powersDb.flatMap((powerDb) =>
      plan.formats.map((format) => slot(format, plan.fec, plan.frameBytes, powerDb)),
    );
    this.roundFrames = 1 + this.cells.length;
    this.totalFrames = plan.rounds * this.roundFrames;
    this.roundSamples = this.cells.reduce((sum, cell) => sum + cell.samples, this.announcement.samples);
  }

  /** A run that goes on until it is stopped plans as many rounds as there can be. */
  get endless(): boolean {
    return this.plan.rounds === mostRounds(this.plan);
  }

  slotAt(sequence: number): Slot {
    const place = (sequence % this.roundFrames) - 1;
    if (place < 0) return this.announcement;
    const formats = this.plan.formats.length;
    const round = Math.floor(sequence / this.roundFrames);
    return this.cells[place - (place % formats) + ((place + round) % formats)];
  }

  /** The length of the frames from `first` up to `end`. */
  samplesBetween(first: number, end: number): number {
    const rounds = Math.max(0, Math.floor(end / this.roundFrames) - Math.ceil(first / this.roundFrames));
    const wholeFrom = Math.ceil(first / this.roundFrames) * this.roundFrames;
    let samples = rounds * this.roundSamples;
    for (let sequence = first; sequence < Math.min(wholeFrom, end); sequence++)
      samples += this.slotAt(sequence).samples;
    for (let sequence = wholeFrom + rounds * this.roundFrames; sequence < end; sequence++) {
      samples += this.slotAt(sequence).samples;
    }
    return samples;
  }
}

export function fitsSlot(header: FrameHeader, slot: Slot): boolean {
  // The receiver's file may give a code of the sender's own another name.
  const sameCode = slot.own ? header.fingerprint === slot.own.fingerprint : header.code === slot.code;
  return sameCode && (['qam', 'fec', 'payloadBytes'] as const).every((key) => header[key] === slot[key]);
}

/** True if the header alone shows that a frame of a measurement is no announcement. */
export function isSurelyData({ kind, code, qam, fec }: FrameHeader): boolean {
  return kind === 'measure' && !(ANNOUNCING_CODES.includes(code) && qam === ANNOUNCING.qam && fec === ANNOUNCING.fec);
}
