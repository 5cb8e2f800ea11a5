import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ChannelSimulator } from '../../src/channel/simulator.js';
import { InputError } from '../../src/common/errors.js';
import { blockLength, concatBlocks, createBlock, sliceBlock, toDb } from '../../src/dsp/samples.js';
import { TX_RMS } from '../../src/phy/frame/limits.js';
import { largestDifference, meanPower, toneAt, toneBlock, whiteBlock } from '../support/tones.js';

const RATE = 1e6;
const base = { txAntennas: 1, rxAntennas: 1, sampleRateHz: RATE, snrDb: Infinity, seed: 1, model: { kind: 'awgn' } };
const simulate = (settings) => new ChannelSimulator({ ...base, ...settings });
const impaired = (impairments, frequency = 0.1, samples = 4000) =>
  simulate({ impairments }).process(toneBlock([frequency], samples))[0];

function addConvolution(output, input, start, { taps, length }) {
  output.forEach((received, rx) => {
    input.forEach((sent, tx) => {
      for (let k = 0; k < length; k++) {
        const [re, im] = taps.subarray(2 * ((rx * input.length + tx) * length + k));
        for (let i = 0; i < sent.length; i += 2) {
          received[2 * (start + k) + i] += re * sent[i] - im * sent[i + 1];
          received[2 * (start + k) + i + 1] += re * sent[i + 1] + im * sent[i];
        }
      }
    });
  });
}

describe('propagation', () => {
  it('sends each frame, tail and all, through the taps that it reports', () => {
    const lengths = fc.array(fc.integer({ min: 0, max: 700 }), { minLength: 1, maxLength: 4 });
    const kinds = fc.constantFrom('awgn', 'rayleigh', 'tdl-a', 'tdl-d');
    const antennas = fc.integer({ min: 1, max: 3 });
    fc.assert(
      fc.property(kinds, antennas, antennas, lengths, (kind, txAntennas, rxAntennas, frames) => {
        const simulator = simulate({ txAntennas, rxAntennas, sampleRateHz: 20e6, model: { kind } });
        const expected = createBlock(rxAntennas, frames.reduce((sum, n) => sum + n) + simulator.tailSamples);
        let start = 0;
        const parts = frames.map((samples) => {
          const frame = whiteBlock(txAntennas, samples, start);
          const received = simulator.process(frame);
          addConvolution(expected, frame, start, simulator.referenceTaps());
          start += samples;
          return received;
        });
        const received = concatBlocks([...parts, simulator.idle(simulator.tailSamples)]);
        expect(largestDifference(expected, received)).toBeLessThan(1e-5);
      }),
      { numRuns: 40 },
    );
  });

  it.each([
    [5, 6, 50],
    [2, 2, 5000],
  ])('does so by FFT too: %i x %i antennas and a spread of %i ns', (txAntennas, rxAntennas, delaySpreadNs) => {
    const simulator = simulate({ txAntennas, rxAntennas, sampleRateHz: 20e6, model: { kind: 'tdl-a', delaySpreadNs } });
    const frame = whiteBlock(txAntennas, 4500, 0);
    const received = concatBlocks([simulator.process(frame), simulator.idle(simulator.tailSamples)]);
    const expected = createBlock(rxAntennas, 4500 + simulator.tailSamples);
    addConvolution(expected, frame, 0, simulator.referenceTaps());
    expect(largestDifference(expected, received)).toBeLessThan(2e-5);
  });

  it.each([
    [4, 4],
    [3, 8],
    [4, 2],
  ])('awgn with %i x %i antennas has unit links and is orthogonal', (txAntennas, rxAntennas) => {
    const { taps } = simulate({ txAntennas, rxAntennas }).referenceTaps();
    const [vectors, size] = [Math.min(txAntennas, rxAntennas), Math.max(txAntennas, rxAntennas)];
    const entry = (vector, i) =>
      taps.subarray(2 * (rxAntennas >= txAntennas ? i * txAntennas + vector : vector * txAntennas + i));
    for (let a = 0; a < vectors; a++) {
      for (let b = 0; b < vectors; b++) {
        let [re, im] = [0, 0];
        for (let i = 0; i < size; i++) {
          const [x, y] = [entry(a, i), entry(b, i)];
          re += x[0] * y[0] + x[1] * y[1];
          im += x[1] * y[0] - x[0] * y[1];
        }
        expect(Math.hypot(re, im)).toBeCloseTo(a === b ? size : 0, 5);
      }
    }
  });

  it('plays measured snapshots in turn on the first antennas, scaled together to unit power', () => {
    const taps = new Float32Array(2 * 2 * 2 * 2).fill(99);
    taps.set([0.03, 0], 0);
    taps.set([0, 0.04], 8);
    const simulator = simulate({ model: { kind: 'measured', name: 'room', shape: [2, 2, 2, 1], taps } });
    const gains = [0, 1, 2].map(() => simulator.process([Float32Array.of(1, 0)])[0]);
    expect(gains[2]).toEqual(gains[0]);
    expect(gains[0][0] + gains[1][0]).toBeCloseTo(0.6 * Math.SQRT2, 5);
    expect(gains[0][1] + gains[1][1]).toBeCloseTo(0.8 * Math.SQRT2, 5);
  });

  it('scales measured channels by their power in the occupied band', () => {
    const model = { kind: 'measured', name: 'room', shape: [1, 1, 1, 2], taps: Float32Array.of(1, 0, -1, 0) };
    const powers = Array.from({ length: 52 }, (_, k) => {
      const [received] = simulate({ model }).process(toneBlock([(k - 25.5) / 64], 500));
      return meanPower(received.subarray(2)) / TX_RMS ** 2;
    });
    expect(powers.reduce((sum, power) => sum + power) / 52).toBeCloseTo(1, 2);
  });
});

