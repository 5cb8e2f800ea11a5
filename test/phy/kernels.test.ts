import { describe, expect, it } from 'vitest';
import { Fft } from '../../src/dsp/fft.js';
import { Random } from '../../src/dsp/random.js';
import { range } from '../../src/dsp/statistics.js';
import { AntennaFft } from '../../src/phy/antenna-fft.js';
import { RowAlgebra } from '../../src/phy/kernels/algebra.js';
import { LaneGather, ToneWeights } from '../../src/phy/kernels/receive.js';
import { OfdmLayout } from '../../src/phy/frame/ofdm-layout.js';
import { ChannelSmoother } from '../../src/phy/kernels/channel-smoother.js';
import { BAND_TONES, BandBasis } from '../../src/phy/receive/band-basis.js';
import { Demodulator } from '../../src/phy/receive/demodulator.js';
import { Workspace } from '../../src/phy/workspace.js';

const workspace = new Workspace(4);
const { kernels } = workspace;
const random = new Random(1);

const noise = (floats) => {
  const values = workspace.floats(floats);
  values.set(values.map(() => random.gaussian()));
  return values;
};
/** One antenna of an array of elements, as [re, im] pairs. */
const lane = (elements, antenna) =>
  Array.from({ length: elements.length / 8 }, (_, i) => [elements[8 * i + antenna], elements[8 * i + 4 + antenna]]);
const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const conj = ([a, b]) => [a, -b];
const sum = (terms) => terms.reduce(([a, b], [c, d]) => [a + c, b + d]);
const energy = (values) => sum(values.map((x) => times(x, conj(x))))[0];
const turn = (radians) => [Math.cos(radians), Math.sin(radians)];

function expectClose(actual, expected, tolerance = 1e-4) {
  const wanted = [...expected].flat();
  const got = [...actual].flat();
  expect(got).toHaveLength(wanted.length);
  expect(Math.max(...got.map((value, i) => Math.abs(value - wanted[i])))).toBeLessThan(tolerance);
}

