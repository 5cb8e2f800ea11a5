import fc from 'fast-check';
import { pseudoInverse } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { MAX_LLR } from '../../src/detect/axis.js';
import { DECODER_NAMES } from '../../src/detect/decoders.js';
import { LANES } from '../../src/detect/detector.js';
import { GeneralDetector } from '../../src/detect/general-detector.js';
import { randomChannel, randomCodewords } from '../../src/detect/random-codewords.js';
import { axisLevels, bitsPerAxis, grayLabel } from '../../src/dsp/qam.js';
import { Random } from '../../src/dsp/random.js';
import { range } from '../../src/dsp/statistics.js';
import { CATALOGUE, codeByName } from '../../src/stbc/catalogue.js';
import { regroup } from '../../src/stbc/grouping.js';
import { inOrder } from '../../src/stbc/linear-code.js';
import { PIC_DECODERS, equivalentChannel, referenceHard, referenceSoft } from '../support/dense-decoder.js';
import { PHI_VECTORS } from '../support/phi-vectors.js';

/** One codeword's values from an array shaped [batch][value][lane]. */
function codewordOf(array, batches, codeword) {
  const count = array.length / batches / LANES;
  return range(0, count).map((i) => array[(Math.floor(codeword / LANES) * count + i) * LANES + (codeword % LANES)]);
}

function detect(settings, { channel, received }, noiseVariance) {
  const detector = new GeneralDetector(settings);
  const count = settings.batches * LANES * 2 * settings.code.symbols;
  const levels = new Int32Array(count);
  const llrs = new Float32Array(count * bitsPerAxis(settings.qam));
  detector.setChannel(channel, noiseVariance);
  detector.detectHard(received, levels);
  detector.detectSoft(received, llrs);
  return { detector, levels, llrs };
}

function expectLlrs(actual, expected, tolerance = 1e-3) {
  const errors = expected.map((llr, i) => Math.abs(actual[i] - Math.max(-MAX_LLR, Math.min(llr, MAX_LLR))));
  expect(Math.max(...errors)).toBeLessThan(tolerance);
}

/** Holds a detector to the dense reference, which runs `referenceDecoder` on `referenceCode` exhaustively. */
function expectAsReference(
  settings,
  noiseVariance,
  seed,
  { referenceCode = settings.code, referenceDecoder = settings.decoder, channel = undefined, codewords = 2 } = {},
) {
  const data = randomCodewords(settings, noiseVariance, new Random(seed), channel);
  const { detector, levels, llrs } = detect(settings, data, noiseVariance);
  expect(detector.truncatedSearches).toBe(0);
  for (const codeword of range(settings.batches * LANES - codewords, settings.batches * LANES)) {
    const own = (array) => codewordOf(array, settings.batches, codeword);
    const problem = {
      code: referenceCode,
      qam: settings.qam,
      decoder: referenceDecoder,
      noiseVariance,
      channel: own(data.channel),
      received: own(data.received),
    };
    expect(own(levels)).toEqual(referenceHard(problem));
    // Later stages of soft SIC approximate the leftover interference in their own way.
    const stages = referenceDecoder.endsWith('sic') ? referenceCode.stages.slice(0, 1) : referenceCode.stages;
    const symbols = stages.flat().flatMap((group) => referenceCode.groups[group]);
    const bits = bitsPerAxis(settings.qam);
    const expected = referenceSoft(problem);
    expectLlrs(
      symbols.flatMap((k) => own(llrs).slice(k * bits, (k + 1) * bits)),
      symbols.flatMap((k) => expected[k]),
    );
  }
}

const asOneGroup = (code) => ({ ...code, ...inOrder([range(0, 2 * code.symbols)]) });

