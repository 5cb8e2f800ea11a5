import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { concatBlocks, sliceBlock } from '../../src/dsp/samples.js';
import { FrameTally } from '../../src/stream/frame-tally.js';
import { receiveFrames } from '../../src/stream/receive-loop.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { RATE_HZ, overTheAir, receiveAll } from '../support/air.js';
import { DENSE, burst, lose, spoiltFrames, step, walking } from '../support/faults.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';

/** All frames arrive, and not all at the first pass. */
function expectRescued(link, spoil = undefined) {
  const { payloads, blocks } = spoiltFrames(link, spoil);
  const received = receiveAll(blocks, { ofdm: link.ofdm });
  expect(received.payloads).toEqual(payloads);
  expect(received.reports.some(({ evidence }) => evidence?.iterations > 1)).toBe(true);
}

describe('a channel that moves', () => {
  it.each([
    { snrDb: 20, model: walking(200) },
    { ...DENSE, model: walking(60) },
    { code: 'phi-2-2', rx: 2, model: walking(200) },
    { snrDb: 20, model: { kind: 'tdl-a', dopplerHz: 2000 } },
    { snrDb: 20, rx: 5, ofdm: { fftSize: 128, prefix: 16 }, model: { kind: 'tdl-a', dopplerHz: 2000 } },
    { qam: 4, fec: 'none', snrDb: 30, model: walking(100) },
    { qam: 4, bytes: 3000, frames: 1, model: walking(200), impairments: { clockOffsetPpm: 50, cfoHz: 6e5 } },
  ])('is followed: %j', (link) => expectRescued(link));

  it.each(['alamouti', 'ostbc-3-4', 'ciod', 'guo-xia', 'golden', 'toeplitz-3', 'phi-5-1', 'sm-2'])('with %s', (code) =>
    expectRescued({ code, bytes: 1200, frames: 1, model: walking(250) }),
  );
});

describe('a busy band', () => {
  it.each([
    ['a strong burst', {}, burst(40, 520)],
    ['a burst over 30% of the frame', { frames: 2 }, burst(10, 2600)],
    ['a burst at 64-QAM', DENSE, burst(10, 300)],
    ['a burst into one antenna', { rx: 1, snrDb: 28 }, burst(10, 520)],
    ['an impulse in a short frame', { bytes: 100 }, burst(30, 40)],
    ['a burst on a moving channel', { model: walking(100) }, burst(10, 500)],
    ['a steady neighbour 20 dB up', { impairments: { neighbourDb: 20 } }],
    ['a steady neighbour at 64-QAM', { ...DENSE, impairments: { neighbourDb: 8 } }],
    ['packets of a neighbour', { impairments: { neighbourDb: 10, neighbourPacketSeconds: 1e-4 } }],
    ['a fall of gain', DENSE, step([-6, -6, -6, -6])],
    ['a rise of gain', {}, step([20, 20, 20, 20])],
    ['a step of its own on each antenna', DENSE, step([6, 0, -9, 0])],
    ['a step on a moving channel', { model: walking(100) }, step([-8, -8, -8, -8])],
  ])('costs no frame: %s', (_, link, spoil) => expectRescued(link, spoil));

  it.each([1, 5, 34, 300])('and nor do %i lost samples', (count) =>
    expectRescued({ frames: 2, impairments: { cfoHz: 7e4 } }, lose(count)),
  );

  it.each([
    ['falls silent', (samples, at) => samples.fill(0, 2 * at)],
    ['slips by 7 samples', (samples, at) => samples.copyWithin(2 * at, 2 * at + 14)],
    ['turns to noise', (samples, at, random) => burst(20, samples.length / 2 - at)([samples], at, random)],
  ])('one antenna that %s does no harm', (_, spoil) =>
    expectRescued({ code: 'phi-2-2', rx: 2, bytes: 700 }, (frame, at, random) => void spoil(frame[1], at, random)),
  );
});

