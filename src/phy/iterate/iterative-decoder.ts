import { bitsPerAxis } from '../../dsp/qam.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { Cells, type CellRoom, type CodewordTables } from '../kernels/cells.js';
import { blockOf, type FirstPass, type FrameWork } from '../receive/first-pass.js';
import { findingsOf, type ModelFindings } from './evidence.js';
import { FrameModel, type FrameStages } from './frame-model.js';
import { llrInformation } from './information.js';
import type { PassBudget } from './pass-budget.js';
import { Progress } from './progress.js';
import { Retimer } from './retimer.js';
import { tablesOf, type SlotCode } from './slot-code.js';

/** With priors, LLRs that hold less than this share of the message's information never come to decode. */
const LEAST_INFORMATION = 0.85;

/** The last pass before the model: the first, one of `PlainPasses`, or the first again without an antenna. */
export type Start = 'first' | 'refined' | 'without-antenna';

interface Outcome {
  readonly findings: ModelFindings;
  readonly intact: boolean;
  /** Whether the frame had only plain noise, so that what the first pass measured holds. */
  readonly stationary: boolean;
  /** If it still fails: an antenna that fits far worse than the others. */
  readonly suspect?: number;
}

/**
 * Iterative channel estimation and decoding. The detector and LDPC exchange extrinsic LLRs, and LDPC's posteriors give
 * soft symbols that serve as pilots in every cell.
 *
 *     grid > fit to pilots > whiten > PIC groups > LDPC > CRC
 *                              ^          ^          |
 *                              '- refine -'----------'  soft bits
 */
export class IterativeDecoder {
  private readonly stages: FrameStages;
  private model: FrameModel | undefined;

  constructor(
    private readonly layout: OfdmLayout,
    private readonly antennas: number,
    { grid, estimator }: FirstPass,
    private readonly sampleRateHz: number,
  ) {
    this.stages = { grid, estimator, retimer: new Retimer(layout, grid, estimator) };
  }

  /** @param start what came before. Unless an antenna has been left out, it stops early enough to try that. */
  run(work: FrameWork, code: SlotCode, budget: PassBudget, start: Start): Outcome {
    const { frame, size, coder, payload } = work;
    const model = this.buildModel(work, code.tables);
    const { stationary } = model;
    // Wrong decisions bend the model to fit themselves, so a frame that never decodes reports what its pilots showed.
    const fromPilots = findingsOf(model, this.sampleRateHz);
    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    const suspect = start !== 'without-antenna' ? model.suspect() : undefined;
    const reserve = suspect === undefined ? 0 : budget.left >> 1;
    const progress = new Progress();
    // In a disturbed frame the first pass is confident of wrong bits, so its output must not be used as priors.
    const trusted = start === 'refined' ? model.plain : stationary;
    for (let soft = trusted ? coder.softOutput() : undefined; ; soft = coder.softOutput()) {
      if (soft && !progress.goesOn(soft, model.refine(frame.header.qam, soft.posterior))) break;
      const noPriors = new Float32Array(soft ? 0 : size.blockBits);
      for (let block = 0; block < size.blocks; block++) {
        const part = (all?: Float32Array): Float32Array => (all ? blockOf(all, block, size.blockBits) : noPriors);
        code.detect(model.cells.whitenBlock(block), part(llrs), part(soft?.extrinsic), part(soft?.posterior));
      }
      budget.spend();
      const information = llrInformation(llrs, work);
      if (coder.decodeAgain(llrs, payload, information < 1 ? 'brief' : 'full')) {
        const { interference, ...findings } = findingsOf(model, this.sampleRateHz);
        // The last wrong decisions look like interference too, so it counts only if the pilots showed some.
        return {
          findings: fromPilots.interference && interference ? { ...findings, interference } : findings,
          intact: true,
          stationary,
        };
      }
      if ((soft && information < LEAST_INFORMATION) || !budget.allows('pass', reserve)) break;
    }
    return { findings: fromPilots, intact: false, stationary, suspect: suspect ?? model.suspect() };
  }

  /** What the training and the pilots show, with no symbol decided. */
  survey(work: FrameWork): ModelFindings {
    return findingsOf(this.buildModel(work, tablesOf(this.layout, work.mode.code)), this.sampleRateHz);
  }

  private buildModel({ frame, samples, size }: FrameWork, tables: CodewordTables): FrameModel {
    const { grid, estimator, retimer } = this.stages;
    const { txAntennas } = estimator;
    const slots = tables.senders.length;
    const symbols = txAntennas + size.blocks * slots;
    const levels = (size.blocks * size.blockBits) / bitsPerAxis(frame.header.qam);
    const model = this.modelWithRoom({ symbols, txAntennas, slots, levels, terms: tables.terms.length });
    grid.begin(samples, estimator.window, symbols);
    retimer.run(frame.carrierOffset);
    model.cells.begin(symbols, txAntennas, tables);
    model.fitToPilots(frame);
    return model;
  }

  /** The room only grows, and by doubling, so that a stream of mixed frames soon stops allocating. */
  private modelWithRoom(needed: CellRoom): FrameModel {
    const room = { ...needed, ...this.model?.cells.room };
    const short = (Object.keys(needed) as (keyof CellRoom)[]).filter((key) => !this.model || needed[key] > room[key]);
    if (this.model && short.length === 0) return this.model;
    for (const key of short) room[key] = key === 'txAntennas' ? needed[key] : 2 ** Math.ceil(Math.log2(needed[key]));
    return (this.model = new FrameModel(new Cells(this.layout, this.antennas, room), this.stages));
  }
}
