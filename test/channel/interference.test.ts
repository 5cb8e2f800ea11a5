import { describe, expect, it } from 'vitest';
import { ChannelSimulator } from '../../src/channel/simulator.js';
import { Fft } from '../../src/dsp/fft.js';
import { concatBlocks, toDb } from '../../src/dsp/samples.js';
import { TX_RMS } from '../../src/phy/frame/limits.js';
import { largestDifference, meanPower, toneBlock, whiteBlock } from '../support/tones.js';

const base = { txAntennas: 1, rxAntennas: 1, sampleRateHz: 1e6, snrDb: Infinity, seed: 1, model: { kind: 'awgn' } };
const simulate = (impairments, changes = {}) => new ChannelSimulator({ ...base, impairments, ...changes });
const levelDb = (samples) => toDb(meanPower(samples) / TX_RMS ** 2);
const BUSY = { burstDb: 10, neighbourDb: 3, neighbourPacketSeconds: 1e-3 };

/** The start and length of each stretch that is not silent, less the first and the last. */
function stretches(samples) {
  const found = [];
  for (let n = 0; n < samples.length / 2; n++) {
    if (samples[2 * n] === 0) continue;
    if (n === 0 || samples[2 * n - 2] === 0) found.push({ start: n, length: 0 });
    found[found.length - 1].length++;
  }
  return found.slice(1, -1);
}

function shareOfPower(samples, low, high, size = 1024) {
  const fft = new Fft(size);
  let [inside, total] = [0, 0];
  for (let start = 0; start + 2 * size <= samples.length; start += 2 * size) {
    const spectrum = fft.forward(samples.slice(start, start + 2 * size));
    spectrum.forEach((value, i) => {
      const frequency = (((i >> 1) / size + 0.5) % 1) - 0.5;
      total += value ** 2;
      if (frequency > low && frequency < high) inside += value ** 2;
    });
  }
  return inside / total;
}

describe('bursts', () => {
  it('have the strength, length and mean interval that were asked for', () => {
    const [samples] = simulate({ burstDb: 10, burstSeconds: 100e-6, burstIntervalSeconds: 1e-3 }).idle(200_000);
    const found = stretches(samples);
    expect(new Set(found.map(({ length }) => length))).toEqual(new Set([100]));
    expect((found[found.length - 1].start - found[0].start) / (found.length - 1) / 1000).toBeCloseTo(1, 1);
    expect(levelDb(samples.filter((value) => value !== 0))).toBeCloseTo(10, 1);
  });

  it('are as likely at the start of a stream as later', () => {
    const impairments = { burstDb: 0, burstSeconds: 1e-4, burstIntervalSeconds: 4e-4 };
    const hit = Array.from({ length: 200 }, (_, seed) => simulate(impairments, { seed }).idle(1)[0][0] !== 0);
    expect(Math.abs(hit.filter(Boolean).length - 50)).toBeLessThan(18);
  });
});

describe('a neighbour', () => {
  it.each([
    [-200e3, 50e3],
    [100e3, 300e3],
  ])('at %d Hz and %d Hz wide keeps to its band and level', (neighbourOffsetHz, neighbourWidthHz) => {
    const [samples] = simulate({ neighbourDb: 3, neighbourOffsetHz, neighbourWidthHz }).idle(300_000);
    const [centre, width] = [neighbourOffsetHz / 1e6, neighbourWidthHz / 1e6];
    expect(Math.abs(levelDb(samples) - 3)).toBeLessThan(0.1);
    expect(shareOfPower(samples, centre - 0.6 * width, centre + 0.6 * width)).toBeGreaterThan(0.99);
    expect(shareOfPower(samples, centre - width / 4, centre + width / 4)).toBeCloseTo(0.52, 1);
  });

  it('in packets is on for their share of the time', () => {
    const packets = { neighbourDb: 0, neighbourPacketSeconds: 1e-3, neighbourIntervalSeconds: 10e-3 };
    expect(levelDb(simulate(packets).idle(1e6)[0])).toBeCloseTo(-10, 0);
  });
});