describe('noise', () => {
  it.each(['awgn', 'rayleigh', 'tdl-c'])('lies the SNR below the mean received power on %s', (kind) => {
    const simulator = simulate({ txAntennas: 3, rxAntennas: 2, snrDb: 7, model: { kind } });
    const noise = meanPower(simulator.idle(100_000)[1]);
    const frame = toneBlock([0.1, -0.35, 0.3], 200);
    const total = meanPower(concatBlocks(Array.from({ length: 2000 }, () => simulator.process(frame)))[1]);
    expect(Math.abs(toDb((total - noise) / noise) - 7)).toBeLessThan(0.2);
  });

  it('is Gaussian, white, and independent between I, Q and antennas', () => {
    const [a, b] = simulate({ rxAntennas: 2, snrDb: toDb(TX_RMS ** 2 / 2) }).idle(250_000);
    const moment = (term) => a.reduce((sum, _, i) => sum + (term(i) || 0), 0) / a.length;
    expect(moment((i) => a[i] ** 2)).toBeCloseTo(1, 2);
    expect(moment((i) => a[i] ** 4)).toBeCloseTo(3, 1);
    expect(Math.abs(moment((i) => Number(Math.abs(a[i]) > 3)) / 0.0027 - 1)).toBeLessThan(0.1);
    for (const lag of [1, 2, 4, 8, 2048]) expect(Math.abs(moment((i) => a[i] * a[i + lag]))).toBeLessThan(0.006);
    expect(Math.abs(moment((i) => a[i] * b[i]))).toBeLessThan(0.006);
  });

  it('follows per-antenna settings', () => {
    const impairments = { rxNoiseDb: [0, 10, 0], rxGainDb: [0, 0, -6] };
    const simulator = simulate({ rxAntennas: 3, snrDb: 0, impairments });
    simulator.idle(50_000).forEach((samples, rx) => {
      expect(toDb(meanPower(samples) / TX_RMS ** 2)).toBeCloseTo([0, 10, -6][rx], 1);
      expect(meanPower(samples) / simulator.referenceTaps().noiseVariance[rx]).toBeCloseTo(1, 1);
    });
  });
});

describe('impairments', () => {
  it('shifts the carrier, with drift on either side', () => {
    expect(toneAt(impaired({ cfoHz: 50e3, txDriftHz: 2000, rxDriftHz: -500 }), 0.1515).db).toBeCloseTo(0, 3);
  });

  it.each([-0.406, 0.03, 0.406])('delays and resamples a tone at %f to within -50 dB', (frequency) => {
    for (const [delay, ppm] of [
      [0.5, 0],
      [-2.23, 0],
      [0.3, 50],
      [0, -900],
    ]) {
      const simulator = simulate({ impairments: { txDelaySamples: delay, clockOffsetPpm: ppm } });
      const [received] = simulator.process(toneBlock([frequency], 30_000));
      const error = received.map((value, i) => {
        const angle = 2 * Math.PI * frequency * ((i >> 1) * (1 + ppm * 1e-6) - delay - simulator.latencySamples);
        return value / TX_RMS - (i % 2 ? Math.sin(angle) : Math.cos(angle));
      });
      expect(toDb(meanPower(error.subarray(100)))).toBeLessThan(-50);
    }
  });

  it('gives phase noise a variance of 2 pi x linewidth x time', () => {
    const received = impaired({ phaseNoiseHz: 200 }, 0, 100_000);
    const changes = received.subarray(40).map((value, i) => (value - received[i]) / TX_RMS);
    expect(meanPower(changes) / ((2 * Math.PI * 200 * 20) / RATE)).toBeCloseTo(1, 1);
  });

  it('puts images and DC where each side makes them', () => {
    const gain = 10 ** (1 / 20);
    const cross = 2 * gain * Math.cos((5 * Math.PI) / 180);
    const imageDb = toDb((1 + gain ** 2 - cross) / (1 + gain ** 2 + cross));
    const sent = impaired({ cfoHz: 30e3, txIqGainDb: 1, txIqPhaseDeg: 5, txDcDb: -20 });
    expect(toneAt(sent, -0.07).db - toneAt(sent, 0.13).db).toBeCloseTo(imageDb, 1);
    expect(toneAt(sent, 0.03).db).toBeCloseTo(-20, 1);
    const received = impaired({ cfoHz: 30e3, rxIqGainDb: 1, rxIqPhaseDeg: 5, rxDcDb: -10 });
    expect(toneAt(received, -0.13).db - toneAt(received, 0.13).db).toBeCloseTo(imageDb, 1);
    expect(toneAt(received, 0).db).toBeCloseTo(-10, 1);
  });

  it('applies gain and phase per antenna, and kills antennas', () => {
    const impairments = {
      txGainDb: [-3, 0],
      rxGainDb: [1, 0],
      txPhaseDeg: 30,
      rxPhaseDeg: 15,
      deadTx: [1],
      deadRx: [1],
    };
    const [alive, dead] = simulate({ txAntennas: 2, rxAntennas: 2, impairments }).process(toneBlock([0.1, 0.2], 2000));
    expect(toneAt(alive, 0.1).db).toBeCloseTo(-2, 3);
    expect(toneAt(alive, 0.1).degrees).toBeCloseTo(45, 3);
    expect(toneAt(alive, 0.2).db).toBeLessThan(-100);
    expect(meanPower(dead)).toBe(0);
  });

  it('adds a tone', () => {
    expect(toneAt(impaired({ toneDb: 6, toneHz: -200e3 }), -0.2).db).toBeCloseTo(6, 3);
  });

  it('clips and quantises', () => {
    const clipped = impaired({ clipLevel: 0.125 });
    expect([Math.min(...clipped), Math.max(...clipped)]).toEqual([-0.125, 0.125]);
    expect(new Set(impaired({ clipLevel: 0.2, adcBits: 3 }, 0.0123)).size).toBe(8);
    const clean = whiteBlock(1, 20_000);
    const error = simulate({ impairments: { adcBits: 8 } })
      .process(clean)[0]
      .map((value, i) => value - clean[0][i]);
    expect(meanPower(error) / ((2 / 256) ** 2 / 6)).toBeCloseTo(1, 1);
  });
});