describe('PIC decoders', () => {
  it('reproduce the independent Φ vectors', () => {
    for (const { code, N, qam, channel, received, noiseVariance, decisions, llr } of PHI_VECTORS) {
      const inEveryLane = (values) => Float32Array.from(values.flatMap((value) => new Array(LANES).fill(value)));
      for (const decoder of Object.keys(decisions)) {
        const settings = { code, qam, rxAntennas: N, decoder, batches: 1 };
        const { levels, llrs } = detect(
          settings,
          { channel: inEveryLane(channel), received: inEveryLane(received) },
          noiseVariance,
        );
        expect(codewordOf(levels, 1, 3)).toEqual(decisions[decoder]);
        if (llr[decoder] && !decoder.endsWith('sic')) expectLlrs(codewordOf(llrs, 1, 3), llr[decoder].flat(), 1e-2);
      }
    }
  });

  it.each([
    'guo-xia',
    'b-4-6-3',
    'c-4-5-2',
    'c-4-6-2',
    'ciod',
    'mdc-qostbc',
    'ostbc-3-4',
    'dast',
    'golden',
    'toeplitz-5',
    'oac-6',
    'sm-2',
  ])('equal the reference on %s', (name) => {
    const code = codeByName(name);
    const qam = code.groups[0].length > 4 ? 4 : 16;
    PIC_DECODERS.forEach((decoder, seed) =>
      expectAsReference({ code, qam, rxAntennas: 2, decoder, batches: 2 }, 0.2, seed, { codewords: 1 }),
    );
  });

  it('equal the reference for any grouping and any stages', () => {
    const names = fc.constantFrom('golden', 'sm-3', 'oac-4', 'dast', 'toeplitz-3');
    fc.assert(
      fc.property(names, fc.constantFrom(...PIC_DECODERS), fc.nat(), (name, decoder, seed) => {
        const random = new Random(seed);
        const deal = (count, hands) => {
          const owners = range(0, count).map(() => random.below(hands));
          return range(0, hands)
            .map((hand) => range(0, count).filter((item) => owners[item] === hand))
            .filter((hand) => hand.length > 0);
        };
        const groups = deal(2 * codeByName(name).symbols, 5);
        const code = { ...codeByName(name), groups, stages: deal(groups.length, 3) };
        expectAsReference({ code, qam: 4, rxAntennas: 3, decoder, batches: 1 }, 0.5, seed, { codewords: 1 });
      }),
    );
  });

  it.each(PIC_DECODERS)('%s equals the reference with a dead antenna, and with two that see the same', (decoder) => {
    const settings = { code: codeByName('guo-xia'), qam: 16, rxAntennas: 2, decoder, batches: 1 };
    const perTx = 2 * 2 * LANES;
    const channel = randomChannel(settings, new Random(1));
    expectAsReference(settings, 0.05, 2, { channel: channel.slice().fill(0, perTx, 2 * perTx) });
    expectAsReference(settings, 0.05, 3, { channel: channel.map((_, i) => channel[i & ~(2 * LANES)]) });
  });
});

describe('ZF and MMSE', () => {
  it.each([
    ['zf', 'pic'],
    ['mmse', 'mmse-pic'],
  ])('%s is %s with every real symbol on its own', (decoder, referenceDecoder) => {
    for (const code of ['sm-3', 'oac-8', 'golden', 'phi-4-2'].map((name) => codeByName(name))) {
      const settings = { code, qam: 64, rxAntennas: 3, decoder, batches: 1 };
      expectAsReference(settings, 0.05, 1, { referenceCode: regroup(code, 'real'), referenceDecoder, codewords: 1 });
    }
  });
});

describe('BLAST', () => {
  it('is ZF-SIC in the order of least noise after nulling', () => {
    const settings = { code: codeByName('sm-4'), qam: 16, rxAntennas: 4, decoder: 'blast', batches: 10 };
    const data = randomCodewords(settings, 0.1, new Random(1));
    const { levels } = detect(settings, data, 0.1);
    for (const codeword of range(0, 40)) {
      const own = (array) => codewordOf(array, 10, codeword);
      const columns = equivalentChannel(settings.code, own(data.channel));
      const left = range(0, 8);
      const order = range(0, 8).map(() => {
        const noise = pseudoInverse(columns.subMatrixColumn(left)).pow(2).sum('row');
        return left.splice(
          noise.findIndex((value) => value < Math.min(...noise) * (1 + 1e-9)),
          1,
        );
      });
      const code = { ...settings.code, ...inOrder(order) };
      const problem = {
        code,
        qam: 16,
        decoder: 'pic-sic',
        noiseVariance: 0.1,
        channel: own(data.channel),
        received: own(data.received),
      };
      expect(own(levels)).toEqual(referenceHard(problem));
    }
  });
});

