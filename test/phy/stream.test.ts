import { readFileSync, readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { blockLength, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { Receiver } from '../../src/phy/receiver.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { RATE_HZ, overTheAir, receiveAll } from '../support/air.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';

function cut(samples, nextSize) {
  const blocks = [];
  for (let start = 0, end = 0; start < blockLength(samples); start = end) {
    end = Math.min(start + nextSize(), blockLength(samples));
    blocks.push(sliceBlock(samples, start, end));
  }
  return blocks;
}

describe('the receiver on a stream', () => {
  const link = overTheAir({ bytes: 200, snrDb: 15, impairments: { cfoHz: 3e5, toneDb: -5 } });
  const whole = receiveAll([link.samples]);
  const { frameSamples } = link;

  it('reports exactly the same however the stream is cut', () => {
    expect(whole.payloads).toEqual(link.payloads);
    const random = new Random(1);
    for (const nextSize of [() => 1, () => 7, () => 251, () => 2053, () => random.below(5000)]) {
      expect(receiveAll(cut(link.samples, nextSize))).toEqual(whole);
    }
  });

  it('finds a frame once at every offset of a perfect channel, with nothing after it', () => {
    const frame = new Transmitter({ code: codeByName('phi-4-2'), qam: 16, fec: 'none' }).transmit(
      Uint8Array.of(1, 2, 3),
    );
    const starts = [];
    const receiver = new Receiver({
      antennas: 4,
      sampleRateHz: RATE_HZ,
      onFrame: (report) => starts.push(report.payload && report.startSample),
    });
    for (let offset = 0; offset < 2100; offset++) {
      receiver.reset();
      receiver.push(createBlock(4, offset));
      receiver.push(frame);
      receiver.flush();
    }
    expect(starts).toEqual(Array.from({ length: 2100 }, (_, offset) => offset));
  });

  it.each([1e-12, 1e-4, 32768, 2 ** 31, 1e13])('gives the same at a scale of %f', (scale) => {
    const { reports, payloads } = receiveAll([link.samples.map((samples) => samples.map((value) => scale * value))]);
    expect(payloads).toEqual(link.payloads);
    reports.forEach((report, i) => expect(report.snrDb).toBeCloseTo(whole.reports[i].snrDb, 2));
  });

  it('loses only the frames that damaged samples touch', () => {
    const damage = fc.constantFrom(NaN, Infinity, -3e38, 9e15, 1e6, 1e-42, 0);
    fc.assert(
      fc.property(
        fc.nat(6 * frameSamples),
        fc.integer({ min: 1, max: 2000 }),
        damage,
        fc.nat(15),
        (start, count, value, antennas) => {
          const damaged = link.samples.map((samples, rx) =>
            (antennas >> rx) & 1 ? samples.slice().fill(value, 2 * start, 2 * (start + count)) : samples,
          );
          const { payloads, reports } = receiveAll([damaged]);
          const untouched = link.payloads.filter(
            (_, i) => start + count < i * frameSamples - 16 || start > (i + 1) * frameSamples + 32,
          );
          expect(payloads).toEqual(expect.arrayContaining(untouched));
          expect(link.payloads).toEqual(expect.arrayContaining(payloads));
          for (const report of reports)
            expect(Number.isFinite(report.snrDb + report.cfoHz + report.clockOffsetPpm)).toBe(true);
        },
      ),
    );
  });

  it('finds the next frame when samples vanish without notice', () => {
    const { reports, payloads } = receiveAll([
      sliceBlock(link.samples, 0, frameSamples + 900),
      sliceBlock(link.samples, 2 * frameSamples - 50),
    ]);
    expect(payloads).toEqual(link.payloads.toSpliced(1, 1));
    expect(reports[1].failure).toMatch(/another frame began/);
  });

  it('counts lost samples in its positions, beyond 2^32 too', () => {
    const reports = [];
    const receiver = new Receiver({ antennas: 4, sampleRateHz: RATE_HZ, onFrame: (report) => reports.push(report) });
    receiver.push(sliceBlock(link.samples, 0, 1500));
    receiver.skip(2 ** 40 - 1500);
    receiver.push(link.samples);
    receiver.flush();
    expect(reports[0].failure).toMatch(/lost/);
    expect(reports.slice(1).map((report) => report.startSample - 2 ** 40)).toEqual(
      whole.reports.map((report) => report.startSample),
    );
  });

  it('does no decoding for a flood of headers that each promise a long frame', () => {
    const frame = new Transmitter({ code: codeByName('phi-12-8'), qam: 4, fec: '1/2' }).transmit(new Uint8Array(8192));
    const { reports } = receiveAll(Array(300).fill(sliceBlock(frame.slice(0, 8), 0, 750)));
    expect(reports).toHaveLength(300);
    for (const report of reports) expect(report.failure).toMatch(/inside it/);
  });

  it.each([
    ['silence', {}, Infinity],
    ['noise', {}, 0],
    ['DC', { rxDcDb: [40, 10, 0, 25] }, 0],
    ['DC alone', { rxDcDb: 0 }, Infinity],
    ['a tone', { toneDb: 30, toneHz: 625e3 }, 0],
    ['a tone alone', { toneDb: 0, toneHz: 1.234e6 }, Infinity],
  ])('finds no frames in %s', (_, impairments, snrDb) => {
    const { counters } = receiveAll([overTheAir({ frames: 0, impairments, snrDb }).channel.idle(1e6)]);
    expect(counters).toMatchObject({ samples: 1e6, framesOk: 0, framesFailed: 0 });
    expect(counters.preambles).toBeLessThanOrEqual(2);
  });
});

describeWithSharedData("the receiver on other people's signals", () => {
  it('finds no frames in any capture', () => {
    const names = readdirSync(sharedData('iq'));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names) {
      const type = { cu8: Uint8Array, ci16: Int16Array, cf32: Float32Array }[name.split('.').pop()];
      const values = new type(Uint8Array.from(readFileSync(sharedData(`iq/${name}`))).buffer);
      const antennas = name.includes('8antenna') ? 8 : 1;
      const block = createBlock(antennas, values.length / (2 * antennas));
      values.forEach((value, i) => (block[(i >> 1) % antennas][2 * Math.floor(i / (2 * antennas)) + (i & 1)] = value));
      expect(receiveAll([block]).reports, name).toEqual([]);
    }
  });
});
