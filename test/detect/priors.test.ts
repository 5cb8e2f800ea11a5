import fc from 'fast-check';
import { Matrix, inverse } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { createDetector } from '../../src/detect/create.js';
import { DECODER_NAMES } from '../../src/detect/decoders.js';
import { LANES } from '../../src/detect/detector.js';
import { randomCodewords } from '../../src/detect/random-codewords.js';
import { softSymbols } from '../../src/detect/algebra-kernel.js';
import { QAM_ORDERS, axisLevels, bitsPerAxis } from '../../src/dsp/qam.js';
import { Random } from '../../src/dsp/random.js';
import { range } from '../../src/dsp/statistics.js';
import { codeByName, listCodes } from '../../src/stbc/catalogue.js';
import { equivalentChannel, labelBit, softSymbol } from '../support/dense-decoder.js';
import { outOfLanes } from '../support/phi-problems.js';

const SATURATION = 16;

/** Soft cancellation as the textbook has it: whiten what is left of the other groups, and try every candidate. */
function denseExtrinsic({ code, qam }, groups, { channel, received, priors, posteriors }, noiseVariance) {
  const bits = bitsPerAxis(qam);
  const levels = axisLevels(qam);
  const columns = equivalentChannel(code, channel);
  const beliefs = code.dispersion.map((_, k) => softSymbol(qam, posteriors.slice(k * bits, (k + 1) * bits)));
  const llrs = [];
  for (const group of groups) {
    const ofOthers = (key) => beliefs.map((belief, k) => (group.includes(k) ? 0 : belief[key]));
    const residual = Matrix.columnVector(received).sub(columns.mmul(Matrix.columnVector(ofOthers('mean'))));
    const leftover = columns.mmul(Matrix.diag(ofOthers('variance'))).mmul(columns.transpose());
    const own = columns.subMatrixColumn(group);
    const filter = own.transpose().mmul(inverse(leftover.add(Matrix.eye(columns.rows).mul(noiseVariance / 2))));
    const [gram, matched] = [filter.mmul(own).to2DArray(), filter.mmul(residual).to1DArray()];
    const places = group.flatMap((k) => range(k * bits, k * bits + bits));
    const least = places.map(() => [Infinity, Infinity]);
    for (let candidate = 0; candidate < levels.length ** group.length; candidate++) {
      const indices = group.map((_, i) => Math.floor(candidate / levels.length ** i) % levels.length);
      const label = indices.flatMap((index) => range(0, bits).map((bit) => labelBit(qam, index, bit)));
      let cost = label.reduce((sum, bit, i) => sum + bit * priors[places[i]], 0);
      indices.forEach((index, i) => {
        cost += levels[index] * indices.reduce((sum, other, j) => sum + (gram[i][j] * levels[other]) / 2, -matched[i]);
      });
      label.forEach((bit, i) => (least[i][bit] = Math.min(least[i][bit], cost)));
    }
    places.forEach((place, i) => (llrs[place] = least[i][1] - least[i][0] - priors[place]));
  }
  return llrs.map((llr) => Math.max(-SATURATION, Math.min(llr, SATURATION)));
}

function prepare(settings, noiseVariance, seed = 1) {
  const data = randomCodewords(settings, noiseVariance, new Random(seed));
  const detector = createDetector(settings);
  detector.setChannel(data.channel, noiseVariance);
  const bits = bitsPerAxis(settings.qam);
  // +1 where a 0 was sent, and -1 for a 1.
  const truth = new Float32Array(data.sent.length * bits).map((_, i) => {
    const level = data.sent[Math.floor(i / LANES / bits) * LANES + (i % LANES)];
    return 1 - 2 * labelBit(settings.qam, level, Math.floor(i / LANES) % bits);
  });
  const detect = (priors = undefined, posteriors = undefined) => {
    const llrs = new Float32Array(truth.length);
    detector.detectSoft(data.received, llrs, priors, posteriors);
    return llrs;
  };
  return { ...data, detector, truth, detect };
}

