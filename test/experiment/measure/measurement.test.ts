import { describe, expect, it } from 'vitest';
import { blockLength, createBlock, fromDb, sliceBlock, toDb } from '../../../src/dsp/samples.js';
import { Capture } from '../../../src/experiment/measure/capture.js';
import { CLOSING_ANNOUNCEMENTS } from '../../../src/experiment/measure/plan.js';
import { isSurelyData } from '../../../src/experiment/measure/schedule.js';
import { Spool } from '../../../src/experiment/measure/spool.js';
import { receiveFrames } from '../../../src/stream/receive-loop.js';
import { DEFAULT_OFDM } from '../../../src/phy/frame/ofdm-layout.js';
import { RATE_HZ, measureSource, receivedRun, smallPlan, sourceOf } from '../../support/measurements.js';

const ONE_FORMAT = [{ code: 'sm-1', qam: 4 }];

describe('a measurement', () => {
  it('finds the raw BER, EVM and goodput of theory on a plain channel', async () => {
    const plan = smallPlan({ formats: ONE_FORMAT, powersDb: [0, -14], frameBytes: 500, rounds: 20 });
    const { samples, schedule } = await receivedRun(plan, { snrDb: 20 });
    const [weak, strong] = (await measureSource(sourceOf([samples]))).points;
    expect(Math.abs(weak.snrDb - 6)).toBeLessThan(0.3);
    // The signal fills 52 of 64 subcarriers. Q(sqrt(6.9 dB)) is 0.0134, and estimating the channel costs under 1 dB.
    expect(weak.rawBer).toBeGreaterThan(0.0134);
    expect(weak.rawBer).toBeLessThan(0.0243);
    expect(-strong.evmDb - (20 + toDb(64 / 52))).toSatisfy((gapDb) => gapDb < 0 && gapDb > -1);
    expect(strong).toMatchObject({ blocks: 20, bler: 0, ber: 0, bits: 80_000 });
    expect(strong.goodputBps).toBeCloseTo((4000 * RATE_HZ) / schedule.cells[0].samples);
  });

  it('gives the SNR of all frames at a step where only the lucky ones are heard', async () => {
    const plan = smallPlan({ formats: ONE_FORMAT, powersDb: [0, -30], frameBytes: 10, rounds: 300 });
    const { samples } = await receivedRun(plan, { snrDb: 28, model: { kind: 'rayleigh' } });
    const heard = [];
    const isWeak = ({ sequence }) => sequence < 900 && sequence % 3 === 2;
    await receiveFrames(sourceOf([samples]), {
      iterations: 1,
      observers: [{ onFrame: ({ header, snrDb }) => void (isWeak(header) && heard.push(fromDb(snrDb))) }],
    });
    expect(toDb(heard.reduce((sum, snr) => sum + snr) / heard.length)).toBeGreaterThan(0);

    const [weak] = (await measureSource(sourceOf([samples]))).points;
    expect(weak).toMatchObject({ blocks: 300, missedFrames: 300 - heard.length, snrSource: 'derived' });
    expect(Math.abs(weak.snrDb + 2)).toBeLessThan(0.6);
    expect(weak.ber).toBeGreaterThanOrEqual(weak.missedFrames / 600);
    expect(weak.rawBer).toBeGreaterThan(weak.missedFrames / 600);
  });

  it('bounds the SNR if every step misses frames', async () => {
    const plan = smallPlan({ formats: ONE_FORMAT, powersDb: [0], frameBytes: 10, rounds: 200 });
    const { samples } = await receivedRun(plan, { snrDb: 4, model: { kind: 'rayleigh' } });
    const [{ snrSource, snrDbLow, snrDbHigh }] = (await measureSource(sourceOf([samples]))).points;
    expect(snrSource).toBe('uncertain');
    expect(snrDbLow).toBeLessThan(4);
    expect(snrDbHigh).toBeGreaterThan(4);
  });

  it('gives each of several decoders the figures that it has alone, and leaves out one that cannot work', async () => {
    const formats = ['sm-2', 'alamouti'].map((code) => ({ code, qam: 4 }));
    const { samples } = await receivedRun(smallPlan({ formats }), { snrDb: 15, model: { kind: 'rayleigh' } });
    const warnings = [];
    const measure = (...decoders) =>
      measureSource(sourceOf([samples]), {
        receivers: decoders.map((decoder) => ({ decoder })),
        onWarning: (text) => warnings.push(text),
      });
    const all = (await measure('zf', 'mmse', 'ml')).points;
    expect(warnings).toEqual([expect.stringMatching(/left out: zf cannot decode sm-2/)]);
    expect(all).toHaveLength(10);
    for (const decoder of ['zf', 'ml']) {
      expect(all.filter((point) => point.decoder === decoder)).toEqual((await measure(decoder)).points);
    }
  });

  it('loses no frame to a late start or an overflow', async () => {
    const { samples } = await receivedRun(smallPlan());
    const parts = [sliceBlock(samples, 7000, 30_000), 6000, sliceBlock(samples, 36_000)];
    const result = await measureSource(sourceOf(parts));
    expect(result.points.map((point) => point.bler)).toEqual([0, 0, 0, 0]);
    expect(result.framesSkipped).toBeGreaterThan(1);
    expect(result.framesCounted + result.framesSkipped).toBe(24);
  });

  it('says so if it hears frames but never the plan', async () => {
    const { samples, schedule } = await receivedRun(smallPlan());
    const between = sliceBlock(samples, schedule.samplesBetween(0, 1) - 300, schedule.samplesBetween(0, 5) + 300);
    await expect(measureSource(sourceOf([between]))).rejects.toThrow(/4 frames .* no announcement/);
  });
});

