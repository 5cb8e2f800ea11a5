import { describe, expect, it } from 'vitest';
import { addNarrow, addWideband, powerOf } from '../../bench/support/busy-band.js';
import { Random } from '../../src/dsp/random.js';
import { blockLength, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { FrameDecoder } from '../../src/phy/receive/frame-decoder.js';
import { OfdmLayout } from '../../src/phy/frame/ofdm-layout.js';
import { zeroCounters } from '../../src/phy/receiver.js';
import { FrameFinder } from '../../src/phy/sync/frame-finder.js';
import { Workspace } from '../../src/phy/workspace.js';
import { FrameTally } from '../../src/stream/frame-tally.js';
import { RATE_HZ, meanOf, overTheAir, receiveAll } from '../support/air.js';

const FRAMES = 4;
const TWO_ANTENNAS = { code: 'alamouti', rx: 2, bytes: 100 };

/** Frames at 25 dB, and what the interferers need to know of them. */
function busyAir({ gap = 300, ...link } = {}) {
  const air = overTheAir({ frames: FRAMES, bytes: 300, snrDb: 25, gap, impairments: { cfoHz: 9e4 }, ...link });
  const starts = air.payloads.map((_, index) => gap + index * (gap + air.frameSamples) + air.channel.latencySamples);
  const power = meanOf(starts, (start) => powerOf(air.samples, start, start + air.frameSamples));
  return { ...air, starts, band: { power, random: new Random(7) } };
}

function expectAll({ samples, payloads }, settings = {}) {
  const received = receiveAll([samples], settings);
  expect(received.reports.map(({ payload }) => payload !== undefined)).toEqual(payloads.map(() => true));
  expect(received.payloads).toEqual(payloads);
  expect(received.counters).toMatchObject({ preambles: payloads.length, headersFailed: 0 });
  return received.reports;
}

describe('a steady wideband interferer', () => {
  it.each([
    [[20], {}],
    [[20], { gap: 0 }],
    [[10, 10], {}],
    [[10], TWO_ANTENNAS],
    [[10], { ...TWO_ANTENNAS, gap: 0 }],
    [[20, 20], { rx: 6 }],
    [[20], { ofdm: { fftSize: 256, prefix: 32 }, frames: 2 }],
    [[20], { impairments: { clockOffsetPpm: 1500, rxDcDb: -10 } }],
    [[-15], { qam: 256, fec: 'none', snrDb: 45, gap: 0 }],
  ])('is cancelled and measured: %j dB, %j', (levels, link) => {
    const air = busyAir(link);
    for (const db of levels) addWideband(air.samples, { ...air.band, db });
    const reports = expectAll(air, { ofdm: link.ofdm });
    for (const { interferer } of reports)
      expect(interferer).toMatchObject({ directions: levels.length, cancelled: true });
    const totalDb = levels[0] + 10 * Math.log10(levels.length);
    expect(Math.abs(meanOf(reports, ({ interferer }) => interferer.overSignalDb) - totalDb)).toBeLessThan(3);
  });

  it('is summed up over the frames that met it', () => {
    const air = busyAir();
    addWideband(air.samples, { ...air.band, db: 10, first: air.starts[1] - 100 });
    const tally = new FrameTally();
    for (const report of expectAll(air)) tally.onFrame(report);
    expect(tally.interferer).toMatchObject({ frames: FRAMES - 1, directions: 1 });
    expect(Math.abs(tally.interferer.overSignalDb - 10)).toBeLessThan(3);
  });

  it('may start and stop in a stream that was quiet', () => {
    const air = busyAir({ gap: 3000, frames: 5 });
    addWideband(air.samples, { ...air.band, db: 20, first: air.starts[1] - 100, end: air.starts[3] - 100 });
    expect(expectAll(air).map(({ interferer }) => interferer?.cancelled)).toEqual([
      undefined,
      true,
      true,
      undefined,
      undefined,
    ]);
  });

  it('is cancelled among narrow neighbours that outweigh it', () => {
    const air = busyAir();
    addWideband(air.samples, { ...air.band, db: 12 });
    addNarrow(air.samples, { ...air.band, db: 18, count: 2, width: 0.02 });
    expectAll(air);
  });

  it('gives the same reports however the stream is cut, and in a decoder with memory of its own', () => {
    const air = busyAir({ impairments: { clockOffsetPpm: -900 } });
    addWideband(air.samples, { ...air.band, db: 15 });
    const decoder = new FrameDecoder({ antennas: 4, sampleRateHz: RATE_HZ });
    const reports = [];
    const finder = new FrameFinder(new Workspace(4), new OfdmLayout(), zeroCounters(), (frame, samples) => {
      reports.push(decoder.decode(structuredClone(frame), samples.slice(), { detail: false }));
    });
    for (let start = 0; start < blockLength(air.samples); start += 333)
      finder.push(sliceBlock(air.samples, start, start + 333));
    finder.flush();
    expect(reports).toEqual(expectAll(air));
  });

  it('gives no frame by itself', () => {
    const random = new Random(1);
    const samples = createBlock(4, 6e4).map((values) => values.map(() => random.gaussian()));
    addWideband(samples, { power: 1, db: 30, random });
    expect(receiveAll([samples]).counters).toMatchObject({ preambles: 0 });
  });
});

describe('a burst from a new direction on each frame', () => {
  it.each([
    ['preamble and header', -50, 690, {}, false],
    ['preamble and header, with no direction to spare', 0, 690, { code: 'sm-4', snrDb: 30 }, false],
    ['preamble and header, with two antennas', 0, 690, TWO_ANTENNAS, false],
    ['header', 400, 690, {}, undefined],
    ['header and training', 400, 1100, {}, true],
    ['preamble and much of the payload', 100, 1600, {}, true],
  ])('costs nothing on the %s', (_, from, to, link, cancelled) => {
    const air = busyAir(link);
    for (const start of air.starts)
      addWideband(air.samples, { ...air.band, db: 15, first: start + from, end: start + to });
    for (const { interferer } of expectAll(air)) expect(interferer?.cancelled).toBe(cancelled);
  });
});

describe('steady narrow signals', () => {
  it.each([
    [
      { count: 20, db: 10 },
      { code: 'alamouti', rx: 1, bytes: 100 },
    ],
    [{ count: 30, db: 0 }, {}],
    [{ count: 6, db: 10, width: 0.01 }, {}],
  ])('cost no frame: %j, %j', (pieces, link) => {
    const air = busyAir(link);
    addNarrow(air.samples, { ...air.band, ...pieces });
    expectAll(air);
  });

  it('hide no header from one antenna', () => {
    const air = busyAir({ code: 'alamouti', rx: 1, bytes: 100 });
    addNarrow(air.samples, { ...air.band, count: 12, db: 8, width: 0.005 });
    expect(receiveAll([air.samples], { iterations: 1 }).reports.map(({ header }) => header.sequence)).toEqual([
      0, 1, 2, 3,
    ]);
  });
});

describe('a sample clock that is far off', () => {
  it.each([
    [2000, { qam: 256, fec: '5/6', snrDb: 35, bytes: 2000 }],
    [-2000, { snrDb: 6, bytes: 700 }],
    [300, { snrDb: 5, bytes: 1500 }],
    [2000, { code: 'alamouti', rx: 1, qam: 4, bytes: 3000, frames: 2, gap: 0 }],
    [-2000, { ofdm: { fftSize: 256, prefix: 32 }, frames: 2 }],
    [-2000, { ofdm: { fftSize: 1024, prefix: 64 }, frames: 1 }],
  ])('is followed and reported: %i ppm, %j', (clockOffsetPpm, link) => {
    const reports = expectAll(busyAir({ ...link, impairments: { clockOffsetPpm, cfoHz: 9e4 } }), { ofdm: link.ofdm });
    expect(Math.abs(meanOf(reports, (report) => report.clockOffsetPpm) - clockOffsetPpm)).toBeLessThan(20);
  });
});

it.each([
  ['long echoes', { snrDb: 35, qam: 256, fec: '5/6', model: { kind: 'tdl-a', delaySpreadNs: 300 } }],
  ['phase noise', { code: 'sm-2', rx: 2, qam: 256, snrDb: 30, frames: 30, impairments: { phaseNoiseHz: 3e3 } }],
  ['too much noise', { snrDb: 0, frames: 30 }],
  ['boards that drift apart', { impairments: { txDriftHz: [8e3, 8e3, -8e3, -8e3] } }],
])('frames that fail from %s are blamed on neither an interferer nor the clock', (_, link) => {
  const { reports } = receiveAll([busyAir(link).samples], { iterations: 1 });
  expect(reports.some(({ payload }) => !payload)).toBe(true);
  for (const { interferer, clockOffsetPpm } of reports) {
    expect(interferer).toBeUndefined();
    // The tracker reads no further than this, so more would mean that the frame was resampled.
    expect(Math.abs(clockOffsetPpm)).toBeLessThanOrEqual(200);
  }
});
