import { aNumber, anInteger, anObject, checkSettings, oneOf, optional } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { NOT_NAN, countItems, type Numbers } from '../common/number-arrays.js';
import { setting } from '../common/settings.js';
import { QAM_ORDERS, bitsPerAxis, grayLabel, type QamOrder } from '../dsp/qam.js';
import { aCode } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { realSymbolAt } from '../stbc/encode.js';
import { createDetector } from './create.js';
import { DECODER_NAMES, DEFAULT_DECODER, type DecoderName } from './decoders.js';
import { LANES, MAX_DETECTOR_RX_ANTENNAS, bitPlaces, firstInLanes, type Detector } from './detector.js';

/** The kernels take this many batches at a time: enough to fill their widest registers, and cheap for one codeword. */
const BATCHES = 4;
const CHUNK = BATCHES * LANES;

export interface DecoderSettings {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  /** N, from 1 to 64. */
  readonly rxAntennas: number;
  /** By default `mmse-pic-sic`. The paper's own decoders are `pic` and `pic-sic`. */
  readonly decoder?: DecoderName;
}

/** One codeword or many, as they arrived: Y = X H + W (the paper's equation 2, with the SNR in W). Any scale will do. */
export interface Observation {
  /** Y, as [codeword][slot][rx][re, im]. */
  readonly received: Numbers;
  /** H, as [tx][rx][re, im]: one for all the codewords, or one for each in turn. */
  readonly channel: Numbers;
  /** The variance of each complex entry of W. For gains of unit power it is 1 / SNR. */
  readonly noiseVariance: number;
}

/** A power of two that brings the mean gain near 1, so that single precision suffices for any path loss. */
function scaleOf(channel: Numbers, first: number, length: number): number {
  let sum = 0;
  for (let i = first; i < first + length; i++) sum += Math.abs(channel[i]);
  return sum > 0 ? 2 ** -Math.round(Math.log2(sum / length)) : 1;
}

/**
 * Decodes space-time codewords from your own Y and H. Bits come out in the order in which `mapBits` and `encode`
 * take them. Many codewords in one call are much faster than one at a time.
 */
export class Decoder {
  /** The number of bits in one codeword. */
  readonly bitsPerCodeword: number;
  private readonly code: SpaceTimeCode;
  private readonly perAxis: number;
  private readonly detector: Detector;
  // One chunk of codewords, in the detector's layout.
  private readonly channel: Float32Array;
  private readonly received: Float32Array;
  private readonly levels: Int32Array;
  private readonly llrs: Float32Array;
  private readonly priors: Float32Array;
  private readonly posteriors: Float32Array;
  private readonly places: Int32Array;

  /** Throws an `InputError` with the reason if this decoder cannot work with so few antennas, or would take days. */
  constructor(settings: DecoderSettings) {
    checkSettings('Decoder', settings, {
      code: aCode,
      qam: oneOf(QAM_ORDERS),
      rxAntennas: anInteger(1, MAX_DETECTOR_RX_ANTENNAS),
      decoder: optional(oneOf(DECODER_NAMES)),
    });
    const { code, qam, rxAntennas, decoder = DEFAULT_DECODER } = settings;
    const perAxis = (this.perAxis = bitsPerAxis(qam));
    this.code = code;
    this.bitsPerCodeword = 2 * code.symbols * perAxis;
    this.detector = createDetector({ code, qam, rxAntennas, decoder, batches: BATCHES });
    this.channel = new Float32Array(CHUNK * 2 * code.antennas * rxAntennas);
    this.received = new Float32Array(CHUNK * 2 * code.slots * rxAntennas);
    this.levels = new Int32Array(CHUNK * 2 * code.symbols);
    this.llrs = new Float32Array(CHUNK * this.bitsPerCodeword);
    this.priors = new Float32Array(this.llrs.length);
    this.posteriors = new Float32Array(this.llrs.length);
    this.places = bitPlaces(code, qam);
  }

  /** How many searches have reached their bound so far, and so were not exact. Only very large groups ever do. */
  get truncatedSearches(): number {
    return this.detector.truncatedSearches ?? 0;
  }

  /** @returns the likeliest bits, one 0 or 1 in each element, as [codeword][bit] */
  decode(observation: Observation): Uint8Array {
    const { code, levels, perAxis } = this;
    const count = this.countCodewords(observation);
    const bits = new Uint8Array(count * this.bitsPerCodeword);
    for (let first = 0, at = 0; first < count; first += CHUNK) {
      const taken = this.load(observation, first, count);
      this.detector.detectHard(this.received, levels);
      for (let k = 0; k < taken; k++) {
        const origin = firstInLanes(k, 2 * code.symbols);
        for (let i = 0; i < 2 * code.symbols; i++) {
          const label = grayLabel(levels[origin + LANES * realSymbolAt(code, i)]);
          for (let bit = perAxis - 1; bit >= 0; bit--) bits[at++] = (label >> bit) & 1;
        }
      }
    }
    return bits;
  }

