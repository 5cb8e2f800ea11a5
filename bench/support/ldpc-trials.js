import { Random } from '../../dist/src/dsp/random.js';
import { LdpcCodec, ldpcCode } from './ldpc-codec.js';
import { SumProductDecoder } from './sum-product.js';

export const ITERATIONS = 50;
const STEP_DB = 0.05;

/** One random codeword sent many times as BPSK, through white noise or independent Rayleigh fading of each bit. */
export class LdpcTrials {
  constructor(length, infoBits, fading = false) {
    const code = (this.code = ldpcCode(length, infoBits));
    this.fading = fading;
    this.codec = new LdpcCodec(code);
    this.reference = new SumProductDecoder(code);
    this.info = new Random(1).bytes(code.infoBits).map((byte) => byte & 1);
    this.codeword = this.codec.encode(this.info);
    this.decoded = new Uint8Array(code.infoBits);
  }

  /** A frame meets the same noise and fades at every Eb/N0. */
  llrs(frame, ebN0Db) {
    const { length, infoBits } = this.code;
    const random = new Random(2, frame);
    const variance = length / (2 * infoBits * 10 ** (ebN0Db / 10));
    const llrs = new Float32Array(length);
    for (let i = 0; i < length; i++) {
      const gain = this.fading ? Math.sqrt(-Math.log(random.uniform())) : 1;
      const received = gain * (1 - 2 * this.codeword[i]) + Math.sqrt(variance) * random.gaussian();
      llrs[i] = (2 * gain * received) / variance;
    }
    return llrs;
  }

  kernelLoses(llrs) {
    this.codec.decode(llrs, this.decoded);
    return Buffer.compare(this.decoded, this.info) !== 0;
  }

  referenceLoses(llrs, iterations = ITERATIONS) {
    return Buffer.compare(this.reference.decode(llrs, iterations).subarray(0, this.info.length), this.info) !== 0;
  }

  /**
   * The Eb/N0 at which the share `loss` of the frames is lost, searching upwards from `fromDb`. A frame that has
   * decoded is taken to decode with less of the same noise too, so each step repeats only the failures.
   */
  threshold(loses, { frames, loss, fromDb }) {
    const allowed = frames * loss;
    let lost = Array.from({ length: frames }, (_, frame) => frame);
    for (let step = 0; ; step++) {
      const ebN0Db = fromDb + step * STEP_DB;
      const before = lost.length;
      lost = lost.filter((frame) => loses(this.llrs(frame, ebN0Db)));
      if (lost.length > allowed) continue;
      if (step === 0) throw new Error(`the threshold lies below ${fromDb} dB`);
      return ebN0Db - (STEP_DB * (allowed - lost.length)) / (before - lost.length);
    }
  }

  /** The thresholds of the kernel and of sum-product on the same frames. */
  thresholds(search) {
    return {
      kernelDb: this.threshold((llrs) => this.kernelLoses(llrs), search),
      referenceDb: this.threshold((llrs) => this.referenceLoses(llrs), search),
    };
  }
}

/** For the codes of length 1944, an Eb/N0 at which sum-product loses several percent of the frames. */
export const WATERFALLS = [
  { infoBits: 972, fading: false, fromDb: 1.15 },
  { infoBits: 1296, fading: false, fromDb: 1.9 },
  { infoBits: 1458, fading: false, fromDb: 2.45 },
  { infoBits: 1620, fading: false, fromDb: 3.2 },
  { infoBits: 972, fading: true, fromDb: 3.1 },
  { infoBits: 1296, fading: true, fromDb: 4.9 },
  { infoBits: 1458, fading: true, fromDb: 6.3 },
  { infoBits: 1620, fading: true, fromDb: 8.3 },
];
