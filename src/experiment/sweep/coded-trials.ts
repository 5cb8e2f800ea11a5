import { createDetector } from '../../detect/create.js';
import { LANES, bitPlaces, firstInLanes, type Detector, type DetectorSettings } from '../../detect/detector.js';
import { bitsPerAxis, grayLabel } from '../../dsp/qam.js';
import { Random } from '../../dsp/random.js';
import { fromDb } from '../../dsp/samples.js';
import { PayloadCoder } from '../../fec/payload-coder.js';
import { codedBitsOf, type FrameFormat } from '../results/information-rate.js';
import { addCounts, blockCounts, differingBits } from '../results/statistics.js';
import type { PointCounts } from '../results/sweep-file.js';
import { CodewordSource } from './codeword-source.js';
import type { FlatLink } from './flat-channel.js';
import { EMPTY_POINT } from './point.js';

/** Changing it changes the draws. */
const BATCHES = 8;
const PAYLOAD_STREAM = 0xfec;

/**
 * Counts errors after FEC in the paper's model. A frame is the modem's payload, CRC, LDPC and interleaver, and each
 * space-time codeword of it meets a channel of its own.
 *
 * The bits on the air are the coded bits XOR a random scrambling sequence, and so are uniform whatever the payload. So
 * the source draws them, as for an uncoded curve, and the sequence is whatever turns the coded bits into those.
 */
export class CodedTrials {
  private readonly source: CodewordSource;
  private readonly detector: Detector;
  private readonly coder: PayloadCoder;
  private readonly places: Int32Array;
  private readonly detected: Float32Array;
  private readonly codedBits: Uint8Array;

  constructor(
    private readonly settings: Omit<DetectorSettings, 'batches'> & FlatLink,
    private readonly frame: FrameFormat,
  ) {
    const { code, qam, rxAntennas, decoder } = settings;
    this.detector = createDetector({ code, qam, rxAntennas, decoder, batches: BATCHES });
    this.source = new CodewordSource({ ...settings, batches: BATCHES });
    this.coder = new PayloadCoder(frame.fec, frame.frameBytes);
    this.places = bitPlaces(code, qam);
    this.detected = new Float32Array(BATCHES * LANES * this.places.length);
    this.codedBits = new Uint8Array(codedBitsOf(code, qam, frame));
  }

  run(snrDb: number, frames: number, keys: readonly number[]): PointCounts {
    const { coder, detector } = this;
    const random = new Random(...keys, PAYLOAD_STREAM);
    const truncatedBefore = detector.truncatedSearches ?? 0;
    const decided = new Uint8Array(this.frame.frameBytes);
    let counts = EMPTY_POINT;
    this.source.reset(keys);
    for (let frame = 0; frame < frames; frame++) {
      const payload = random.bytes(decided.length);
      coder.encode(payload, this.codedBits, 0);
      const intact = coder.decode(this.receive(fromDb(-snrDb)), decided, 0);
      const bitErrors = differingBits(payload, decided);
      const counted = blockCounts(8 * payload.length, bitErrors, bitErrors > 0 || !intact);
      counts = addCounts(counts, { ...EMPTY_POINT, ...counted });
    }
    return { ...counts, truncatedSearches: (detector.truncatedSearches ?? 0) - truncatedBefore };
  }

  /** The LLRs of `codedBits`, descrambled. */
  private receive(noiseVariance: number): Float32Array {
    const { source, detector, detected, places, codedBits } = this;
    const perAxis = bitsPerAxis(this.settings.qam);
    const llrs = this.coder.llrBuffer(codedBits.length);
    for (let at = 0; at < llrs.length;) {
      source.draw(noiseVariance);
      detector.setChannel(source.channel, noiseVariance + source.estimateErrorVariance);
      detector.detectSoft(source.received, detected);
      for (let codeword = 0; codeword < BATCHES * LANES && at < llrs.length; codeword++) {
        const [bits, levels] = [firstInLanes(codeword, places.length), firstInLanes(codeword, places.length / perAxis)];
        for (let first = 0; first < places.length; first += perAxis) {
          const label = grayLabel(source.sent[levels + places[first] / perAxis]);
          for (let bit = 0; bit < perAxis; bit++, at++) {
            const scrambler = ((label >> (perAxis - 1 - bit)) & 1) ^ codedBits[at];
            llrs[at] = (1 - 2 * scrambler) * detected[bits + places[first + bit]];
          }
        }
      }
    }
    return llrs;
  }
}
