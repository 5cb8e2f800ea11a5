import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  DECODER_NAMES,
  Decoder,
  InputError,
  RayleighChannel,
  codeByName,
  decodingCost,
  defineCode,
  encode,
  listCodes,
  mapBits,
  randomBits,
  regroup,
} from '../../src/entry/codes.js';
import { formatCodeFile } from '../../src/stbc/code-file.js';
import { PHI_VECTORS } from '../support/phi-vectors.js';

const PHI = codeByName('phi-4-2');

function trial({ code, qam, rxAntennas }, snrDb, codewords, channel = undefined) {
  const sent = randomBits(codewords * code.symbols * Math.log2(qam));
  const link = new RayleighChannel({ code, rxAntennas, snrDb });
  return { sent, observation: link.process(encode(code, mapBits(sent, qam)), channel) };
}

const errorRate = (sent, bits) => sent.filter((bit, i) => bit !== bits[i]).length / sent.length;
const signs = (llrs) => Uint8Array.from(llrs, (llr) => Number(llr < 0));

describe('mapping and encoding', () => {
  it('gives the first bits to the real part, as Gray labels from the lowest level', () => {
    const levels = mapBits([0, 0, 0, 1, 1, 1, 1, 0], 16).map((value) => Math.round(value * Math.sqrt(10)));
    expect([...levels]).toEqual([-3, -1, 1, 3]);
  });

  it("lays out Alamouti's codeword by slot and then antenna", () => {
    const entries = encode(codeByName('alamouti'), [1, 2, 3, 4]).map((value) => Math.round(value * Math.SQRT2));
    expect([...entries]).toEqual([1, 2, 3, 4, -3, 4, 1, -2]);
  });
});

describe('Decoder', () => {
  it('takes the independent vectors as they are', () => {
    for (const { code, N, qam, channel, received, noiseVariance, llr } of PHI_VECTORS.slice(0, 12)) {
      const decoder = new Decoder({ code, qam, rxAntennas: N, decoder: 'mmse-pic' });
      const llrs = decoder.decodeSoft({ received, channel, noiseVariance });
      const bySymbol = llr['mmse-pic']
        .slice(0, code.symbols)
        .flatMap((re, k) => [...re, ...llr['mmse-pic'][code.symbols + k]]);
      bySymbol.forEach((value, i) => expect(Math.abs(llrs[i] - value)).toBeLessThan(0.01 + 1e-3 * Math.abs(value)));
    }
  });

  it.each(DECODER_NAMES)('%s recovers every listed code without noise, hard and soft', (name) => {
    for (const { example } of listCodes()) {
      const settings = { code: codeByName(example), qam: 16, rxAntennas: 4 };
      const { sent, observation } = trial(settings, Infinity, 19);
      const decoder = new Decoder({ ...settings, decoder: name });
      expect(decoder.decode(observation)).toEqual(sent);
      expect(signs(decoder.decodeSoft(observation))).toEqual(sent);
    }
  });

  it('has no two decoders that do the same, as one would whose traits nothing acts on', () => {
    const settings = { code: codeByName('phi-4-2'), qam: 4, rxAntennas: 2 };
    const { observation } = trial(settings, 3, 200);
    const decisions = DECODER_NAMES.map((decoder) =>
      new Decoder({ ...settings, decoder }).decode(observation).join(''),
    );
    expect(new Set(decisions).size).toBe(DECODER_NAMES.length);
  });

  it("has the error rate of theory for Alamouti's code", () => {
    const settings = { code: codeByName('alamouti'), qam: 4, rxAntennas: 1 };
    const { sent, observation } = trial(settings, 10, 50_000);
    const p = (1 - Math.sqrt(2.5 / 3.5)) / 2;
    expect(errorRate(sent, new Decoder(settings).decode(observation)) / (p * p * (3 - 2 * p))).toBeCloseTo(1, 1);
  });

  it('gives the same for a batch as for each codeword alone, at any scale', () => {
    const settings = ['phi-4-2', 'golden'].map((name) => ({ code: codeByName(name), qam: 16, rxAntennas: 2 }));
    const decoders = settings.map((each) => new Decoder(each));
    fc.assert(
      fc.property(
        fc.nat(1),
        fc.integer({ min: 1, max: 40 }),
        fc.integer({ min: -200, max: 200 }),
        (which, count, exponent) => {
          const { observation } = trial(settings[which], 8, count);
          const gain = 2 ** exponent;
          const last = (values) => [...values.slice(-values.length / count)];
          const alone = {
            received: last(observation.received).map((value) => gain * value),
            channel: last(observation.channel).map((value) => gain * value),
            noiseVariance: gain * gain * observation.noiseVariance,
          };
          const decoder = decoders[which];
          expect([...decoder.decode(alone)]).toEqual(last(decoder.decode(observation)));
          const expected = last(decoder.decodeSoft(observation));
          decoder.decodeSoft(alone).forEach((llr, i) => expect(llr).toBeCloseTo(expected[i], 3));
        },
      ),
      { numRuns: 30 },
    );
  });

  it('takes one channel for all the codewords, and no codewords at all', () => {
    const settings = { code: codeByName('sm-2'), qam: 64, rxAntennas: 2 };
    const channel = [1, 0, 0.5, 0.2, 0, -0.3, 0, 1];
    const { sent, observation } = trial(settings, 40, 50, channel);
    expect(new Decoder(settings).decode({ ...observation, channel })).toEqual(sent);
    expect(new Decoder(settings).decode({ received: [], channel, noiseVariance: 1 })).toHaveLength(0);
  });

  it('loses nothing to priors that say nothing', () => {
    const settings = { code: codeByName('phi-4-3'), qam: 16, rxAntennas: 1 };
    const { sent, observation } = trial(settings, 45, 100);
    expect(signs(new Decoder(settings).decodeSoft(observation, new Float32Array(sent.length)))).toEqual(sent);
  });

  it('resolves a channel whose directions differ by 75 dB', () => {
    const settings = { code: codeByName('sm-2'), qam: 16, rxAntennas: 2 };
    const { sent, observation } = trial(settings, 110, 50, [1, 0, 1, 0, 1, 0, 1.0007, 0]);
    expect(signs(new Decoder(settings).decodeSoft(observation))).toEqual(sent);
  });

  it('gains from priors in the order of its own LLRs', () => {
    const settings = { code: codeByName('sm-4'), qam: 16, rxAntennas: 4 };
    const { sent, observation } = trial(settings, 14, 500);
    const decoder = new Decoder(settings);
    const priors = Array.from(sent, (bit) => (bit ? -Infinity : Infinity));
    const without = errorRate(sent, signs(decoder.decodeSoft(observation)));
    expect(errorRate(sent, signs(decoder.decodeSoft(observation, priors)))).toBeLessThan(without / 3);
  });
});

