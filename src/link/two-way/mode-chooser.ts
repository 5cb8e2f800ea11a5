import { QAM_ORDERS, type QamOrder } from '../../dsp/qam.js';
import type { FecRate } from '../../fec/rates.js';
import { frameSize } from '../../phy/frame/frame-size.js';
import { MAX_PAYLOAD_BYTES } from '../../phy/frame/limits.js';
import { OfdmLayout, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { snrDbForLoss } from './information.js';
import { listedName, type CodeQuality } from './link-frame.js';
import { LossModel, type Margin } from './loss-model.js';
import type { LinkMode, Repertoire } from './modes.js';

/** The share of the mutual information that a code of rate R can lose, 1 - R. An uncoded frame bears hardly any loss. */
const BEARABLE_LOSS: Record<FecRate, number> = { '1/2': 1 / 2, '2/3': 1 / 3, '3/4': 1 / 4, '5/6': 1 / 6, none: 5e-5 };
/** What LDPC and the channel estimate cost beyond the limit of information theory, as measured on TDL-A. */
const GAP_DB: Record<QamOrder, number> = { 4: 0.8, 16: 0.9, 64: 1.3, 256: 1.7 };
/** Even on a steady channel, frames go from all lost to all good over about a decibel. */
const LEAST_SPREAD_DB = 0.35;
/** A frame is long enough to make its preamble cheap, and short enough not to hold up a ping. In OFDM symbols. */
const FRAME = { seconds: 0.02, leastSymbols: 100, mostSymbols: 200 };
/** When the queue is short, time on the air is free, and a loss costs a wait of about this many full frames. */
const RETRY_FRAMES = 2;
/** A loss also delays every packet behind it, so of two modes that deliver about as much, the safer one wins. */
const LOSS_AVERSION = 1.3;
/** From a packet's third try on, each asks for this much more SNR margin than the one before. */
const CAUTION_DB = 1.5;
/** Every `period`-th full frame is a probe, sent in the mode that would be best if the link were better than it seems. */
const PROBE = { period: 12, optimism: 0.15 };
/** Outer-loop link adaptation: each code's SNR offset moves by `stepDb` (arrived - P(arriving)), and decays by `kept`. */
const BIAS = { stepDb: 0.2, kept: 0.995 };
/** A report that differs from the last by this much makes the losses before it meaningless. */
const JUMP_DB = 4;

interface Candidate {
  readonly mode: LinkMode;
  readonly code: SpaceTimeCode;
  readonly neededDb: number;
  readonly roomBytes: number;
  readonly fullSamples: number;
}

export interface Choice {
  readonly mode: LinkMode;
  /** For the frame's whole payload. */
  readonly roomBytes: number;
  /** What full frames of this mode carry. */
  readonly bytesPerSecond: number;
  readonly learn?: (arrived: boolean) => void;
}

export interface ChooserSettings {
  readonly repertoire: Repertoire;
  readonly sampleRateHz: number;
  readonly ofdm?: OfdmSize;
  readonly frameBytes?: number;
}

/** The sender's part in adaptation: it picks the mode that should deliver the most, from reports and losses. */
export class ModeChooser {
  readonly controlMode: LinkMode;
  /** The codes on which it wants reports. */
  readonly offer: readonly string[];
  private readonly layout: OfdmLayout;
  private readonly codes: Map<string, SpaceTimeCode>;
  /** The most robust first. */
  private readonly candidates: Candidate[];
  private readonly biasesDb = new Map<string, number>();
  private qualities = new Map<string, CodeQuality>();
  private losses = new LossModel();
  private fullFrames = 0;

  constructor(private readonly settings: ChooserSettings) {
    const { codes, qams, fecs, controlCode } = settings.repertoire;
    this.layout = new OfdmLayout(settings.ofdm);
    this.controlMode = { code: controlCode.name, qam: 4, fec: '1/2' };
    this.offer = codes.map(({ name }) => listedName(name));
    this.codes = new Map([...codes, controlCode].map((code) => [code.name, code]));
    this.candidates = codes.flatMap((code) =>
      qams.flatMap((qam) => fecs.map((fec) => this.candidate(code, qam, fec))).sort((a, b) => a.neededDb - b.neededDb),
    );
  }

  codeOf({ code }: LinkMode): SpaceTimeCode {
    return this.codes.get(code) as SpaceTimeCode;
  }

  airSeconds(mode: LinkMode, payloadBytes: number): number {
    return this.samples(mode, payloadBytes) / this.settings.sampleRateHz;
  }

  /** Whether a frame in this mode sounds every antenna, so that the peer can estimate the channel of every code. */
  soundsAll(mode: LinkMode): boolean {
    return this.codeOf(mode).antennas === this.codeOf(this.controlMode).antennas;
  }

  /** For a new peer. */
  forget(): void {
    this.qualities.clear();
    this.biasesDb.clear();
    this.losses = new LossModel();
  }

  takeReport(report: readonly CodeQuality[]): void {
    const jumped = report.every(({ code, snrDb }) => {
      const before = this.qualities.get(code)?.snrDb.at(-1);
      return before === undefined || Math.abs(snrDb[snrDb.length - 1] - before) > JUMP_DB;
    });
    if (jumped) this.losses = new LossModel();
    this.qualities = new Map(report.map((quality) => [quality.code, quality]));
  }

  /** @param tries how often the first of the waiting packets has been sent before */
  choose(waitingBytes: number, tries: number): Choice {
    const { losses } = this;
    const probing = tries === 0 && waitingBytes >= MAX_PAYLOAD_BYTES && ++this.fullFrames % PROBE.period === 0;
    const chanceOf = probing ? losses.optimisticChance(PROBE.optimism) : losses.chanceOfArriving.bind(losses);
    const cautionDb = CAUTION_DB * Math.max(0, tries - 1);
    // Losses that no mode can cure have no say in the choice.
    const certain = chanceOf({ db: Infinity, spreadDb: 1 });

    let best: { candidate: Candidate; margin?: Margin; worth: number } = { candidate: this.candidates[0], worth: 0 };
    for (const candidate of this.candidates) {
      const margin = this.marginOf(candidate);
      if (!margin) continue;
      const full = waitingBytes >= candidate.roomBytes;
      const bytes = full ? candidate.roomBytes : waitingBytes;
      const samples = full ? candidate.fullSamples : this.samples(candidate.mode, bytes);
      if (bytes / samples <= best.worth) continue;
      const chance = chanceOf({ db: margin.db - cautionDb, spreadDb: margin.spreadDb }) / certain;
      const wait = full ? 0 : (1 - chance) * RETRY_FRAMES * candidate.fullSamples;
      const worth = (chance ** LOSS_AVERSION * bytes) / (samples + wait);
      if (worth > best.worth) best = { candidate, margin, worth };
    }

    const { candidate, margin } = best;
    const { mode, roomBytes, fullSamples } = candidate;
    const bytesPerSecond = (roomBytes * this.settings.sampleRateHz) / fullSamples;
    return { mode, roomBytes, bytesPerSecond, learn: margin && this.learner(mode.code, margin) };
  }

  private learner(code: string, margin: Margin): (arrived: boolean) => void {
    const { losses, biasesDb } = this;
    return (arrived) => {
      if (losses !== this.losses) return;
      const surprise = Number(arrived) - losses.chanceOfArriving(margin);
      for (const [name, db] of biasesDb) biasesDb.set(name, BIAS.kept * db);
      biasesDb.set(code, (biasesDb.get(code) ?? 0) + BIAS.stepDb * surprise);
      losses.learn(margin, arrived);
    };
  }

  private marginOf({ mode: { code, qam }, neededDb }: Candidate): Margin | undefined {
    const quality = this.qualities.get(listedName(code));
    if (!quality) return undefined;
    const order = QAM_ORDERS.indexOf(qam);
    return {
      db: quality.snrDb[order] + (this.biasesDb.get(code) ?? 0) - neededDb,
      spreadDb: Math.hypot(quality.spreadDb[order], LEAST_SPREAD_DB),
    };
  }

  private samples(mode: LinkMode, payloadBytes: number): number {
    return frameSize(this.layout, this.codeOf(mode), mode.qam, mode.fec, payloadBytes).samples;
  }

  private candidate(code: SpaceTimeCode, qam: QamOrder, fec: FecRate): Candidate {
    const { sampleRateHz, frameBytes } = this.settings;
    const { symbolSamples, dataTones } = this.layout;
    const mode = { code: code.name, qam, fec };
    const timely = (FRAME.seconds * sampleRateHz) / symbolSamples;
    const symbols = Math.max(FRAME.leastSymbols, Math.min(FRAME.mostSymbols, timely));
    const fecRate = fec === 'none' ? 1 : 1 - BEARABLE_LOSS[fec];
    const bytes = (symbols * dataTones.length * (code.symbols / code.slots) * Math.log2(qam) * fecRate) / 8;
    const roomBytes = frameBytes ?? Math.min(MAX_PAYLOAD_BYTES, Math.floor(bytes));
    const neededDb = snrDbForLoss(qam, BEARABLE_LOSS[fec]) + GAP_DB[qam];
    return { mode, code, neededDb, roomBytes, fullSamples: this.samples(mode, roomBytes) };
  }
}