describe('a capture', () => {
  it('keeps the run but not the wait for it, and measures as the stream itself does', async () => {
    const { samples } = await receivedRun(smallPlan({ fec: '2/3' }), { snrDb: 14, rxAntennas: 2 });
    const wait = createBlock(2, 3e6);
    const stream = () => sourceOf([wait, sliceBlock(samples, 0, 30_000), 2000, sliceBlock(samples, 32_000), wait]);
    const spool = new Spool(2, RATE_HZ);
    const capture = new Capture(spool, { ofdm: DEFAULT_OFDM });
    let written = 0;
    const write = spool.write.bind(spool);
    spool.write = (block, lost) => write(block, lost, (written += blockLength(block)));
    const { framesOk } = await receiveFrames(stream(), {
      observers: [capture],
      signal: capture.over,
      skipPayload: isSurelyData,
    });
    expect(framesOk).toBeLessThanOrEqual(6 + CLOSING_ANNOUNCEMENTS);
    expect(written).toBeLessThan(1.2e6);

    const counts = ({ points }) =>
      points.map(({ blocks, blockErrors, missedFrames }) => [blocks, blockErrors, missedFrames]);
    const replayed = await measureSource(spool, { coverage: capture.coverage });
    expect(counts(replayed)).toEqual(counts(await measureSource(stream())));
    // The gap takes more than a twentieth of so short a run.
    expect(replayed).toMatchObject({ ending: 'closed', complete: false });
    expect(() => spool.requireRoom(1e15)).toThrow(/set TMPDIR/);
    await spool.close();
  });

  it('gives up on a sender that vanishes', async () => {
    const { samples } = await receivedRun(smallPlan());
    const spool = new Spool(1, 10_000);
    const capture = new Capture(spool, { ofdm: DEFAULT_OFDM });
    const source = sourceOf([sliceBlock(samples, 0, 20_000), createBlock(1, 1e6)]);
    await receiveFrames(source, { observers: [capture], signal: capture.over });
    expect(spool.samples).toBeLessThan(blockLength(samples) + 50_000);
    await spool.close();
  });
});
