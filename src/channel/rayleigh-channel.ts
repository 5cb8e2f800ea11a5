import { aNumber, anInteger, checkSettings, optional } from '../common/arguments.js';
import { countItems, type Numbers } from '../common/number-arrays.js';
import { requireChannels, type Observation } from '../detect/codeword-decoder.js';
import { MAX_DETECTOR_RX_ANTENNAS } from '../detect/detector.js';
import { Random } from '../dsp/random.js';
import { fromDb } from '../dsp/samples.js';
import { aCode } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';

const MAX_BITS = 2 ** 30;
const LEAST_SNR_DB = -100;
const aSeed = optional(anInteger(0, Number.MAX_SAFE_INTEGER));

/** The same seed gives the same bits, one 0 or 1 in each element. */
export function randomBits(count: number, seed = 1): Uint8Array {
  anInteger(0, MAX_BITS)(count, 'count');
  aSeed(seed, 'seed');
  const bytes = new Random(seed, 0).bytes(Math.ceil(count / 8));
  const bits = new Uint8Array(count);
  for (let i = 0; i < count; i++) bits[i] = (bytes[i >> 3] >> (i & 7)) & 1;
  return bits;
}

export interface RayleighSettings {
  readonly code: SpaceTimeCode;
  readonly rxAntennas: number;
  /** The paper's ρ: the mean signal power over the noise power at each receive antenna. `Infinity` adds no noise. */
  readonly snrDb: number;
  /** By default 1. */
  readonly seed?: number;
}

/**
 * The paper's channel (its equation 2): Y = X H + W. The gains H are independent complex Gaussians of unit power. They
 * hold for one codeword and are drawn anew for the next.
 */
export class RayleighChannel {
  private readonly code: SpaceTimeCode;
  private readonly rxAntennas: number;
  private readonly noiseVariance: number;
  private readonly gains: Random;
  private readonly noise: Random;

  constructor(settings: RayleighSettings) {
    checkSettings('RayleighChannel', settings, {
      code: aCode,
      rxAntennas: anInteger(1, MAX_DETECTOR_RX_ANTENNAS),
      snrDb: (value, name) => aNumber({ least: LEAST_SNR_DB })(value === Infinity ? 0 : value, name),
      seed: aSeed,
    });
    const { seed = 1 } = settings;
    this.code = settings.code;
    this.rxAntennas = settings.rxAntennas;
    this.noiseVariance = fromDb(-settings.snrDb);
    this.gains = new Random(seed, 1);
    this.noise = new Random(seed, 2);
  }

  /**
   * Each call goes on with new gains and noise.
   * @param codewords X, as [codeword][slot][antenna][re, im]
   * @param channel your own H in place of random ones, as [tx][rx][re, im]: one for all the codewords, or one for each
   * @returns what a `Decoder` takes
   */
  process(
    codewords: Numbers,
    channel?: Numbers,
  ): Observation & { readonly received: Float64Array; readonly channel: Float64Array } {
    const { code, rxAntennas, noiseVariance } = this;
    const { antennas, slots } = code;
    const item = {
      size: 2 * slots * antennas,
      name: `codeword of ${code.name}`,
      layout: '[codeword][slot][antenna][re, im]',
    };
    const count = countItems(codewords, 'codewords', item);
    const size = 2 * antennas * rxAntennas;
    if (channel !== undefined) requireChannels(channel, 'channel', size, count);
    const gains = channel ? Float64Array.from(channel) : gaussians(this.gains, count * size, 1);
    const received = gaussians(this.noise, count * 2 * slots * rxAntennas, noiseVariance);
    for (let row = 0, x = 0; row < count * slots; row++) {
      let h = (Math.floor(row / slots) * size) % gains.length;
      for (let tx = 0; tx < antennas; tx++, x += 2) {
        const re = codewords[x];
        const im = codewords[x + 1];
        for (let y = 2 * row * rxAntennas; y < 2 * (row + 1) * rxAntennas; y += 2, h += 2) {
          received[y] += re * gains[h] - im * gains[h + 1];
          received[y + 1] += re * gains[h + 1] + im * gains[h];
        }
      }
    }
    return { received, channel: gains, noiseVariance };
  }
}

/** Real and imaginary parts in turn; `variance` is that of each complex number. */
function gaussians(random: Random, length: number, variance: number): Float64Array {
  const deviation = Math.sqrt(variance / 2);
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = deviation * random.gaussian();
  return values;
}
