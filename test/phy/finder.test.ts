import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { blockLength, concatBlocks, sliceBlock } from '../../src/dsp/samples.js';
import { OfdmLayout } from '../../src/phy/frame/ofdm-layout.js';
import { zeroCounters } from '../../src/phy/receiver.js';
import { FrameFinder } from '../../src/phy/sync/frame-finder.js';
import { Workspace } from '../../src/phy/workspace.js';
import { RATE_HZ, meanOf, overTheAir, receiveAll } from '../support/air.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';

function findAll(blocks, ofdm = undefined) {
  const [frames, counters] = [[], zeroCounters()];
  const finder = new FrameFinder(new Workspace(blocks[0].length), new OfdmLayout(ofdm), counters, (frame) => {
    frames.push(frame);
  });
  for (const block of blocks) finder.push(block);
  finder.flush();
  return { frames, counters };
}

function delayed(samples, skews) {
  return samples.map((antenna, rx) => {
    const later = new Float32Array(antenna.length + 2 * Math.max(...skews));
    later.set(antenna, 2 * skews[rx]);
    return later;
  });
}

describe('the frame finder beside interference', () => {
  const FRAMES = 40;
  const NEIGHBOURS = [
    { neighbourDb: 3 },
    { neighbourDb: 25, neighbourOffsetHz: -6e6 },
    { neighbourDb: 10, neighbourWidthHz: 4e6 },
    { neighbourDb: 20, neighbourWidthHz: 2e5, neighbourOffsetHz: 0 },
    { neighbourDb: 15, neighbourPacketSeconds: 20e-6 },
  ];
  const BURSTS = [
    { burstDb: 30, burstSeconds: 0.2e-6, burstIntervalSeconds: 20e-6 },
    { burstDb: 15, burstSeconds: 3e-6, burstIntervalSeconds: 50e-6 },
  ];
  const LINKS = [{ rx: 2, code: 'phi-2-2' }, { rx: 6 }];

  it.each([...NEIGHBOURS, ...BURSTS].flatMap((faults) => LINKS.map((link) => [faults, link])))(
    'reads every header once, and on time: %j, %j',
    (faults, link) => {
      const impairments = { ...faults, cfoHz: 2e5 };
      const { samples, frameSamples, channel } = overTheAir({
        ...link,
        frames: FRAMES,
        bytes: 50,
        gap: 300,
        impairments,
      });
      const { frames, counters } = findAll([samples]);
      expect(frames.map(({ header }) => header.sequence)).toEqual([...Array(FRAMES).keys()]);
      expect(counters).toMatchObject({ preambles: FRAMES, headersFailed: 0 });
      frames.forEach(({ startSample, carrierOffset }, index) => {
        const sentAt = 300 + index * (300 + frameSamples) + channel.latencySamples;
        expect(Math.abs(startSample - sentAt)).toBeLessThan(8);
        expect(Math.abs(carrierOffset * RATE_HZ - 2e5)).toBeLessThan(1e4);
      });
    },
  );

  it('does so with a larger FFT', () => {
    const ofdm = { fftSize: 256, prefix: 32 };
    const { samples } = overTheAir({ ofdm, frames: 10, impairments: { neighbourDb: 20 } });
    expect(findAll([samples], ofdm).frames).toHaveLength(10);
  });

  it('finds the same however the stream is cut', () => {
    const { samples } = overTheAir({ frames: 10, bytes: 50, impairments: NEIGHBOURS.at(-1) });
    const pieces = Array.from({ length: Math.ceil(blockLength(samples) / 777) }, (_, piece) =>
      sliceBlock(samples, 777 * piece, 777 * (piece + 1)),
    );
    expect(findAll(pieces)).toEqual(findAll([samples]));
  });

  it.each([...NEIGHBOURS, ...BURSTS])('finds no frame in the interference alone: %j', (impairments) => {
    const { frames, counters } = findAll([overTheAir({ frames: 0, rx: 2, impairments }).channel.idle(3e5)]);
    expect(frames).toEqual([]);
    expect(counters.preambles).toBeLessThanOrEqual(2);
  });

  it.each([
    ['loud noise', (_, random) => 1e4 * random.gaussian()],
    ['bursts', (i, random) => (i % 700 < 150 ? 100 * random.gaussian() : 0)],
    ['a wandering carrier', (i) => 50 * Math.cos(0.3 * (i >> 1) + 40 * Math.sin(i / 3000) - (i & 1) * (Math.PI / 2))],
    ['NaN', (i) => (i % 500 < 200 ? NaN : 0)],
  ])('loses no frame to %s on one antenna of two', (_, spoil) => {
    const { samples } = overTheAir({ code: 'phi-2-2', rx: 2, frames: FRAMES, bytes: 50 });
    const random = new Random(1);
    const spoilt = samples[1].map((value, i) => value + spoil(i, random));
    expect(findAll([[samples[0], spoilt]]).frames).toHaveLength(FRAMES);
  });

  it.each([0, 48e3])('loses no frame to one antenna of two whose Q is negated, %i Hz off', (cfoHz) => {
    const { samples } = overTheAir({ code: 'phi-2-2', rx: 2, frames: FRAMES, bytes: 50, impairments: { cfoHz } });
    const mirrored = samples[1].map((value, i) => (i & 1 ? -value : value));
    expect(findAll([[samples[0], mirrored]]).frames).toHaveLength(FRAMES);
  });
});