describe('with priors', () => {
  it.each([
    ['phi-4-2', 'mmse-pic-sic', 16, 1],
    ['phi-4-3', 'pic-sic', 64, 2],
    ['phi-6-2', 'mmse-pic', 16, 2],
    ['alamouti', 'pic', 256, 1],
    ['guo-xia', 'pic', 16, 2],
    ['sm-4', 'mmse-pic-sic', 64, 3],
    ['sm-3', 'blast', 16, 3],
    ['oac-4', 'zf', 4, 1],
    ['golden', 'ml', 4, 2],
  ])('%s under %s equals dense soft cancellation', (name, decoder, qam, rxAntennas) => {
    const settings = { code: codeByName(name), qam, rxAntennas, decoder, batches: 5 };
    const noiseVariance = 2 / qam;
    const { channel, received, truth, detect } = prepare(settings, noiseVariance);
    const random = new Random(2);
    const priors = truth.map((sign) => 2 * sign + 2 * random.gaussian());
    const posteriors = priors.map((llr, i) => llr + truth[i] * random.uniform());
    const arrays = { channel, received, priors, posteriors, llrs: detect(priors, posteriors) };
    const { groups, dispersion } = settings.code;
    const searched = ['zf', 'blast'].includes(decoder) ? dispersion.map((_, k) => [k]) : groups;
    for (const codeword of [0, 10, 19]) {
      const own = Object.fromEntries(
        Object.entries(arrays).map(([key, array]) => [key, outOfLanes(array, 20)[codeword]]),
      );
      const expected = denseExtrinsic(settings, searched, own, noiseVariance);
      expect(Math.max(...expected.map((llr, i) => Math.abs(llr - own.llrs[i])))).toBeLessThan(0.01);
    }
  });

  it('every code gains from them, under one decoder or another', () => {
    listCodes().forEach(({ example }, index) => {
      const decoder = example.startsWith('tast') ? 'ml' : DECODER_NAMES[index % DECODER_NAMES.length];
      const settings = { code: codeByName(example), qam: 16, rxAntennas: 4, decoder, batches: 12 };
      const { truth, detect } = prepare(settings, 0.7);
      const doubt = (llrs) => llrs.reduce((sum, llr, i) => sum + Math.log1p(Math.exp(-llr * truth[i])), 0);
      expect(doubt(detect(truth.map((sign) => 30 * sign))), example).toBeLessThan(doubt(detect(truth.map(() => 0))));
    });
  });

  it.each(['phi-4-2', 'golden', 'sm-2'])('%s follows a new channel, and stays finite for any input', (name) => {
    const settings = { code: codeByName(name), qam: 16, rxAntennas: 2, decoder: 'mmse-pic-sic', batches: 1 };
    const { channel, detector, truth, detect } = prepare(settings, 0.1);
    const expected = detect(truth);
    detector.setChannel(new Float32Array(channel.length), 1);
    expect(Math.max(...detect(truth).map(Math.abs))).toBeLessThan(1e-4);

    const wild = fc.constantFrom(NaN, Infinity, -Infinity, 3e38, 1e-44, 0);
    fc.assert(
      fc.property(fc.nat(7), wild, fc.option(wild), (index, prior, gain) => {
        detector.setChannel(gain === null ? channel : channel.with(index * LANES, gain), 0.1);
        const llrs = detect(truth.with(index * LANES, prior));
        expect(llrs.every(Number.isFinite)).toBe(true);
        expect(outOfLanes(llrs, LANES)[1]).toEqual(outOfLanes(expected, LANES)[1]);
      }),
      { numRuns: 40 },
    );
  });
});

it.each(QAM_ORDERS)('soft symbols of %i-QAM have the moments of their bits', (qam) => {
  const random = new Random(qam);
  const count = 5000;
  const bits = bitsPerAxis(qam);
  const llrs = new Float32Array(count * bits).map(() => 4 * random.gaussian());
  const [means, variances] = [new Float32Array(count), new Float32Array(count)];
  softSymbols(qam, llrs, means, variances);
  const bySymbol = outOfLanes(llrs, count);
  for (let k = 0; k < count; k += 119) {
    expect(means[k]).toBeCloseTo(softSymbol(qam, bySymbol[k]).mean, 3);
    expect(variances[k]).toBeCloseTo(softSymbol(qam, bySymbol[k]).variance, 3);
  }
});
