import { describe, expect, it } from 'vitest';
import { addClass } from '../../src/common/own/classes.js';
import { createDetector } from '../../src/detect/create.js';
import { randomCodewords } from '../../src/detect/random-codewords.js';
import { Random } from '../../src/dsp/random.js';
import { Decoder, InputError, codeByName } from '../../src/entry/codes.js';

class SoftOnly {
  constructor(settings) {
    this.inner = new Decoder({ ...settings, decoder: 'zf' });
  }

  decodeSoft(observation, priors) {
    this.constructor.seen = { priors };
    return this.inner.decodeSoft(observation);
  }
}

function detect(decoder, { name = 'alamouti', qam = 16, priors = undefined } = {}) {
  const settings = { code: codeByName(name), qam, rxAntennas: 3, batches: 2 };
  const { channel, received, sent } = randomCodewords(settings, 0.1, new Random(1));
  const detector = createDetector({ ...settings, decoder: typeof decoder === 'string' ? decoder : addClass(decoder) });
  const [levels, llrs] = [new Int32Array(sent.length), new Float32Array((sent.length * Math.log2(qam)) / 2)];
  detector.setChannel(channel, 0.1);
  detector.detectHard(received, levels);
  detector.detectSoft(received, llrs, priors);
  return { levels, llrs };
}

const returning = (change) =>
  class Faulty extends SoftOnly {
    decodeSoft(observation) {
      return change(super.decodeSoft(observation), observation);
    }
  };

describe("a decoder of one's own", () => {
  it.each([
    ['phi-4-2', 4],
    ['golden', 64],
    ['ostbc-3-4', 256],
  ])('that wraps zf decides as zf does, on %s with %i-QAM', (name, qam) => {
    expect(detect(SoftOnly, { name, qam })).toEqual(detect('zf', { name, qam }));
  });

  it('may overwrite its arrays', () => {
    const spoiling = returning((llrs, { channel, received }) => (channel.fill(0), received.fill(0), llrs));
    expect(detect(spoiling)).toEqual(detect('zf'));
  });

  it('gets priors in the layout of its result', () => {
    const { llrs } = detect('zf');
    let result;
    const recording = returning((values) => (result = values));
    detect(recording);
    detect(SoftOnly, { priors: llrs });
    expect([...SoftOnly.seen.priors]).toEqual([...result]);
  });

  it('may be infinitely sure', () => {
    const { llrs } = detect(returning((values) => values.map((llr) => llr * Infinity)));
    expect(llrs).toEqual(detect('zf').llrs.map((llr) => 32 * Math.sign(llr)));
  });

  it.each([
    [(llrs) => llrs.subarray(1), /must hold 64 values, as \[codeword\]\[bit\] for 8 codewords of 8 bits, not 63$/],
    [(llrs) => llrs.with(5, NaN), /holds NaN at index 5/],
    [(llrs) => [...llrs].map(String), /holds a string at index 0/],
    [() => undefined, /must be a flat array of numbers, .* not undefined$/],
    [() => Promise.reject(new Error('late')), /returned a promise/],
    [() => JSON.parse('{'), /decodeSoft threw SyntaxError/],
  ])('is named with its fault: %#', (change, fault) => {
    const run = () => detect(returning(change));
    expect(run).toThrow(InputError);
    expect(run).toThrow(/^the decoder class Faulty failed: /);
    expect(run).toThrow(fault);
  });

  it('must have decodeSoft, and decide bits if it has decode', () => {
    expect(() =>
      detect(
        class HardOnly {
          decode = String;
        },
      ),
    ).toThrow('it has no method decodeSoft');
    class Signs extends SoftOnly {
      decode(observation) {
        return this.decodeSoft(observation).map(Math.sign);
      }
    }
    expect(() => detect(Signs)).toThrow(/decode holds -1 at index \d+; each value must be 0 or 1/);
  });

  it('has another name once a static field changes, or if a factory made it twice', () => {
    class Tuned extends SoftOnly {
      static k = 8;
    }
    const first = addClass(Tuned);
    expect(first).toMatch(/^Tuned@[0-9a-f]{8}$/);
    expect(addClass(Tuned)).toBe(first);
    Tuned.k = 16;
    expect(addClass(Tuned)).not.toBe(first);
    expect(addClass(returning(String))).not.toBe(addClass(returning(Number)));
  });
});