describe('ML', () => {
  it.each([
    ['golden', 4, 2],
    ['sm-2', 64, 2],
    ['sm-1', 256, 1],
    ['sm-3', 16, 3],
    ['sm-3', 16, 1],
    ['golden', 4, 1],
    ['ciod', 4, 1],
    ['dast', 4, 2],
    ['toeplitz-3', 16, 1],
  ])('equals exhaustive search on %s with %i-QAM and %i antennas, hard and soft', (name, qam, rxAntennas) => {
    const code = codeByName(name);
    for (const [seed, noiseVariance] of [3, 0.1, 0.003].entries()) {
      const settings = { code, qam, rxAntennas, decoder: 'ml', batches: 1 };
      expectAsReference(settings, noiseVariance, seed, { referenceCode: asOneGroup(code), referenceDecoder: 'pic' });
    }
  });

  it('equals exhaustive search where it raises the LLR limit in steps', () => {
    const settings = { code: codeByName('sm-3'), qam: 64, rxAntennas: 3, decoder: 'ml', batches: 1 };
    expectAsReference(settings, 0.02, 1, {
      referenceCode: asOneGroup(settings.code),
      referenceDecoder: 'pic',
      codewords: 1,
    });
  });

  it('gives the same LLRs up to the size that the caller can use', () => {
    const settings = { code: codeByName('golden'), qam: 16, rxAntennas: 4, decoder: 'ml', batches: 8 };
    const data = randomCodewords(settings, 0.03, new Random(1));
    const { llrs } = detect(settings, data, 0.03);
    expect(llrs.filter((llr) => Math.abs(llr) < 16).length).toBeGreaterThan(100);
    const expected = [...llrs].map((llr) => Math.max(-16, Math.min(llr, 16)));
    expectLlrs(detect({ ...settings, usefulLlr: 16 }, data, 0.03).llrs, expected);
  });

  it('says so when it cuts a search short, and still gives cautious LLRs', () => {
    const settings = { code: codeByName('tast-4'), qam: 64, rxAntennas: 4, decoder: 'ml', batches: 1 };
    const { detector, llrs } = detect(settings, randomCodewords(settings, 1, new Random(1)), 1);
    expect(detector.truncatedSearches).toBeGreaterThan(4);
    const meanSize = llrs.reduce((sum, llr) => sum + Math.abs(llr), 0) / llrs.length;
    expect(meanSize).toBeGreaterThan(0.05);
    expect(meanSize).toBeLessThan(1);
  });
});

describe('soft cancellation', () => {
  it.each([
    ['sm-4', 'blast', 4, 0.05],
    ['sm-4', 'pic-sic', 4, 0.05],
    ['sm-4', 'mmse-pic-sic', 4, 0.05],
    ['b-4-6-3', 'pic-sic', 1, 0.01],
    ['b-4-6-3', 'mmse-pic-sic', 2, 0.1],
  ])('on %s, %s errs no more often than its LLRs say', (name, decoder, rxAntennas, noiseVariance) => {
    const settings = { code: codeByName(name), qam: 16, rxAntennas, decoder, batches: 500 };
    const data = randomCodewords(settings, noiseVariance, new Random(1));
    const { llrs } = detect(settings, data, noiseVariance);
    let [errors, predicted, confidentErrors] = [0, 0, 0];
    llrs.forEach((llr, i) => {
      const label = grayLabel(data.sent[(i >> 3) * LANES + (i % LANES)]);
      const wrong = Number(llr < 0) ^ ((label >> (i & LANES ? 0 : 1)) & 1);
      errors += wrong;
      predicted += 1 / (1 + Math.exp(Math.abs(llr)));
      if (Math.abs(llr) > 10) confidentErrors += wrong;
    });
    expect(errors).toBeGreaterThan(500);
    expect(errors / predicted).toBeLessThan(1.25);
    expect(errors / predicted).toBeGreaterThan(0.6);
    expect(confidentErrors).toBeLessThan(0.005 * errors);
  });
});

