import { createDetector } from '../../detect/create.js';
import type { DecoderName } from '../../detect/decoders.js';
import { LANES, type Detector } from '../../detect/detector.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { fromDb, toDb } from '../../dsp/samples.js';
import type { FrameDetail } from '../../phy/report.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { effectiveSnrDb } from './information.js';

/** Tones spread evenly over the band. Echoes that fit the default prefix cannot change the channel much between them. */
const TONES = 16;
const LEAST_SNR = 1e-3;
/**
 * A group's SNR under MMSE-PIC is what one pass of the receiver is sure of. Under MMSE-PIC-SIC with perfect cancellation
 * it is the most that any number of passes can reach. Frames decode as if they gained this share of the difference in dB.
 */
const CANCELLED_SHARE = 0.6;

/** A frame's channel in units of the noise, for unit power from each antenna: [tone][tx][rx][re, im]. */
export function soundedChannel(detail: FrameDetail, antennaSnrDb: readonly number[]): Float32Array {
  const { channel, txAntennas, subcarriers, fftSize } = detail;
  const [rxAntennas, tones] = [antennaSnrDb.length, subcarriers.length];
  const gains = new Float32Array(TONES * txAntennas * rxAntennas * 2);
  antennaSnrDb.forEach((snrDb, rx) => {
    const own = channel.subarray(2 * rx * txAntennas * tones, 2 * (rx + 1) * txAntennas * tones);
    const power = own.reduce((sum, value) => sum + value * value, 0) / tones;
    // The SNR counts the noise of the whole band, and the signal fills only part of it.
    const scale = power > 0 ? Math.sqrt((fromDb(snrDb) * fftSize) / tones / power) : 0;
    for (let pick = 0; pick < TONES; pick++) {
      const tone = Math.floor(((pick + 0.5) * tones) / TONES);
      for (let tx = 0; tx < txAntennas; tx++) {
        const [from, to] = [2 * (tx * tones + tone), 2 * ((pick * txAntennas + tx) * rxAntennas + rx)];
        gains[to] = scale * own[from];
        gains[to + 1] = scale * own[from + 1];
      }
    }
  });
  return gains;
}

/** Works out what a channel would give one code, from the filters that its decoder would use. */
export class ChannelMeter {
  private readonly detectors: Detector[];
  private readonly channel: Float32Array;
  private readonly snrs: Float32Array[];

  /** Throws an `InputError` if so few antennas cannot decode the code. */
  constructor(
    readonly code: SpaceTimeCode,
    private readonly rxAntennas: number,
  ) {
    const decoders: DecoderName[] = code.stages.length > 1 ? ['mmse-pic', 'mmse-pic-sic'] : ['mmse-pic'];
    this.detectors = decoders.map((decoder) =>
      createDetector({ code, qam: 4, rxAntennas, decoder, batches: TONES / LANES }),
    );
    this.channel = new Float32Array(TONES * code.antennas * rxAntennas * 2);
    this.snrs = decoders.map(() => new Float32Array(TONES * code.groups.length));
  }

  /** The effective SNR for each QAM order. The code takes the first antennas of a `soundedChannel`. */
  measure(sounded: Float32Array): number[] {
    const { channel, code } = this;
    const values = 2 * code.antennas * this.rxAntennas;
    // A code shares unit power among its antennas, but on the air each has its own.
    const gain = Math.sqrt(code.antennas);
    for (let tone = 0; tone < TONES; tone++) {
      const [from, to] = [(tone * sounded.length) / TONES, (tone - (tone % LANES)) * values + (tone % LANES)];
      for (let value = 0; value < values; value++) channel[to + value * LANES] = gain * sounded[from + value];
    }
    const [sure, best = sure] = this.detectors.map((detector, index) => {
      detector.setChannel(channel, 1);
      detector.groupSnr(this.snrs[index]);
      const snrsDb = this.snrs[index].map((snr) => toDb(snr > LEAST_SNR ? snr : LEAST_SNR));
      return QAM_ORDERS.map((qam) => effectiveSnrDb(qam, snrsDb));
    });
    return sure.map((snrDb, order) => snrDb + CANCELLED_SHARE * (best[order] - snrDb));
  }
}
