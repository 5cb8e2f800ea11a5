import { isInterrupted } from '../common/interruption.js';
import type { Numbers } from '../common/number-arrays.js';
import type { OwnName } from '../common/own/classes.js';
import { OwnInstance } from '../common/own/instance.js';
import { bitsPerAxis, grayLabel } from '../dsp/qam.js';
import { MAX_LLR } from './axis.js';
import type { DecoderSettings, Observation } from './codeword-decoder.js';
import { LANES, bitPlaces, firstInLanes, outOfLanes, type Detector, type DetectorSettings } from './detector.js';
import { GeneralDetector } from './general-detector.js';

/** A decoder of one's own. It has the methods of `Decoder`, and is called with a channel for each codeword. */
export interface OwnDecoder {
  /**
   * Log-likelihood ratios, ln(P(0) / P(1)), as [codeword][bit].
   * @param priors given only in later passes, in the same layout; a decoder may ignore them
   */
  decodeSoft(observation: Observation, priors?: Numbers): Numbers;
  /** Bits in the same layout, for an uncoded sweep. Without this method, the signs of `decodeSoft` decide. */
  decode?(observation: Observation): Numbers;
  /** How many of its searches were cut short so far. A sweep reports them. */
  readonly truncatedSearches?: number;
}

/** It is built once for each code, QAM order and thread. It may throw an `InputError` to decline those settings. */
export type DecoderClass = new (settings: Omit<DecoderSettings, 'decoder'>) => OwnDecoder;

/** Larger LLRs are taken as certain, so that sums of them stay finite in single precision. */
const CERTAIN_LLR = 1e6;

const LLRS = { expected: 'a number', accepts: (value: number) => !Number.isNaN(value) };
const BITS = { expected: '0 or 1', accepts: (value: number) => value === 0 || value === 1 };

/**
 * Runs a user's decoder wherever a built-in one runs. Each call gets plain arrays of its own, which it may overwrite.
 * A user's decoder gives only bits, so the symbols and SNRs for display are those of the linear `mmse` decoder.
 */
export class OwnDetector implements Detector {
  private readonly own: OwnInstance;
  private readonly codewords: number;
  private readonly places: Int32Array;
  /** The level index of each Gray label. */
  private readonly levelOf: Int32Array;
  private readonly channel: Float32Array;
  private noiseVariance = 0;
  private display: { readonly detector: Detector; isCurrent: boolean } | undefined;

  constructor(
    private readonly settings: DetectorSettings,
    name: OwnName,
  ) {
    const { code, qam, rxAntennas, batches } = settings;
    this.own = new OwnInstance('decoder', name, { code, qam, rxAntennas });
    this.own.require('decodeSoft');
    this.codewords = batches * LANES;
    this.places = bitPlaces(code, qam);
    this.levelOf = new Int32Array(Math.sqrt(qam));
    for (let level = 0; level < this.levelOf.length; level++) this.levelOf[grayLabel(level)] = level;
    this.channel = new Float32Array(this.codewords * 2 * code.antennas * rxAntennas);
  }

  get truncatedSearches(): number | undefined {
    const count = this.own.field('truncatedSearches');
    return Number.isSafeInteger(count) ? (count as number) : undefined;
  }

  setChannel(channel: Float32Array, noiseVariance: number): void {
    this.channel.set(channel);
    this.noiseVariance = noiseVariance;
    if (this.display) this.display.isCurrent = false;
  }

  detectHard(received: Float32Array, levels: Int32Array): void {
    const { places, levelOf } = this;
    const perAxis = bitsPerAxis(this.settings.qam);
    const isHard = this.own.has('decode');
    const values = isHard ? this.run('decode', BITS, received) : this.run('decodeSoft', LLRS, received);
    for (let codeword = 0, at = 0; codeword < this.codewords; codeword++) {
      const origin = firstInLanes(codeword, places.length / perAxis);
      for (let first = 0; first < places.length; first += perAxis) {
        let label = 0;
        for (let bit = 0; bit < perAxis; bit++, at++)
          label = 2 * label + (isHard ? values[at] : Number(values[at] < 0));
        levels[origin + places[first] / perAxis] = levelOf[label];
      }
    }
  }

  detectSoft(received: Float32Array, llrs: Float32Array, priors?: Float32Array): void {
    if (isInterrupted()) return void llrs.fill(0);
    const values = this.run('decodeSoft', LLRS, received, priors && this.inBitOrder(priors));
    this.eachBit((at, place) => {
      llrs[place] = Math.abs(values[at]) < CERTAIN_LLR ? values[at] : Math.sign(values[at]) * MAX_LLR;
    });
  }

  estimate(received: Float32Array, rotated: Float32Array, symbols: Float32Array): void {
    this.displayDetector().estimate(received, rotated, symbols);
  }

  groupSnr(snr: Float32Array): void {
    this.displayDetector().groupSnr(snr);
  }

  private run(method: string, rule: typeof LLRS, received: Float32Array, priors?: Numbers): Numbers {
    const { own, codewords, noiseVariance, places } = this;
    const observation: Observation = {
      received: outOfLanes(received, codewords, new Float64Array(received.length)),
      channel: outOfLanes(this.channel, codewords, new Float64Array(this.channel.length)),
      noiseVariance,
    };
    const layout = `[codeword][bit] for ${codewords} codewords of ${places.length} bits`;
    const shape = { ...rule, length: codewords * places.length, layout };
    return own.numbers(own.call(method, observation, priors), `the result of ${method}`, shape);
  }

  private inBitOrder(lanes: Float32Array): Float64Array {
    const values = new Float64Array(this.codewords * this.places.length);
    this.eachBit((at, place) => (values[at] = lanes[place] || 0));
    return values;
  }

  /** Gives each bit's index in the user's layout, and in the detector's. */
  private eachBit(visit: (at: number, place: number) => void): void {
    const { places } = this;
    for (let codeword = 0, at = 0; codeword < this.codewords; codeword++) {
      const origin = firstInLanes(codeword, places.length);
      for (let bit = 0; bit < places.length; bit++) visit(at++, origin + places[bit]);
    }
  }

  private displayDetector(): Detector {
    this.display ??= { detector: new GeneralDetector({ ...this.settings, decoder: 'mmse' }), isCurrent: false };
    if (!this.display.isCurrent) this.display.detector.setChannel(this.channel, this.noiseVariance);
    this.display.isCurrent = true;
    return this.display.detector;
  }
}
