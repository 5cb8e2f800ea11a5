import { describe, expect, it } from 'vitest';
import { LoopbackRadio } from '../../hardware/loopback.js';
import { Fft } from '../../src/dsp/fft.js';
import { Random } from '../../src/dsp/random.js';
import { concatBlocks, createBlock, toDb } from '../../src/dsp/samples.js';
import { mean } from '../../src/dsp/statistics.js';
import { SignalMeter } from '../../src/phy/transmit/signal-meter.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { loopback } from '../../src/session/loopback.js';
import { sendFile } from '../../src/session/send.js';

const MODE = { code: 'phi-4-2', qam: 16, fec: '1/2' };
const powersOf = (pairs) =>
  Array.from({ length: pairs.length / 2 }, (_, n) => pairs[2 * n] ** 2 + pairs[2 * n + 1] ** 2);

/** One transform of a whole burst with its silence, under no window that could hide its ends. */
function beyondBandDb(samples) {
  const size = 2 ** Math.ceil(Math.log2(samples.length));
  const padded = new Float64Array(2 * size);
  padded.set(samples);
  const powers = powersOf(new Fft(size).forward(padded));
  const between = (low, high) => mean(powers.slice(Math.ceil(low * size), high * size));
  const worst = Math.max(...[0.48, 0.49, 0.5, 0.51].map((low) => between(low, low + 0.01)));
  return toDb(worst / mean([between(0, 0.4), between(0.6, 1)]));
}

describe('shaping', () => {
  it.each([
    [{}, 1500],
    [{ code: 'phi-12-2' }, 0],
    [{ code: 'sm-1', qam: 256 }, 1],
    [{ txAntennas: 2, ofdm: { fftSize: 64, prefix: 5 } }, 100],
    [{ ofdm: { fftSize: 1024, prefix: 64 } }, 100],
  ])('keeps a lone frame of %j with %i bytes 45 dB down beyond the band', (settings, bytes) => {
    const frameOf = (shape) => new Transmitter({ ...MODE, ...settings, shape }).transmit(new Random(1).bytes(bytes));
    expect(Math.max(...frameOf(true).map(beyondBandDb))).toBeLessThan(-45);
    expect(Math.max(...frameOf(false).map(beyondBandDb))).toBeGreaterThan(-40);
  });

  it.each([{}, { txAntennas: 3 }, { code: 'phi-6-2' }])('changes only the edges of each symbol of %j', (settings) => {
    const [plain, shaped] = [false, true].map((shape) => {
      const transmitter = new Transmitter({ ...MODE, ...settings, shape });
      transmitter.transmit(new Random(2).bytes(900));
      return transmitter.transmit(new Random(3).bytes(200));
    });
    plain.forEach((samples, antenna) => {
      expect(shaped[antenna].length).toBe(samples.length + 2 * 16);
      const errors = powersOf(samples.map((value, i) => value - shaped[antenna][i + 16])).slice(384);
      expect(Math.max(...errors.filter((_, n) => n % 80 >= 8 && n % 80 < 72))).toBeLessThan(1e-12);
      expect(beyondBandDb(shaped[antenna])).toBeLessThan(-45);
    });
  });

  it.each([
    [true, undefined, true],
    [true, false, false],
    [undefined, undefined, false],
    [undefined, true, true],
  ])('with realTime %s and shape %s is %s', async (realTime, shape, shaped) => {
    const blocks = [];
    const write = async (block) => void blocks.push(block[0].slice());
    const sink = {
      txAntennas: 4,
      sampleRateHz: 1e6,
      realTime,
      write,
      async endBurst() {},
      async close() {},
      counters() {},
    };
    expect(await sendFile(sink, new Uint8Array(100), { shape })).toMatchObject({ shaped });
    expect(beyondBandDb(blocks[0]) < -45).toBe(shaped);
  });
});

describe('the level', () => {
  it.each([
    [-40, false],
    [-5, false],
    [-5, true],
  ])('of %i dB is set and measured, with shape %s', (levelDb, shape) => {
    const transmitter = new Transmitter({ ...MODE, ofdm: { fftSize: 64, prefix: 7 }, levelDb, shape });
    const frames = [1, 2, 3].map((seed) => transmitter.transmit(new Random(seed).bytes(1000 + seed)));
    const meter = new SignalMeter(4);
    for (const frame of frames) meter.add(frame);
    const antennas = concatBlocks(frames);
    const powers = antennas.map(powersOf);
    const sizes = antennas.flatMap((x) =>
      powers[0].map((_, n) => Math.max(Math.abs(x[2 * n]), Math.abs(x[2 * n + 1]))),
    );
    const figures = meter.figures(1e6);
    expect(sizes.every((size) => size <= Math.fround(0.98))).toBe(true);
    expect(Math.abs(figures.levelDb - levelDb)).toBeLessThan(0.25);
    expect(figures.paprDb).toBeCloseTo(Math.max(...powers.map((each) => toDb(Math.max(...each) / mean(each)))), 3);
    expect(figures.clippedShare).toBe(mean(sizes.map((size) => Number(size > 0.98))));
    expect(figures.clippedShare > 0.01).toBe(levelDb === -5);
  });

  it('leaves the SNR of a simulation as it was asked for', async () => {
    const link = { txAntennas: 4, rxAntennas: 4, sampleRateHz: 1e6, snrDb: 15, seed: 1, model: { kind: 'awgn' } };
    const result = await loopback(new LoopbackRadio(link), { file: new Uint8Array(6000), levelDb: -30, shape: true });
    expect(result.complete).toBe(true);
    expect(result.snrDb).toBeCloseTo(15, 0);
  });
});

it('measures the occupied bandwidth of two tones as the distance between them', () => {
  const [block, meter] = [createBlock(1, 3000), new SignalMeter(1)];
  for (let i = 0; i < 6000; i++)
    for (const cycles of [-0.1, 0.2])
      block[0][i] += 0.2 * (i % 2 ? Math.sin : Math.cos)(2 * Math.PI * cycles * (i >> 1));
  meter.add(block);
  expect(meter.figures(1e6).occupiedBandwidthHz / 1e6).toBeCloseTo(0.305, 2);
});
