import { describe, expect, it } from 'vitest';
import { ChannelEstimate } from '../../../src/monitor/page/channel-estimate.js';
import { OfdmLayout } from '../../../src/phy/frame/ofdm-layout.js';

const SUBCARRIERS = [...new OfdmLayout().subcarriers];

/** `links` is [rx][tx], each a list of paths: gain, phase in turns, and delay in samples. */
function estimateOf(links) {
  const response = (paths, k) =>
    [Math.cos, Math.sin].map((part) =>
      paths.reduce((sum, [gain, turns, delay]) => sum + gain * part(2 * Math.PI * (turns - (k * delay) / 64)), 0),
    );
  const values = Float32Array.from(links.flat().flatMap((paths) => SUBCARRIERS.flatMap((k) => response(paths, k))));
  const channel = { shape: [links.length, links[0].length, SUBCARRIERS.length, 2], values };
  return new ChannelEstimate(channel, { values: Float32Array.from(SUBCARRIERS) }, 64);
}

describe('the views of a channel', () => {
  it('shows an echo at its delay and level', () => {
    const paths = [
      [1, 0.1, 5],
      [0.1, 0.4, 13],
    ];
    const { delaySamples, powerDb } = estimateOf([[paths]]).impulseResponses(-6, 12);
    const at = (delay) => powerDb[0][delaySamples.indexOf(delay)];
    expect(at(0)).toBeCloseTo(0, 0);
    expect(at(8)).toBeCloseTo(-20, 0);
    expect(at(-5)).toBeLessThan(-40);
  });

  it('finds the singular values of a complex matrix with more columns than rows', () => {
    // The rows (2, 2j, 0) and (j, 1, 0) are orthogonal.
    const rows = [
      [[[2, 0, 0]], [[2, 0.25, 0]], []],
      [[[1, 0.25, 0]], [[1, 0, 0]], []],
    ];
    const { valuesDb } = estimateOf(rows).singularValues();
    expect(valuesDb.map(([value]) => 10 ** (value / 10))).toEqual([expect.closeTo(8), expect.closeTo(2)]);
  });
});