describe.each(DECODER_NAMES)('%s', (decoder) => {
  it('recovers every code without noise, at small and large gains', () => {
    for (const [index, { name, example = name }] of CATALOGUE.entries()) {
      const settings = { code: codeByName(example), qam: 64, rxAntennas: 4, decoder, batches: 1 };
      const gain = [1e-6, 1, 1e3][index % 3];
      const channel = randomChannel(settings, new Random(1)).map((value) => gain * value);
      const data = randomCodewords(settings, 0, new Random(2), channel);
      const { detector, levels, llrs } = detect(settings, data, index % 2 ? 0 : 1e-8 * gain ** 2);
      expect(levels).toEqual(data.sent);
      expect(Math.min(...llrs.map(Math.abs))).toBe(MAX_LLR);
      const [rotated, symbols] = [new Float32Array(levels.length), new Float32Array(levels.length)];
      detector.estimate(data.received, rotated, symbols);
      expect(Math.max(...symbols.map((value, i) => Math.abs(value - axisLevels(64)[data.sent[i]])))).toBeLessThan(1e-3);
      expect(rotated).toEqual(symbols);
    }
  });

  it('reports the SNR of maximum-ratio combining for an orthogonal code', () => {
    const settings = { code: codeByName('ostbc-3-4'), qam: 4, rxAntennas: 2, decoder, batches: 1 };
    const data = randomCodewords(settings, 0.1, new Random(1));
    const snr = new Float32Array(6 * LANES);
    detect(settings, data, 0.1).detector.groupSnr(snr);
    const expected = Math.hypot(...codewordOf(data.channel, 1, 2)) ** 2 / 3 / 0.1;
    for (const value of codewordOf(snr, 1, 2)) expect(value).toBeCloseTo(expected, 3);
  });

  it('gives zero confidence on a dead channel, and finite results for any input', () => {
    const settings = { code: codeByName('guo-xia'), qam: 4, rxAntennas: 2, decoder, batches: 1 };
    const clean = randomCodewords(settings, 0.1, new Random(1));
    expect(detect(settings, { ...clean, channel: clean.channel.map(() => 0) }, 1).llrs.every((llr) => llr === 0)).toBe(
      true,
    );

    const expected = detect(settings, clean, 0.1).llrs;
    const wild = fc.constantFrom(NaN, Infinity, -Infinity, 3e38, -1e20, 1e-44, 0);
    const damage = fc.array(fc.tuple(fc.constantFrom('channel', 'received'), fc.nat(15), wild), { maxLength: 6 });
    fc.assert(
      fc.property(damage, fc.oneof(fc.constant(0.1), wild), (changes, noiseVariance) => {
        const data = { channel: clean.channel.slice(), received: clean.received.slice() };
        for (const [array, index, value] of changes) data[array][index * LANES] = value;
        const { detector, levels, llrs } = detect(settings, data, noiseVariance);
        const [symbols, snr] = [new Float32Array(levels.length), new Float32Array(4 * LANES)];
        detector.estimate(data.received, symbols, symbols);
        detector.groupSnr(snr);
        expect(levels.every((level) => level === 0 || level === 1)).toBe(true);
        expect([...llrs, ...symbols, ...snr].every(Number.isFinite)).toBe(true);
        if (noiseVariance === 0.1) expect(codewordOf(llrs, 1, 1)).toEqual(codewordOf(expected, 1, 1));
      }),
    );
  });
});