describeWithSharedData('real Wi-Fi as the interferer', () => {
  it.each(['6m5', '26m'])('costs no frame at 13 dB over the signal: %s', (name) => {
    const wifi = new Int16Array(new Uint8Array(readFileSync(sharedData(`iq/wifi-11n-${name}-20msps.ci16`))).buffer);
    const pieces = Array.from({ length: 40 }, (_, i) => wifi.subarray(2400 * i, 2400 * (i + 1)));
    const loudest = pieces.reduce((best, piece) => (Math.hypot(...piece) > Math.hypot(...best) ? piece : best));
    const scale = (0.35 * 10 ** (13 / 20) * Math.sqrt(loudest.length)) / Math.hypot(...loudest);
    expectRescued({}, (frame, at) => {
      frame.forEach((samples, rx) => loudest.forEach((x, i) => (samples[2 * (at + rx) + i] += scale * x)));
    });
  });
});

describe('more passes', () => {
  function onEightTaps({ code, rx, frames, ...link }) {
    const random = new Random(3);
    const shape = [frames, rx, codeByName(code).antennas, 8];
    const taps = new Float32Array(16 * frames * rx * shape[2]).map(
      (_, i) => random.gaussian() * Math.exp(-((i >> 1) % 8) / 3),
    );
    return overTheAir({
      code,
      rx,
      frames,
      bytes: 1500,
      ...link,
      model: { kind: 'measured', name: 'taps', shape, taps },
    });
  }
  const nearThreshold = () => onEightTaps({ code: 'phi-4-2', rx: 4, snrDb: 2.2, frames: 8 });

  it.each([
    { code: 'phi-4-2', rx: 4, snrDb: 2.9 },
    { code: 'phi-4-2', rx: 1, snrDb: 17 },
    { code: 'sm-2', rx: 2, snrDb: 11.8 },
    { code: 'sm-4', rx: 4, qam: 64, fec: '3/4', snrDb: 25.1 },
  ])('lose at most 10% of frames: %j', (link) => {
    const { reports, payloads } = receiveAll([onEightTaps({ ...link, frames: 30 }).samples]);
    expect(payloads.length).toBeGreaterThanOrEqual(27);
    expect(reports.filter(({ evidence }) => !evidence).length).toBeLessThan(27);
  });

  it("keep to the limit, and leave the raw errors and the figures the first pass's", () => {
    const { samples, payloads } = nearThreshold();
    const [one, three, all] = [1, 3, undefined].map(
      (iterations) =>
        receiveAll([samples], { iterations, detail: true, knownPayload: ({ sequence }) => payloads[sequence] }).reports,
    );
    const mostPasses = (reports) => Math.max(...reports.map(({ evidence }) => evidence?.iterations ?? 0));
    const figures = (reports) => reports.map(({ detail, snrDb }) => ({ detail, snrDb }));
    expect([one, three].map(mostPasses)).toEqual([1, 3]);
    expect(all.filter(({ payload }) => payload).length).toBeGreaterThan(one.filter(({ payload }) => payload).length);
    expect(figures(all)).toEqual(figures(one));
  });

  it("are left out, unless asked for, when a program counts a named decoder's errors", () => {
    const { samples } = nearThreshold();
    const mostPasses = (settings) =>
      Math.max(...receiveAll([samples], settings).reports.map(({ evidence }) => evidence?.iterations ?? 0));
    expect(mostPasses({ decoder: 'zf', keepDamaged: true })).toBe(1);
    expect(mostPasses({ decoder: 'zf', keepDamaged: true, iterations: 2 })).toBe(2);
    expect(mostPasses({ decoder: 'zf' })).toBeGreaterThan(1);
    expect(mostPasses({ keepDamaged: true })).toBeGreaterThan(1);
  });

  it('give a frame the same report whatever came before it', () => {
    const before = spoiltFrames({ code: 'phi-5-1', frames: 1, model: walking(100) }, burst(30, 900)).blocks;
    const { blocks } = spoiltFrames({ ...DENSE, frames: 2, snrDb: 8 }, burst(10, 900));
    const guesses = (stream) =>
      receiveAll(stream, { keepDamaged: true })
        .reports.slice(-2)
        .map(({ evidence, damagedPayload }) => ({ evidence, damagedPayload }));
    const alone = guesses(blocks);
    const padding = 2 * 2048 - ((concatBlocks(before)[0].length / 2) % 2048);
    expect(alone[1].damagedPayload).toBeDefined();
    expect(guesses([...before, before[0].map(() => new Float32Array(2 * padding)), ...blocks])).toEqual(alone);
  });

  it('are soon given up on a hopeless frame', () => {
    const { reports } = receiveAll([overTheAir({ qam: 256, fec: '5/6', bytes: 1500, snrDb: 5, frames: 2 }).samples], {
      iterations: 50,
    });
    expect(reports.map(({ failure }) => failure)).toEqual(['the CRC failed', 'the CRC failed']);
    for (const { evidence } of reports) expect(evidence.iterations).toBeLessThan(12);
  });

  it("are skipped while a live source's buffer is filling, and only then", async () => {
    const { samples } = nearThreshold();
    const mostPasses = async (spareSeconds) => {
      let [done, most] = [0, 0];
      const read = async (into) => {
        const part = sliceBlock(samples, done, Math.min(done + 4096, samples[0].length / 2));
        part.forEach((values, rx) => into[rx].set(values));
        done += part[0].length / 2;
        return {
          count: part[0].length / 2,
          lost: 0,
          ended: part[0].length === 0,
          spareSeconds: done > 4096 ? spareSeconds : 1e4,
        };
      };
      const onFrame = ({ evidence }) => void (most = Math.max(most, evidence?.iterations ?? 0));
      await receiveFrames({ rxAntennas: 4, sampleRateHz: RATE_HZ, read }, { observers: [{ onFrame }] });
      return most;
    };
    expect(await mostPasses(5e3)).toBe(1);
    expect(await mostPasses(1e4)).toBeGreaterThan(1);
  });
});

