import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { toDb } from '../../src/dsp/samples.js';
import { TapFitter } from '../../src/recording/channels/tap-fit.js';
import { responseOf, mismatchDb } from '../support/responses.js';

const SUBCARRIERS = Array.from({ length: 53 }, (_, index) => index - 26).filter((subcarrier) => subcarrier !== 0);
const LINKS = 4;

describe('TapFitter', () => {
  it.each([
    ['one path', [0]],
    ['one path between samples', [2.5]],
    ['paths that begin before the FFT window', [-6, -4.3, -1.2]],
    ['paths far into the window', [9, 10.7, 12.1, 15.4]],
  ])('reproduces the response of %s', (_, delays) => {
    const random = new Random(delays.length);
    const gains = Float32Array.from({ length: 2 * LINKS * delays.length }, () => random.gaussian());
    const response = responseOf(gains, delays, SUBCARRIERS, 64);
    const taps = new TapFitter(64, SUBCARRIERS, 16).fit(response);
    const fitted = responseOf(taps, [...Array(16).keys()], SUBCARRIERS, 64);
    expect(mismatchDb(fitted, response, SUBCARRIERS, 64)).toBeLessThan(-30);

    // The guard bands must not hold much energy, or a replay would be at the wrong SNR.
    const energy = (values) => values.reduce((sum, value) => sum + value ** 2, 0);
    expect(Math.abs(toDb(energy(taps) / (energy(response) / SUBCARRIERS.length)))).toBeLessThan(0.7);
  });

  it('gives zeros for a dead channel', () => {
    expect(new TapFitter(64, SUBCARRIERS, 16).fit(new Float32Array(104)).every((value) => value === 0)).toBe(true);
  });
});
