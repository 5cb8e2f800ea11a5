import { requireInRange, requireInteger } from '../../common/errors.js';
import { createDetector } from '../../detect/create.js';
import { LANES, type Detector, type DetectorSettings } from '../../detect/detector.js';
import { bitsPerAxis } from '../../dsp/qam.js';
import { fromDb } from '../../dsp/samples.js';
import { MAX_SNR_DB } from '../../settings/comparison.js';
import type { PointCounts } from '../results/sweep-file.js';
import { CodewordSource } from './codeword-source.js';
import type { FlatLink } from './flat-channel.js';
import { EMPTY_POINT } from './point.js';

/** Enough to hide the cost of a call, and few enough to stay in the first-level cache. Changing it changes the draws. */
const BATCHES = 8;

/**
 * Counts uncoded errors in the paper's model: a flat channel drawn anew for each codeword, and the
 * SNR rho at each receive antenna. Every decoder of a code meets the same draws for the same keys.
 */
export class CodewordTrials {
  private readonly source: CodewordSource;
  private readonly detector: Detector;
  private readonly codewordBits: number;

  constructor(settings: Omit<DetectorSettings, 'batches'> & FlatLink) {
    const { code, qam, rxAntennas, decoder } = settings;
    this.detector = createDetector({ code, qam, rxAntennas, decoder, batches: BATCHES });
    this.source = new CodewordSource({ ...settings, batches: BATCHES });
    this.codewordBits = 2 * code.symbols * bitsPerAxis(qam);
  }

  /** The result depends on the arguments alone, not on earlier runs. */
  run(snrDb: number, codewords: number, keys: readonly number[]): PointCounts {
    requireInRange('the SNR in dB', snrDb, -MAX_SNR_DB, MAX_SNR_DB);
    requireInteger('the number of codewords', codewords, 0, Number.MAX_SAFE_INTEGER);
    const { source, detector } = this;
    const noiseVariance = fromDb(-snrDb);
    const truncatedBefore = detector.truncatedSearches ?? 0;
    let bitErrors = 0;
    let blockErrors = 0;
    let squaredBitErrors = 0;
    source.reset(keys);
    for (let left = codewords; left > 0; left -= BATCHES * LANES) {
      source.draw(noiseVariance);
      detector.setChannel(source.channel, noiseVariance + source.estimateErrorVariance);
      detector.detectHard(source.received, source.decided);
      const errors = source.countBitErrors();
      for (let i = Math.min(left, errors.length) - 1; i >= 0; i--) {
        bitErrors += errors[i];
        blockErrors += Math.min(errors[i], 1);
        squaredBitErrors += errors[i] * errors[i];
      }
    }
    const truncatedSearches = (detector.truncatedSearches ?? 0) - truncatedBefore;
    const bits = codewords * this.codewordBits;
    return { ...EMPTY_POINT, blocks: codewords, blockErrors, bits, bitErrors, squaredBitErrors, truncatedSearches };
  }
}
