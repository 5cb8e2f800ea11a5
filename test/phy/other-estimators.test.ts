import { describe, expect, it } from 'vitest';
import { toDb } from '../../src/dsp/samples.js';
import { measure } from '../../src/entry/experiment.js';
import { ChannelSimulator, Receiver, Transmitter } from '../../src/index.js';
import { NoiselessSignal } from '../../src/channel/noiseless-signal.js';

class LeastSquares {
  constructor(settings) {
    Object.assign(this, settings);
  }

  estimate({ known: X, received: Y, noiseVariance }) {
    const { txAntennas: M, rxAntennas: N } = this;
    const channel = new Float64Array(Y.length);
    for (let row = 0; row < M * this.subcarriers.length; row++) {
      for (let link = 0; link < M * N; link++) {
        const [x, y] = [2 * (row * M + Math.floor(link / N)), 2 * (row * N + (link % N))];
        const h = 2 * (Math.floor(row / M) * M * N + link);
        channel[h] += X[x] * Y[y] + X[x + 1] * Y[y + 1];
        channel[h + 1] += X[x] * Y[y + 1] - X[x + 1] * Y[y];
      }
    }
    return { channel, noiseVariance: noiseVariance.map((noise) => 2 * noise) };
  }
}

/** One frame's report, and the power of Y - X H over the noise that the receiver expects. */
function receive(estimator, { impairments = {}, txAntennas = 4, ofdm = undefined } = {}) {
  const link = { rxAntennas: 5, sampleRateHz: 20e6 };
  const payload = new Uint8Array(1500);
  const transmitter = new Transmitter({ code: 'phi-4-2', qam: 4, fec: '1/2', txAntennas, ofdm });
  const channel = new ChannelSimulator({
    ...link,
    txAntennas,
    snrDb: 15,
    seed: 3,
    model: { kind: 'tdl-a' },
    impairments,
  });
  const signal = new NoiselessSignal();
  channel.onNoiseless = signal.push;
  let grid;
  const onFrame = ({ detail }) => ({ grid } = detail);
  const receiver = new Receiver({ ...link, ofdm, estimator, noiseless: signal.slice, detail: 'grid', onFrame });
  for (const block of [channel.idle(700), channel.process(transmitter.transmit(payload)), channel.idle(700)])
    receiver.push(block);
  receiver.flush();

  const { received: Y, codewords: X, channel: H, code } = grid;
  let energy = 0;
  for (let i = 0; i < Y.length / 2; i++) {
    const [row, rx] = [Math.floor(i / 5), i % 5];
    let [re, im] = [Y[2 * i], Y[2 * i + 1]];
    for (let tx = 0; tx < 4; tx++) {
      const [x, h] = [2 * (4 * row + tx), 2 * ((4 * Math.floor(row / code.slots) + tx) * 5 + rx)];
      re -= X[x] * H[h] - X[x + 1] * H[h + 1];
      im -= X[x] * H[h + 1] + X[x + 1] * H[h];
    }
    energy += re * re + im * im;
  }
  const meanPower = (values) => (2 * values.reduce((sum, value) => sum + value * value, 0)) / values.length;
  const misfit = (2 * energy) / Y.length;
  return { grid, misfitDb: toDb(misfit / grid.noiseVariance), snrDb: toDb(meanPower(Y) / misfit) };
}

describe('the channel estimators', () => {
  it.each([
    ['a plain link', {}],
    ['offsets', { impairments: { cfoHz: 400e3, clockOffsetPpm: 30, rxGainDb: [0, -20, 0, 6, 0] } }],
    ['a code mixed onto two antennas', { txAntennas: 2 }],
    ['a larger FFT', { ofdm: { fftSize: 256, prefix: 32 } }],
  ])('leave Y = X H + W with the noise that they claim, and least squares loses 3 dB, with %s', (_, link) => {
    const [perfect, wiener, ls] = ['perfect', 'wiener', 'ls'].map((estimator) => receive(estimator, link));
    for (const { misfitDb } of [perfect, wiener, ls]) expect(Math.abs(misfitDb)).toBeLessThan(0.5);
    expect(perfect.snrDb - ls.snrDb).toBeCloseTo(3, 0);
    expect(perfect.snrDb).toBeGreaterThan(wiener.snrDb + 0.1);
  });

  it("give one's own least squares the grid of ls, even with a dead antenna", () => {
    const link = { impairments: { deadRx: [1], cfoHz: 50e3 } };
    const [own, ls] = [LeastSquares, 'ls'].map((estimator) => receive(estimator, link).grid.channel);
    expect(Math.max(...own.map((value, i) => Math.abs(value - ls[i])).subarray(0, 5000))).toBeLessThan(1e-4);
  });

  it.each([
    [() => undefined, 'estimate must return { channel, noiseVariance }'],
    [({ channel }) => ({ channel: channel.with(2, Infinity), noiseVariance: 1 }), 'channel holds Infinity at index 2'],
    [({ channel }) => ({ channel, noiseVariance: [1, 1] }), 'its noiseVariance must hold 260 values'],
    [({ channel }) => ({ channel, noiseVariance: -1 }), 'each value must be a number of 0 or more'],
  ])("name the fault of one's own: %#", (change, fault) => {
    class Faulty extends LeastSquares {
      estimate(training) {
        return change(super.estimate(training));
      }
    }
    expect(() => receive(Faulty)).toThrow(fault);
  });

  it('refuse perfect where nobody knows the channel', () => {
    const settings = { antennas: 1, sampleRateHz: 1e6, onFrame() {}, estimator: 'perfect' };
    expect(() => new Receiver(settings)).toThrow('perfect must be told the channel');
  });

  it('are compared on one pass over the same samples', async () => {
    const estimator = ['perfect', 'wiener', 'ls', LeastSquares];
    const { points, settings } = await measure({ estimator, snrDb: [6, 9], frames: 3, frameBytes: 300 });
    const [perfect, wiener, ls, own] = points.filter((point) => point.powerDb < 0);
    expect(settings.iterations).toBe(1);
    expect(perfect.estimator).toBe('perfect');
    expect(perfect.rawBer).toBeLessThan(wiener.rawBer);
    expect(wiener.rawBer).toBeLessThan(ls.rawBer);
    expect(own.rawBitErrors).toBe(ls.rawBitErrors);
  });
});