describe('interferers', () => {
  const link = { txAntennas: 2, rxAntennas: 3, sampleRateHz: 20e6, snrDb: 20, model: { kind: 'tdl-a' } };

  it('only add to what the seed gave without them, and can be switched off again', () => {
    const [quiet, busy, alone] = [
      simulate({}, link),
      simulate(BUSY, link),
      simulate(BUSY, { ...link, snrDb: Infinity }),
    ];
    const frame = whiteBlock(2, 30_000);
    const added = alone.process(frame.map((samples) => samples.map(() => 0)));
    const expected = quiet.process(frame).map((samples, rx) => samples.map((value, i) => value + added[rx][i]));
    expect(meanPower(added[0])).toBeGreaterThan(1e-3);
    expect(largestDifference(busy.process(frame), expected)).toBeLessThan(1e-5);
    busy.update({ impairments: {} });
    expect(largestDifference(busy.process(frame), quiet.process(frame))).toBe(0);
  });

  it('fade on their own at each antenna, and spare a dead one', () => {
    const simulator = simulate({ neighbourDb: 0, deadRx: [2] }, { ...link, txAntennas: 1, snrDb: Infinity });
    const frames = Array.from({ length: 300 }, () => simulator.process([new Float32Array(800)]));
    const gapsDb = frames.map(([first, second]) => Math.abs(levelDb(first) - levelDb(second)));
    const [first, , dead] = concatBlocks(frames);
    expect(Math.max(...gapsDb)).toBeGreaterThan(10);
    expect(Math.abs(levelDb(first))).toBeLessThan(0.7);
    expect(meanPower(dead)).toBe(0);
  });

  it('are the same for any split of the stream, and carry on through an update', () => {
    const [whole, split] = [simulate(BUSY), simulate(BUSY)];
    const parts = [1, 777, 0, 9222].map((samples) => {
      split.update(structuredClone(split.settings));
      return split.idle(samples);
    });
    expect(largestDifference(concatBlocks(parts), whole.idle(10_000))).toBe(0);
  });
});

describe('a gain step', () => {
  const gainsDb = (samples) =>
    samples.filter((_, i) => i % 2 === 0).map((value) => Math.round(2 * toDb(value / TX_RMS)) + 0);

  it('lasts from its place to the end of the frame, as the frame arrives', () => {
    const simulator = simulate({ gainStepDb: -6, gainStepAt: 0.25, rxDelaySamples: 0.5 });
    const frames = [0, 1, 2].map(() => simulator.process(toneBlock([0], 400)));
    const gains = gainsDb(concatBlocks(frames)[0]).subarray(400 + simulator.latencySamples);
    expect([gains[0], gains[99], gains[100], gains[399], gains[400]]).toEqual([0, 0, -6, -6, 0]);
  });

  it('falls anywhere in the frame unless it is placed', () => {
    const simulator = simulate({ gainStepDb: 3 });
    const places = Array.from({ length: 50 }, () => gainsDb(simulator.process(toneBlock([0], 1000))[0]).indexOf(3));
    expect(Math.min(...places)).toBeLessThan(150);
    expect(Math.max(...places)).toBeGreaterThan(850);
  });
});

it.each([
  [{ burstDb: 0, burstSeconds: 1e-3, burstIntervalSeconds: 1e-4 }, /from one burst to the next/],
  [{ burstDb: 0, burstSeconds: 0 }, /length of a burst/],
  [{ neighbourDb: 0, neighbourWidthHz: 10 }, /width/],
  [{ neighbourDb: 0, neighbourOffsetHz: 6e5 }, /offset/],
  [{ neighbourDb: 0, neighbourIntervalSeconds: 1 }, /needs ‹neighbourPacketSeconds›/],
  [{ gainStepDb: 1, gainStepAt: 2 }, /share of the frame/],
])('refuses %j', (impairments, message) => {
  expect(() => simulate(impairments)).toThrow(message);
});
