import { LANES } from '../../src/detect/detector.js';
import { PhiDetector } from '../../src/detect/phi-detector.js';
import { equivalentChannel } from './dense-decoder.js';
import { axisLevels, bitsPerAxis } from '../../src/dsp/qam.js';

/** One list per codeword to [batch][value][lane]. */
function intoLanes(codewords: ArrayLike<number>[]) {
  const length = codewords[0].length;
  const packed = new Float32Array(codewords.length * length);
  codewords.forEach((values, k) => {
    for (let i = 0; i < length; i++) packed[(Math.floor(k / LANES) * length + i) * LANES + (k % LANES)] = values[i];
  });
  return packed;
}

export function outOfLanes(packed: ArrayLike<number>, codewords: number) {
  const length = packed.length / codewords;
  return Array.from({ length: codewords }, (_, k) =>
    Array.from({ length }, (_, i) => packed[(Math.floor(k / LANES) * length + i) * LANES + (k % LANES)]),
  );
}

/** Sends random symbols through a channel shaped [tx][rx][re, im]. Everything is rounded to single precision. */
export function sendCodeword(random, { code, qam, noiseVariance }, gains: number[]) {
  const channel = gains.map(Math.fround);
  const levels = axisLevels(qam);
  const sent = code.dispersion.map(() => random.below(levels.length));
  const received = equivalentChannel(code, channel)
    .to2DArray()
    .map((row) => row.reduce((sum, gain, k) => sum + gain * levels[sent[k]], 0))
    .map((value) => Math.fround(value + Math.sqrt(noiseVariance / 2) * random.gaussian()));
  return { channel, sent, received };
}

export function rayleigh(random, txAntennas: number, rxAntennas: number, gain = 1) {
  return Array.from({ length: 2 * txAntennas * rxAntennas }, () => gain * Math.SQRT1_2 * random.gaussian());
}

/** Every output of a PhiDetector for a multiple of four codewords, as one list per codeword. */
export function detectAll({ code, qam, decoder, noiseVariance }, codewords) {
  const count = codewords.length;
  const rxAntennas = codewords[0].channel.length / (2 * code.antennas);
  const detector = new PhiDetector({ code, qam, decoder, rxAntennas, batches: count / LANES });
  const received = intoLanes(codewords.map((codeword) => codeword.received));
  const length = count * 2 * code.symbols;
  const levels = new Int32Array(length);
  const llrs = new Float32Array(length * bitsPerAxis(qam));
  const rotated = new Float32Array(length);
  const symbols = new Float32Array(length);
  const snr = new Float32Array(count * code.groups.length);
  detector.setChannel(intoLanes(codewords.map((codeword) => codeword.channel)), noiseVariance);
  detector.detectHard(received, levels);
  detector.detectSoft(received, llrs);
  detector.estimate(received, rotated, symbols);
  detector.groupSnr(snr);
  return {
    levels: outOfLanes(levels, count),
    llrs: outOfLanes(llrs, count),
    rotated: outOfLanes(rotated, count),
    symbols: outOfLanes(symbols, count),
    snr: outOfLanes(snr, count),
    truncatedSearches: detector.truncatedSearches,
  };
}
