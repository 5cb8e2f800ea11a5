import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { Resampler } from '../../src/dsp/resampler.js';
import { blockLength, concatBlocks, sliceBlock, toDb } from '../../src/dsp/samples.js';

function tone(cyclesPerSample, samples, timeOf = (k) => k) {
  return Float32Array.from({ length: 2 * samples }, (_, index) =>
    (index % 2 ? Math.sin : Math.cos)(2 * Math.PI * cyclesPerSample * timeOf(index >> 1)),
  );
}

function errorDb(actual, expected) {
  const [start, end] = [actual.length >> 2, 3 * (actual.length >> 2)];
  let sum = 0;
  for (let index = start; index < end; index++) sum += (actual[index] - expected[index]) ** 2;
  return toDb((2 * sum) / (end - start));
}

it.each([1, 1 + 50e-6, 1 - 50e-6, 0.9991, 0.8, 20 / 30.72, 0.1, 1.25, 4])('is true to -60 dB at ratio %f', (ratio) => {
  const delays = [0.37, -5.5];
  for (const share of [-26 / 64, -0.2, 0, 0.1, 0.33, 26 / 64]) {
    const frequency = share * Math.min(1, ratio);
    const input = tone(frequency, 5000);
    const output = new Resampler({ antennas: 2, ratio, delaySamples: delays }).process([input, input]);
    delays.forEach((delay, antenna) => {
      const expected = tone(frequency, blockLength(output), (k) => k / ratio - delay);
      expect(errorDb(output[antenna], expected)).toBeLessThan(-60);
    });
  }
});

it('removes what would alias into the band', () => {
  const [output] = new Resampler({ antennas: 1, ratio: 0.5 }).process([tone(0.5 * (38 / 64), 4000)]);
  expect(errorDb(output, new Float32Array(output.length))).toBeLessThan(-60);
});

it('moves samples exactly for a whole delay', () => {
  const resampler = new Resampler({ antennas: 1, ratio: 1, delaySamples: 1 });
  const [output] = concatBlocks([resampler.process([Float32Array.of(1, 2, 3, 4, 5, 6)]), resampler.flush()]);
  expect([...output]).toEqual([0, 0, 1, 2, 3, 4]);
});

it('gives the same output for any split of the input', () => {
  const random = new Random(1);
  const input = [Float32Array.from({ length: 2 * 9000 }, () => random.gaussian())];
  const ratios = fc.double({ min: 0.02, max: 3, noNaN: true });
  const delays = fc.double({ min: -40, max: 40, noNaN: true });
  fc.assert(
    fc.property(ratios, delays, fc.array(fc.nat(9000)), (ratio, delaySamples, cuts) => {
      const resampler = new Resampler({ antennas: 1, ratio, delaySamples });
      const [whole] = concatBlocks([resampler.process(input), resampler.flush()]);
      const edges = [0, ...cuts.sort((a, b) => a - b), 9000];
      const pieces = edges.slice(1).map((end, index) => resampler.process(sliceBlock(input, edges[index], end)));
      const [split] = concatBlocks([...pieces, resampler.flush()]);
      expect(Math.abs(whole.length / 2 - 9000 * ratio)).toBeLessThanOrEqual(1);
      expect(Buffer.from(split.buffer).equals(Buffer.from(whole.buffer))).toBe(true);
    }),
  );
});