describe.each([0, 3])('the waveform kernels against plain arithmetic, in lane %i', (antenna) => {
  it.each([64, 128, 512, 1024, 8192])('FFT of %i', (size) => {
    const input = noise(8 * size);
    const expected = new Fft(size).forward(Float32Array.from(lane(input, antenna).flat()));
    const out = workspace.rows(size);
    new AntennaFft(workspace, size).run(out.byteOffset, input.byteOffset);
    expectClose(lane(out, antenna), expected, 2e-4);
  });

  it('demodulation: DC, gain, image and carrier offset', () => {
    const samples = noise(8 * 100);
    const demodulator = new Demodulator(workspace, 64);
    demodulator.frontEnd.normalise(samples, 100);
    demodulator.frontEnd.setMix(antenna, 1, 0.1, -0.2);
    demodulator.setCarrierOffset(0.03);
    const out = workspace.rows(64);
    demodulator.transform(out, { first: 0, count: 1, position: 20, spacing: 0 }, samples);

    const mean = times(sum(lane(samples, antenna)), [-1 / 100, 0]);
    const centred = lane(samples, antenna).map((x) => sum([x, mean]));
    const gain = 1 / Math.sqrt(0.64 * sum(centred.map((x) => times(x, conj(x))))[0]);
    const corrected = centred.map((x, t) =>
      times(times(sum([x, times(conj(x), [0.1, -0.2])]), [gain, 0]), turn(-0.06 * Math.PI * t)),
    );
    expectClose(lane(out, antenna), new Fft(64).forward(Float32Array.from(corrected.slice(20, 84).flat())));
  });

  it.each([64, 128])('a response in orthonormal polynomials, for an FFT of %i', (fftSize) => {
    const basis = new BandBasis(workspace, new OfdmLayout({ fftSize, prefix: 16 }));
    const tones = basis.bands * BAND_TONES;
    const [response, out] = [noise(8 * tones * 3), workspace.rows(tones * 3)];
    basis.expand(out, response, 3);
    const values = lane(response, antenna);
    const coefficient = (band, order, column) =>
      sum(
        range(0, BAND_TONES).map((tone) =>
          times(values[3 * (band * BAND_TONES + tone) + column], [basis.polynomials[order * BAND_TONES + tone], 0]),
        ),
      );
    const expected = range(0, tones).flatMap((line) =>
      [0, 1, 2].map((column) => coefficient(Math.floor(line / BAND_TONES), line % BAND_TONES, column)),
    );
    expectClose(lane(out, antenna), expected);
    expect(energy(expected) / energy(values)).toBeCloseTo(1, 5);
  });

  it.each([64, 256])('smoothing finds the noise, and leaves the error that it says, for an FFT of %i', (fftSize) => {
    const layout = new OfdmLayout({ fftSize, prefix: 16 });
    const [links, variance] = [layout.tones * 12, 0.02];
    const [estimates, smoothed] = [noise(8 * links), workspace.rows(links)];
    const truth = range(0, links).map((i) =>
      turn((i % 12) + layout.slopeOf(2.5) * layout.subcarriers[Math.floor(i / 12)]),
    );
    estimates.forEach((value, i) => (estimates[i] = truth[i >> 3][(i >> 2) & 1] + value * Math.sqrt(variance / 2)));
    const smoother = new ChannelSmoother(workspace, new BandBasis(workspace, layout), workspace.rows(links));
    smoother.noiseLimit.fill(Infinity);
    smoother.smooth(smoothed, estimates, 12);
    const error = energy(lane(smoothed, antenna).map((gain, i) => sum([gain, times(truth[i], [-1, 0])]))) / links;
    expect(Math.abs(smoother.noise[antenna] / variance - 1)).toBeLessThan(0.15);
    expect(smoother.signal[antenna]).toBeCloseTo(1, 1);
    expect(smoother.errorShare[antenna]).toBeLessThan(0.3);
    expect(Math.abs(error / variance / smoother.errorShare[antenna] - 1)).toBeLessThan(0.3);
  });

  it('correlation over elements, and over antennas', () => {
    const [a, b, weights, out, perElement] = [noise(8 * 9), noise(8 * 9), noise(8), workspace.rows(1), noise(2 * 9)];
    const products = (n) => lane(a, n).map((x, i) => times(x, conj(lane(b, n)[i])));
    new RowAlgebra(workspace).correlate(out, a, b, 9);
    expectClose(lane(out, antenna), [sum(products(antenna))]);
    new RowAlgebra(workspace).sumAntennas(perElement, a, b, weights, 9);
    expectClose(
      perElement,
      products(0).map((_, i) => sum([0, 1, 2, 3].map((n) => times(products(n)[i], [weights[n], 0])))),
    );
  });

  it('weights, phase and slope on the way into the lanes of the detector', () => {
    const [spectrum, subcarriers] = [noise(8 * 64), Int32Array.of(-26, -3, 1, 25)];
    const weights = new ToneWeights(workspace, subcarriers);
    const gather = new LaneGather(workspace, weights, { batches: 1, maxRows: 1, groupElements: 64 });
    subcarriers.forEach((_, index) => weights.set(index, antenna, 1 + index));
    gather.arrange(
      1,
      (_, index) => 8 * (subcarriers[index] & 63),
      () => 0,
    );
    gather.phases.set([0.4, -0.5, 0, 0.25]);
    gather.slopes.fill(0.13);
    const out = gather.run(spectrum).subarray(8 * antenna, 8 * antenna + 8);
    const expected = [...subcarriers].map((k, index) =>
      times(
        times(lane(spectrum, antenna)[k & 63], [1 + index, 0]),
        turn(2 * Math.PI * (gather.phases[index] + 0.13 * k)),
      ),
    );
    expectClose(
      [0, 1, 2, 3].map((index) => lane(out, index)[0]),
      expected,
      1e-3,
    );
  });

  it('a symbol with its prefix, limited to the peak', () => {
    const [transformed, out] = [noise(8 * 64), workspace.floats(4 * 160)];
    kernels.writeSymbol(out.byteOffset, 4 * 160, transformed.byteOffset, 64, 16, 0.98);
    const body = lane(transformed, antenna).map((_, t, all) =>
      all[(64 - t) % 64].map((x) => Math.max(-0.98, Math.min(x, 0.98))),
    );
    expectClose(out.subarray(160 * antenna, 160 * (antenna + 1)), [...body.slice(48), ...body]);
  });
});