describe('the stream', () => {
  const everything = {
    txAntennas: 2,
    rxAntennas: 2,
    snrDb: 10,
    model: { kind: 'tdl-d', delaySpreadNs: 800, dopplerHz: 100 },
    impairments: { cfoHz: 1234, clockOffsetPpm: 40, phaseNoiseHz: 9, txDriftHz: [1, 9], txDcDb: -30, toneDb: -9 },
  };
  const input = whiteBlock(2, 3000);

  it('depends on the seed, but not on how it is cut', () => {
    const whole = simulate(everything).process(input);
    expect(simulate(structuredClone(everything)).process(input)).toEqual(whole);
    expect(largestDifference(simulate({ ...everything, seed: [1, 2] }).process(input), whole)).toBeGreaterThan(0.1);
    fc.assert(
      fc.property(fc.array(fc.integer({ min: 0, max: 3000 })), (cuts) => {
        const simulator = simulate(everything);
        const edges = [0, ...cuts.toSorted((a, b) => a - b), 3000];
        const parts = concatBlocks(edges.slice(1).map((end, i) => simulator.process(sliceBlock(input, edges[i], end))));
        expect(blockLength(parts)).toBe(blockLength(whole));
        expect(largestDifference(parts, whole)).toBeLessThan(1e-5);
      }),
      { numRuns: 25 },
    );
  });

  it('takes new settings at once, and keeps what they do not touch', () => {
    const [steady, changed] = [simulate(everything), simulate(everything)];
    for (const simulator of [steady, changed]) simulator.process(input);
    expect(() => changed.update({ model: { kind: 'tdl-a', delaySpreadNs: 1e9 } })).toThrow(InputError);
    changed.update(structuredClone(everything));
    expect(changed.process(input)).toEqual(steady.process(input));

    changed.update({ txAntennas: 1, rxAntennas: 3, snrDb: Infinity, model: { kind: 'awgn' }, impairments: {} });
    const received = changed.process(toneBlock([0.2], 1000));
    expect(received).toHaveLength(3);
    for (const samples of received) expect(toneAt(samples, 0.2).db).toBeCloseTo(0, 3);
  });

  const room = { kind: 'measured', name: 'room.npy', shape: [1, 1, 1, 1], taps: Float32Array.of(1, 0) };
  it.each([
    [{ snrDb: NaN }, /SNR/],
    [{ rxAntennas: 9 }, /receive antennas/],
    [{ model: { kind: 'tdl-e' } }, /no channel model "tdl-e"/],
    [{ model: { kind: 'rayleigh', dopplerHz: 1e5 } }, /Doppler/],
    [{ model: room, txAntennas: 2 }, /room.npy has 1 transmit antennas, not 2/],
    [{ model: { ...room, taps: new Float32Array(2) } }, /zeros/],
    [{ impairments: { deadRx: [1] } }, /dead receive antenna/],
    [{ txAntennas: 3, impairments: { txGainDb: [1, 2] } }, /each of 3 antennas, not 2/],
  ])('refuses %j', (settings, message) => {
    expect(() => simulate(settings)).toThrow(message);
  });
});
