// The SIMD paths to soft output for any code. Each belongs to a `Detector`, and reads the channel from its array.
import { InputError } from '../common/errors.js';
import { bitsPerAxis } from '../dsp/qam.js';
import { range } from '../dsp/statistics.js';
import { SoftMachine } from './algebra-kernel.js';
import { ordersSymbols, scheduleOf, traitsOf } from './decoders.js';
import { requireLength, type DetectorSettings } from './detector.js';
import type { Group } from './elimination.js';
import { FirstPassPlan, PriorPlan } from './soft-plan.js';

/** The most real symbols in one of the kernel's searches. A larger tree needs its symbols sorted, which four lanes cannot do each in their own way. */
const MAX_TREE_SYMBOLS = 8;
/** With priors, a larger group is cut into parts that cancel each other, so that every search ends soon. */
const MAX_PRIOR_GROUP_BITS = 16;
/** The program grows with the cube of this; it is the size of phi-12-8. */
const MAX_PRIOR_SYMBOLS = 96;
/** Stands in for a noise variance of 0, so that its reciprocal fits single precision. */
const LEAST_NOISE = 1e-24;

/** Above 50 dB, single precision would blur the weak directions of an ill-conditioned channel. */
const MAX_SINGLE_SNR = 1e5;

abstract class SoftDetector<Plan extends FirstPassPlan | PriorPlan> {
  protected readonly machine: SoftMachine;
  protected knowsChannel = false;

  protected constructor(
    protected readonly plan: Plan,
    settings: DetectorSettings,
    protected readonly channel: Float32Array,
  ) {
    this.machine = new SoftMachine([plan.perChannel, plan.perCodeword], settings, plan instanceof PriorPlan);
  }

  /** To be called when the channel's array or the noise has changed. */
  forgetChannel(): void {
    this.knowsChannel = false;
  }

  protected run(received: Float32Array, noiseVariance: number, llrs: Float32Array): boolean {
    const { machine, plan } = this;
    if (!this.knowsChannel) {
      machine.fill(plan.noiseVariance, Math.max(noiseVariance, LEAST_NOISE));
      machine.run(plan.perChannel, this.channel);
      this.knowsChannel = true;
    }
    return machine.run(plan.perCodeword, received, llrs);
  }
}

/**
 * Whether the typical complex gain has more than this power, as it has when a third of the parts exceed half of it.
 * A count, unlike a mean, lets no one codeword decide for the others. A step of 7 visits every lane and antenna.
 */
function isStrongerThan(channel: Float32Array, power: number): boolean {
  let live = 0;
  let strong = 0;
  for (let i = 0; i < channel.length; i += channel.length > 256 ? 7 : 1) {
    live += Number(channel[i] !== 0);
    strong += Number(2 * channel[i] * channel[i] > power);
  }
  return 3 * strong > live;
}

/** Soft output without priors. */
export class FirstPassDetector extends SoftDetector<FirstPassPlan> {
  /** Not for zero forcing, whose pseudo-inverse needs double precision, nor for BLAST's order or the largest groups. */
  static ifSuited(settings: DetectorSettings, channel: Float32Array): FirstPassDetector | null {
    const { code, decoder } = settings;
    const stages = scheduleOf(code, decoder);
    const { mmse, decides } = traitsOf(decoder);
    const zeroForcing = !mmse && decides !== 'all';
    if (zeroForcing || ordersSymbols(decoder) || stages.flat().some((group) => group.length > MAX_TREE_SYMBOLS))
      return null;
    return new FirstPassDetector(new FirstPassPlan(settings, stages), settings, channel);
  }

  /** @returns false if a search took too long, or double precision is needed; the LLRs must then be found another way */
  detect(received: Float32Array, noiseVariance: number, llrs: Float32Array): boolean {
    if (!this.knowsChannel && isStrongerThan(this.channel, MAX_SINGLE_SNR * noiseVariance)) return false;
    return this.run(received, noiseVariance, llrs);
  }
}

/** The decoder's groups, each small enough to be searched whole. */
function groupsWithPriors({ code, qam, decoder }: DetectorSettings): Group[] {
  const pairs = Math.floor(MAX_PRIOR_GROUP_BITS / bitsPerAxis(qam) / 2);
  const most = ordersSymbols(decoder) ? 1 : Math.min(MAX_TREE_SYMBOLS, 2 * pairs);
  return scheduleOf(code, decoder)
    .flat()
    .flatMap((group) => {
      // The two parts of a complex symbol stay together.
      const members = group.toSorted((a, b) => (a % code.symbols) - (b % code.symbols) || a - b);
      return range(0, Math.ceil(members.length / most)).map((part) => members.slice(part * most, (part + 1) * most));
    });
}

/** Extrinsic LLRs from priors, for every code and decoder. */
export class PriorDetector extends SoftDetector<PriorPlan> {
  constructor(settings: DetectorSettings, channel: Float32Array) {
    const { name, symbols } = settings.code;
    if (symbols > MAX_PRIOR_SYMBOLS)
      throw new InputError(
        `${name} has ${symbols} symbols in a codeword, and decoding with priors takes at most ${MAX_PRIOR_SYMBOLS}`,
      );
    super(new PriorPlan(settings, groupsWithPriors(settings)), settings, channel);
    this.machine.fill(...this.plan.leastVariance);
  }

  detect(
    received: Float32Array,
    noiseVariance: number,
    llrs: Float32Array,
    priors: Float32Array,
    posteriors: Float32Array,
  ): void {
    const { machine } = this;
    requireLength('the priors', priors, llrs.length);
    requireLength('the posteriors', posteriors, llrs.length);
    machine.priors.set(priors);
    machine.posteriors.set(posteriors);
    this.run(received, noiseVariance, llrs);
  }
}
