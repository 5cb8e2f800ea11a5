import { describe, expect, it } from 'vitest';
import { Fft } from '../../src/dsp/fft.js';
import { largestDifference, toneBlock, whiteBlock } from '../support/tones.js';

describe('Fft', () => {
  it.each([4, 64, 512])('of %i points finds a tone in its bin, and inverts', (size) => {
    const fft = new Fft(size);
    const expected = new Float64Array(2 * size);
    expected[2] = size / 4;
    expect(largestDifference([fft.forward(toneBlock([1 / size], size)[0])], [expected])).toBeLessThan(1e-4);
    const noise = whiteBlock(1, size);
    expect(largestDifference([fft.inverse(fft.forward(noise[0]))], noise)).toBeLessThan(1e-12);
  });

  it('refuses wrong sizes', () => {
    expect(() => new Fft(48)).toThrow(/power of two/);
    expect(() => new Fft(8).forward(new Float32Array(8))).toThrow(/8 points got 4/);
  });
});