describe('defineCode', () => {
  it('takes a parsed code file', () => {
    const code = defineCode(JSON.parse(formatCodeFile(PHI)));
    expect(code).toMatchObject({ name: 'my-phi-4-2', groups: PHI.groups, stages: PHI.stages });
    const symbols = mapBits(randomBits(32), 16);
    encode(code, symbols).forEach((value, i) => expect(value).toBeCloseTo(encode(PHI, symbols)[i], 12));
  });

  it('reads an entry in each of its forms', () => {
    const [text, pair] = ['1-2j', [1, -2]].map((entry) => defineCode({ dispersion: [{ A: [[entry, 3]] }] }));
    expect(text).toEqual(pair);
  });
});

it("counts the candidates of the paper's Table I", () => {
  expect(decodingCost(PHI, 64, 'pic').candidates).toBe(512);
  expect(decodingCost(codeByName('c-4-6-2'), 64, 'pic').candidates).toBe(2 * 64 ** 4);
});

describe('a wrong argument is named', () => {
  const settings = { code: PHI, qam: 16, rxAntennas: 2 };
  const decoder = new Decoder(settings);
  const { observation } = trial(settings, 20, 3);
  const link = new RayleighChannel({ code: PHI, rxAntennas: 2, snrDb: 10 });
  it.each([
    [() => mapBits('0101', 4), /bits.*flat array/],
    [() => mapBits([0, 255], 4), /bits\[1\].*0 or 1/],
    [() => mapBits([0, 1, 1], 16), /4 values for each 16-QAM symbol.*3/],
    [() => mapBits([0, 1], 8), /qam/],
    [() => randomBits(1.5), /count/],
    [() => encode('phi-4-2', []), /code.*codeByName/],
    [() => encode(PHI, [[1, 0]]), /symbols\[0\].*flat/],
    [() => encode(PHI, new Float32Array(8)), /16 values for each codeword of phi-4-2/],
    [() => regroup(PHI, [[1]]), /groups/],
    [() => decodingCost(PHI, 16, 'PIC'), /decoder/],
    [() => defineCode({ dispersion: [{ A: [['x']] }] }), /dispersion\[0\]\.A\[0\]\[0\]/],
    [() => defineCode({ dispersion: [{ A: [[1]] }, { A: [[1, 1]] }] }), /dispersion\[1\]\.A must have 1 rows/],
    [() => defineCode({ dispersion: [{ A: [[1]] }], group: [[1]] }), /"group".*"groups"/],
    [() => defineCode({ dispersion: [{ A: [[1]] }], groups: [[0]] }), /count from 1/],
    [() => defineCode({ name: 'golden', dispersion: [{ A: [[1]] }] }), /built-in/],
    [() => new RayleighChannel({ code: PHI, rxAntennas: 2, snr: 10 }), /"snr"/],
    [() => link.process(new Float64Array(48), [1, 0]), /channel.*16 values/],
    [() => new Decoder(), /settings/],
    [() => new Decoder({ ...settings, rxAntennas: 0 }), /rxAntennas/],
    [() => new Decoder({ ...settings, code: codeByName('sm-4'), decoder: 'zf' }), /add receive antennas/],
    [() => decoder.decode(observation.received), /observation/],
    [() => decoder.decode({ ...observation, noiseVariance: undefined }), /noiseVariance.*missing/],
    [() => decoder.decode({ ...observation, noiseVariance: -1 }), /noiseVariance/],
    [() => decoder.decode({ ...observation, received: observation.received.with(5, NaN) }), /received\[5\]/],
    [
      () => decoder.decode({ ...observation, channel: observation.channel.slice(16) }),
      /each of the 3 codewords, not 2/,
    ],
    [() => decoder.decodeSoft(observation, new Float32Array(32)), /priors.*96 values/],
  ])('case %#', (call, message) => {
    expect(call).toThrow(InputError);
    expect(call).toThrow(message);
  });
});