  /**
   * Max-log likelihood ratios (LLRs), ln(P(0) / P(1)), as [codeword][bit]. They may saturate at ±32.
   * @param priors what is known of each bit from elsewhere, such as an outer code, as LLRs in the same layout. The other
   * groups are then removed by soft cancellation. The result leaves out each bit's own prior, and saturates at ±16.
   */
  decodeSoft(observation: Observation, priors?: Numbers): Float32Array {
    const { places, bitsPerCodeword: size } = this;
    const count = this.countCodewords(observation);
    const item = { size, name: 'codeword', layout: '[codeword][bit]' };
    if (priors !== undefined && countItems(priors, 'priors', item, NOT_NAN) !== count)
      throw new InputError(
        `${setting('priors')} must hold ${count * size} values, one for each bit, not ${priors.length}`,
      );
    const llrs = new Float32Array(count * size);
    for (let first = 0; first < count; first += CHUNK) {
      const taken = this.load(observation, first, count);
      this.detector.detectSoft(this.received, this.llrs);
      if (priors) this.detectAgain(priors, first, taken);
      for (let k = 0; k < taken; k++) {
        const origin = firstInLanes(k, size);
        for (let bit = 0; bit < size; bit++) llrs[(first + k) * size + bit] = this.llrs[origin + places[bit]];
      }
    }
    return llrs;
  }

  /** Cancels by the priors and the first LLRs together, since weak priors alone would do worse than SIC without any. */
  private detectAgain(priors: Numbers, first: number, taken: number): void {
    const { llrs, places, posteriors, bitsPerCodeword: size } = this;
    for (let k = 0; k < taken; k++) {
      const origin = firstInLanes(k, size);
      for (let bit = 0; bit < size; bit++) this.priors[origin + places[bit]] = priors[(first + k) * size + bit];
    }
    for (let i = 0; i < llrs.length; i++) posteriors[i] = this.priors[i] + llrs[i];
    this.detector.detectSoft(this.received, llrs, this.priors, posteriors);
  }

  private countCodewords(observation: Observation): number {
    const name = `codeword of ${this.code.name}`;
    let count = 0;
    anObject<Observation>({
      received: (value, key) => {
        const item = { size: this.received.length / CHUNK, name, layout: '[codeword][slot][rx][re, im]' };
        count = countItems(value as Numbers, key, item);
      },
      channel: (value, key) => requireChannels(value as Numbers, key, this.channel.length / CHUNK, count),
      noiseVariance: aNumber({ least: 0 }),
    })(observation, 'observation');
    return count;
  }

  /** Hands the detector the chunk of codewords from `first`, and returns how many there were. */
  private load({ received, channel, noiseVariance }: Observation, first: number, count: number): number {
    const taken = Math.min(CHUNK, count - first);
    const channelSize = this.channel.length / CHUNK;
    const receivedSize = this.received.length / CHUNK;
    const stride = channel.length === channelSize ? 0 : channelSize;
    const scale = scaleOf(channel, first * stride, stride * (taken - 1) + channelSize);
    // The lanes to spare get a dead channel, which needs no search.
    if (taken < CHUNK) for (const array of [this.channel, this.received]) array.fill(0);
    for (let k = 0; k < taken; k++) {
      intoLane(this.channel, k, channel, (first + k) * stride, scale);
      intoLane(this.received, k, received, (first + k) * receivedSize, scale);
    }
    this.detector.setChannel(this.channel, noiseVariance * scale * scale);
    return taken;
  }
}

function intoLane(lanes: Float32Array, codeword: number, values: Numbers, first: number, scale: number): void {
  const size = lanes.length / CHUNK;
  const origin = firstInLanes(codeword, size);
  for (let i = 0; i < size; i++) lanes[origin + LANES * i] = scale * values[first + i];
}

/** Requires one channel of `size` values, or one for each of `codewords`. */
export function requireChannels(channel: Numbers, name: string, size: number, codewords: number): void {
  const count = countItems(channel, name, { size, name: 'channel', layout: '[tx][rx][re, im]' });
  if (count === 1 || count === codewords) return;
  throw new InputError(
    `${setting(name)} must hold one channel of ${size} values, or one for each of the ${codewords} codewords, not ${count}`,
  );
}