describe("a frame's figures", () => {
  it('leave a clock that a frame cut short could not show out of the average', () => {
    const { samples, frameSamples } = overTheAir({ bytes: 1500, frames: 2, impairments: { clockOffsetPpm: 20 } });
    const { reports } = receiveAll([sliceBlock(samples, 0, 1.5 * frameSamples)]);
    const tally = new FrameTally();
    for (const report of reports) tally.onFrame(report);
    expect(reports.map(({ unmeasured }) => unmeasured?.[0])).toEqual([undefined, 'clockOffsetPpm']);
    expect(Math.abs(tally.clockOffsetPpm - 20)).toBeLessThan(4);
  });

  it('give the true carrier offset of a frame that lost a sample', () => {
    const { reports } = receiveAll(spoiltFrames({ ...DENSE, impairments: { cfoHz: 7e4 } }, lose(1)).blocks);
    expect(reports.map(({ cfoHz }) => Math.round(cfoHz / 1e3))).toEqual([70, 70, 70]);
  });

  it('are the same at each level of detail, and the soft values agree with each other', () => {
    const { samples } = overTheAir({ frames: 1, snrDb: 8 });
    const [figures, full, { soft, ...rest }] = ['figures', true, 'soft'].map(
      (detail) => receiveAll([samples], { detail }).reports[0].detail,
    );
    expect(rest).toEqual(full);
    expect(figures).toEqual({ ...full, channel: new Float32Array(0), received: [], rotated: [], symbols: [] });
    expect(soft.bits.filter((bit, i) => bit !== Number(soft.llrs[i] < 0))).toHaveLength(full.rawBitErrors);
    // The first bit of an axis is 1 for a level above zero.
    const agreeing = soft.symbols.filter((level, i) => soft.bits[2 * i] === Number(level > 0));
    expect(agreeing.length / soft.symbols.length).toBeGreaterThan(0.9);
  });
});