describeWithSharedData('the frame finder beside real Wi-Fi', () => {
  it('finds every frame under packets 6 dB weaker, and no other', () => {
    const wifi = new Int16Array(Uint8Array.from(readFileSync(sharedData('iq/wifi-11n-6m5-20msps.ci16'))).buffer);
    const { samples } = overTheAir({ rx: 2, frames: 60, bytes: 300 });
    const rms = (values) => Math.sqrt(meanOf(values, (value) => value * value));
    const scale = rms(samples[0]) / rms(wifi) / 2;
    const { frames } = findAll([
      samples.map((ours, rx) => ours.map((x, i) => x + scale * wifi[(i + 2 * rx) % wifi.length])),
    ]);
    expect(frames).toHaveLength(60);
    for (const { header } of frames) expect(header).toMatchObject({ code: 'phi-4-2', payloadBytes: 300 });
  });
});

describe('antennas whose samples are not aligned', () => {
  it.each([[[0, 775]], [[1500, 0]], [[0, 0, 900, 900]], [[2000, 0, 1000, 0, 0]]])('are aligned: %j', (skews) => {
    const { samples, payloads } = overTheAir({ rx: skews.length, bytes: 1000, impairments: { cfoHz: 1e5 } });
    const skewed = delayed(samples, skews);
    expect(receiveAll([skewed])).toMatchObject({ payloads, counters: { preambles: 6, framesFailed: 0 } });
    for (const frame of findAll([skewed]).frames) {
      frame.skewSamples.forEach((skew, rx) => expect(Math.abs(skew - skews[rx])).toBeLessThan(4));
      expect(frame.overlappedAt).toBeUndefined();
    }
  });

  it('are not mistaken for a frame that is cut short and sent again', () => {
    const { samples } = overTheAir({ frames: 1 });
    const { frames } = findAll([sliceBlock(samples, 0, 1200), samples]);
    expect(frames.map(({ skewSamples }) => skewSamples)).toEqual([undefined, undefined]);
  });
});

describe('a frame inside which another begins', () => {
  const { samples, frameSamples } = overTheAir({ frames: 2 });

  it('is handed on whole, with the place', () => {
    const { frames } = findAll([sliceBlock(samples, 0, frameSamples - 500), sliceBlock(samples, frameSamples)]);
    expect(frames.map(({ cutShort }) => cutShort)).toEqual([undefined, undefined]);
    expect(Math.abs(frames[0].overlappedAt - (frameSamples - 500))).toBeLessThan(4);
  });

  it('does not hold up a later frame that ends first', () => {
    const long = overTheAir({ frames: 1, bytes: 8000, seed: 2 }).samples;
    const sequences = [];
    const finder = new FrameFinder(new Workspace(4), new OfdmLayout(), zeroCounters(), ({ header }) => {
      sequences.push(header.sequence);
    });
    const silence = samples.map(() => new Float32Array(2 * 2176));
    finder.push(concatBlocks([sliceBlock(long, 0, 1000), sliceBlock(samples, frameSamples), silence]));
    expect(sequences).toEqual([0, 1]);
  });
});
