import { LANES } from '../../detect/detector.js';
import { sum } from '../../dsp/statistics.js';
import type { SoftOutput } from '../../fec/payload-coder.js';
import { pilotAntenna, slotSymbol } from '../frame/known-symbols.js';
import { MAX_SLOTS, MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { LinkStates } from '../kernels/link-states.js';
import { LaneGather, ToneWeights } from '../kernels/receive.js';
import { BAND_TONES } from '../receive/band-basis.js';
import { blockOf, type FirstPass, type FrameWork, type Mode } from '../receive/first-pass.js';
import { inTurns } from '../receive/phase-series.js';
import { IM, type Workspace } from '../workspace.js';
import { OrderFilter } from './order-filter.js';
import type { PilotSurvey, PlainFrame } from './pilot-survey.js';
import { tablesOf } from './slot-code.js';

/** One H serves as many blocks as keep the channel's RMS Doppler shift from turning by more than this angle. */
const STEP_RADIANS = 0.2;
/** The whole frame shows weaker paths than the training does, so orders beyond the training's get a falling prior. */
const EXTRA_ORDERS = { still: 8, moving: 2 };
const EXTRA_ORDER_FALL = 0.5;
/** No order below the training's last is ruled out: its prior is at least this share of the noise. */
const LEAST_ORDER_POWER = 0.1;
/**
 * While much of the signal is unknown, some of what counts as known is wrong, and the detector is too sure of itself.
 * So its noise is raised by the share by which `certainty` falls short of this. That saves most where streams interfere.
 */
const TRUSTED_CERTAINTY = 0.8;
/** Stands in for decisions that tell nothing. */
const LEAST_CERTAINTY = 1e-6;
/** In steps times orders: enough for most frames. Memory that is never written costs nothing. */
const LEAST_ROOM = 1024;
const PILOT_SHARE = 4 / BAND_TONES;

/** The factor by which the detector's noise is raised. */
export function cautionAt(certainty: number): number {
  return 1 + Math.max(0, TRUSTED_CERTAINTY - certainty);
}

/** Blocks that share one H. */
interface Step {
  /** From 1. The training is step 0. */
  readonly index: number;
  readonly firstBlock: number;
  readonly endBlock: number;
  /** The turn of the RMS Doppler shift since the middle of the step before. */
  readonly radians: number;
  /** The mean square of H's change inside the step, as a share of its power. */
  readonly change: number;
  /** What each antenna sends on each tone. */
  readonly energy: number;
  /** The variance that the detector is to assume. */
  noise: number;
}

function stepsOf({ mode, size: { blocks } }: FrameWork, spread: number): Step[] {
  const { antennas, slots } = mode.code;
  // A step needs a pilot from each antenna, and enough data to tell the antennas apart.
  const length = Math.max(Math.ceil(antennas / slots), Math.floor(STEP_RADIANS / (spread * slots)));
  const steps: Step[] = [];
  for (let firstBlock = 0, before = antennas; firstBlock < blocks; firstBlock += length) {
    const endBlock = Math.min(firstBlock + length, blocks);
    const symbols = (endBlock - firstBlock) * slots;
    const radians = (spread * (before + symbols)) / 2;
    const change = (spread ** 2 * (symbols ** 2 - 1)) / 12;
    steps.push({
      index: steps.length + 1,
      firstBlock,
      endBlock,
      radians,
      change,
      energy: symbols / antennas,
      noise: 1,
    });
    before = symbols;
  }
  return steps;
}

/**
 * Decision-directed channel tracking: a Kalman filter that goes through a frame in steps of one or more blocks, and
 * takes decided symbols as pilots. At each step it predicts H and corrects it by
 *
 *     X^H W (Y - X H),    projected on each polynomial of `BandBasis`
 *
 * for the pilots and for the data, where W weighs each cell by how well it is known. Over a band, X^H W X is nearly a multiple of the identity, so every link
 * and order can be filtered alone. That makes a pass cost about as much as the first, and lets it use the same detector.
 * A frame that holds still is a single step.
 */
export class ChannelFollower {
  private readonly weights: ToneWeights;
  private readonly lanes: LaneGather;
  /** The training's, as [band][order][tx][group]. */
  private readonly coefficients: Float32Array;
  private states!: LinkStates;
  private filter!: OrderFilter;
  private readonly statesByMode = new WeakMap<Mode, LinkStates>();
  private priors: number[] = [];
  /** A link's mean power over the noise. */
  private signal = 0;
  private steps: Step[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly first: Pick<FirstPass, 'grid' | 'estimator'>,
    private readonly survey: PilotSurvey,
  ) {
    const { batches, fftSize, dataTones, subcarriers, tones } = layout;
    this.weights = new ToneWeights(
      workspace,
      dataTones.map((tone) => subcarriers[tone]),
    );
    this.lanes = new LaneGather(workspace, this.weights, { batches, maxRows: MAX_SLOTS, groupElements: fftSize });
    this.coefficients = workspace.rows(tones * MAX_TX_ANTENNAS);
  }

  /** For the frame that has just been surveyed. */
  begin(work: FrameWork, { spread, moves }: PlainFrame): void {
    const { estimator } = this.first;
    const { antennas } = work.mode.code;
    this.steps = stepsOf(work, spread);
    this.priors = this.orderPriors(EXTRA_ORDERS[moves ? 'moving' : 'still']);
    this.signal = sum(this.priors) / BAND_TONES;
    this.prepare(work.mode, (this.steps.length + 1) * this.priors.length);
    estimator.basis.expand(this.coefficients, estimator.channel, antennas * this.workspace.groups);
    this.survey.scales.forEach((scale, rx) => {
      for (let index = 0; index < this.layout.dataTones.length; index++) this.weights.set(index, rx, scale);
    });
  }

  /** The frame's LLRs. Each step is detected on the H that the steps before it predict, and its decisions then correct H. */
  detectAhead(work: FrameWork): Float32Array {
    const { states, filter } = this;
    const { mode, size, coder } = work;
    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    this.startFromTraining();
    for (const step of this.steps) {
      this.predict(step);
      filter.measure(this.noiseAt(step), PILOT_SHARE * step.energy);
      states.correct(step.index, 'pilots');
      mode.detector.setChannel(states.channelAt(step.index, 'data'), this.noiseAt(step));
      for (let block = step.firstBlock; block < step.endBlock; block++) {
        const received = this.receivedAt(block);
        const own = blockOf(llrs, block, size.blockBits);
        mode.detector.detectSoft(received, own);
        states.addDecisions(received, own, this.signal / this.noiseAt(step));
      }
      filter.measure(this.noiseAt(step), (1 - PILOT_SHARE) * step.energy * this.takeCertainty(step));
      states.correct(step.index, 'data');
      states.clearSums();
    }
    return llrs;
  }

  /**
   * Estimates H from LDPC's posterior LLRs, by a filter forward and a smoother back. Returns the certainty of those
   * decisions: their weight, as a share of that which known symbols would have.
   */
  estimate(posteriors: Float32Array, blockBits: number): number {
    const { states, filter, steps } = this;
    let total = 0;
    this.startFromTraining();
    for (const step of steps) {
      const { index } = step;
      this.predict(step);
      const noise = this.noiseAt(step);
      for (let block = step.firstBlock; block < step.endBlock; block++)
        states.addDecisions(this.receivedAt(block), blockOf(posteriors, block, blockBits), this.signal / noise);
      const certainty = this.takeCertainty(step);
      filter.measure(noise, step.energy * (PILOT_SHARE + (1 - PILOT_SHARE) * certainty));
      // A lone step has no others to mend what X^H X leaves, so it takes a second round.
      for (let round = 0; round < (steps.length === 1 ? 2 : 1); round++) {
        if (round > 0) states.channelAt(index, 'pilots');
        states.channelAt(index, 'data');
        states.correct(index, 'pilots');
        states.correct(index, 'data');
      }
      states.clearSums();
      step.noise = this.noiseAt(step) * cautionAt(certainty);
      total += certainty;
    }
    for (let index = steps.length - 1; index > 0; index--) {
      filter.setStep(steps[index].radians);
      filter.smoothAt(index);
      states.smooth(index);
    }
    return total / steps.length;
  }

  /** The frame's LLRs on the H of the last `estimate`, with LDPC's soft output as priors if there is any. */
  detect({ mode: { detector }, size, coder }: FrameWork, soft?: SoftOutput): Float32Array {
    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    for (const { index, firstBlock, endBlock, noise } of this.steps) {
      detector.setChannel(this.states.channelAt(index, 'data'), noise);
      for (let block = firstBlock; block < endBlock; block++) {
        const part = (all: Float32Array): Float32Array => blockOf(all, block, size.blockBits);
        const received = this.receivedAt(block);
        detector.detectSoft(received, part(llrs), soft && part(soft.extrinsic), soft && part(soft.posterior));
      }
    }
    return llrs;
  }

  /** Moves the filter on to a step, and sums that step's pilots. */
  private predict({ index, firstBlock, endBlock, radians }: Step): void {
    const { states, filter } = this;
    const { gains, scales } = this.survey;
    const { antennas, slots } = states.shape.code;
    const pilots = this.layout.pilotTones.length;
    filter.setStep(radians);
    filter.advance();
    states.advanceTo(index);
    states.channelAt(index, 'pilots');
    for (let symbol = firstBlock * slots; symbol < endBlock * slots; symbol++) {
      for (let pilot = 0, at = 2 * symbol * pilots * scales.length; pilot < pilots; pilot++, at += 2 * scales.length)
        states.addPilot(pilot, pilotAntenna(symbol, pilot, antennas), gains, at);
    }
  }

  /** The noise, the change of H inside the step, and the error of H as the filter now has it. */
  private noiseAt({ change }: Step): number {
    return 1 + change * this.signal + this.filter.error / BAND_TONES;
  }

  private takeCertainty({ energy }: Step): number {
    return Math.min(1, this.states.takeEnergy() / energy + LEAST_CERTAINTY);
  }

  /** Each order's power over the noise, as the mean over the antennas that are alive. */
  private orderPriors(extra: number): number[] {
    const { smoother } = this.first.estimator;
    const { scales } = this.survey;
    const priors: number[] = [];
    for (let order = 0; order < smoother.orders; order++) {
      let [total, alive] = [0, 0];
      for (let rx = 0; rx < scales.length; rx++) {
        if (scales[rx] === 0) continue;
        total += smoother.orderSnr(order, rx);
        alive++;
      }
      priors.push(Math.max(LEAST_ORDER_POWER, total / alive));
    }
    for (let beyond = 1; beyond <= extra && priors.length < BAND_TONES; beyond++)
      priors.push(EXTRA_ORDER_FALL ** beyond);
    return priors;
  }

  private startFromTraining(): void {
    const { states, coefficients } = this;
    const { estimator } = this.first;
    const { scales } = this.survey;
    const { orders } = estimator.smoother;
    this.filter.begin(this.priors, orders, this.steps.length);
    states.begin(this.priors.length);
    for (let band = 0; band < estimator.basis.bands; band++) {
      for (let order = 0; order < orders; order++) {
        for (let tx = 0, link = 0; tx < estimator.txAntennas; tx++) {
          for (let rx = 0; rx < scales.length; rx++, link++) {
            const at = estimator.indexOf(band * BAND_TONES + order, tx, rx);
            states.setCoefficient(band, order, link, scales[rx] * coefficients[at], scales[rx] * coefficients[at + IM]);
          }
        }
      }
    }
  }

  /** Y in the detector's layout, with the survey's phases, delays and scales applied. Valid until the next call. */
  private receivedAt(block: number): Float32Array {
    const { lanes, survey } = this;
    const { grid } = this.first;
    const { slots } = this.states.shape.code;
    // A batch's lanes take the block's symbols in turn, so the lists go on round its end.
    for (let i = 0; i < slots + LANES - 1; i++) {
      const symbol = block * slots + (i % slots);
      lanes.phases[i] = inTurns(-survey.phases[symbol]);
      lanes.slopes[i] = survey.delays[symbol] / this.layout.fftSize;
    }
    return lanes.run(grid.spectra, grid.indexOf(block * slots, 0, 0));
  }

  /** The room only grows, and by doubling, so that a stream soon stops allocating. */
  private prepare(mode: Mode, room: number): void {
    const { layout } = this;
    const { grid, estimator } = this.first;
    const { code, qam, rxAntennas } = mode.settings;
    let states = this.statesByMode.get(mode);
    if (!states || room > states.shape.room) {
      const shape = {
        code,
        qam,
        rxAntennas,
        tables: tablesOf(layout, code),
        room: Math.max(LEAST_ROOM, 2 * room),
      };
      this.statesByMode.set(mode, (states = new LinkStates(layout, estimator.basis.polynomials, shape)));
    }
    if (states === this.states) return;
    this.states = states;
    this.filter = new OrderFilter(states.transition, states.gains);
    this.lanes.arrange(
      code.slots,
      (slot, index) => grid.indexOf(slotSymbol(slot, index, code.slots), layout.bins[layout.dataTones[index]], 0),
      (slot, index) => slotSymbol(slot, index, code.slots),
    );
  }
}
