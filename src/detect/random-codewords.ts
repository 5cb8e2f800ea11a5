import { axisLevels } from '../dsp/qam.js';
import type { Random } from '../dsp/random.js';
import { encodeCodeword } from '../stbc/encode.js';
import { LANES, type DetectorSettings } from './detector.js';

export interface RandomCodewords {
  /** Shaped as `Detector` takes and gives them. */
  readonly channel: Float32Array;
  readonly received: Float32Array;
  readonly sent: Int32Array;
}

/** Rayleigh gains of unit power, [batch][tx][rx][re, im][lane]. */
export function randomChannel(
  { code, rxAntennas, batches }: Omit<DetectorSettings, 'decoder'>,
  random: Random,
): Float32Array {
  return new Float32Array(batches * code.antennas * rxAntennas * 2 * LANES).map(() => random.gaussian() * Math.SQRT1_2);
}

/** A few codewords sent through a channel, for trying a detector out. Sweeps have a far faster generator. */
export function randomCodewords(
  settings: Omit<DetectorSettings, 'decoder'>,
  noiseVariance: number,
  random: Random,
  channel = randomChannel(settings, random),
): RandomCodewords {
  const { code, qam, rxAntennas, batches } = settings;
  const { antennas, slots, dispersion } = code;
  const levels = axisLevels(qam);
  const sent = new Int32Array(batches * dispersion.length * LANES).map(() => random.below(levels.length));
  const deviation = Math.sqrt(noiseVariance / 2);
  const received = new Float32Array(batches * slots * rxAntennas * 2 * LANES).map(() => random.gaussian() * deviation);
  for (let batch = 0; batch < batches; batch++) {
    for (let lane = 0; lane < LANES; lane++) {
      const x = encodeCodeword(
        code,
        dispersion.map((_, k) => levels[sent[(batch * dispersion.length + k) * LANES + lane]]),
      );
      for (let entry = 0; entry < slots * antennas; entry++) {
        for (let rx = 0; rx < rxAntennas; rx++) {
          const h = ((batch * antennas + (entry % antennas)) * rxAntennas + rx) * 2 * LANES + lane;
          const y = ((batch * slots + Math.floor(entry / antennas)) * rxAntennas + rx) * 2 * LANES + lane;
          received[y] += x[2 * entry] * channel[h] - x[2 * entry + 1] * channel[h + LANES];
          received[y + LANES] += x[2 * entry] * channel[h + LANES] + x[2 * entry + 1] * channel[h];
        }
      }
    }
  }
  return { channel, received, sent };
}
