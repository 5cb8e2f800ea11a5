import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { createBlock, toDb } from '../../src/dsp/samples.js';
import { TX_RMS } from '../../src/phy/frame/limits.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { codeByName } from '../../src/stbc/catalogue.js';

const transmitterFor = (name, settings = {}) =>
  new Transmitter({ code: codeByName(name), qam: 16, fec: '1/2', ...settings });

function powerDb(frames, antenna, start, count) {
  let energy = 0;
  for (const frame of frames)
    for (const value of frame[antenna].subarray(2 * start, 2 * (start + count))) energy += value * value;
  return toDb(energy / (count * frames.length) / TX_RMS ** 2);
}

describe('Transmitter', () => {
  it.each(['alamouti', 'phi-3-2', 'phi-4-2', 'phi-4-3', 'phi-8-2', 'ciod'])(
    'gives each antenna of %s steady power in every symbol',
    (name) => {
      const transmitter = transmitterFor(name);
      const random = new Random(1);
      const frames = Array.from({ length: 40 }, () => transmitter.transmit(random.bytes(500)));
      for (let antenna = 0; antenna < transmitter.antennas; antenna++) {
        expect(Math.abs(powerDb(frames, antenna, 0, 384))).toBeLessThan(0.1);
        for (let start = 384; start < transmitter.frameSamples(500); start += 80) {
          expect(Math.abs(powerDb(frames, antenna, start, 80))).toBeLessThan(1.3);
        }
      }
    },
  );

  it.each([0, 255])('stays strictly inside ±1, unclipped, for uncoded bytes that are all %i', (byte) => {
    const frame = transmitterFor('phi-4-2', { fec: 'none' }).transmit(new Uint8Array(8192).fill(byte));
    for (const samples of frame)
      expect(samples.reduce((peak, value) => Math.max(peak, Math.abs(value)))).toBeLessThan(0.97);
  });

  it("has the manual's frame lengths", () => {
    expect(transmitterFor('phi-4-2').frameSamples(1500)).toBe(8704);
    expect(transmitterFor('phi-4-2', { fec: '3/4' }).frameSamples(1500)).toBe(6304);
  });

  it('leaves no trace of one frame in the next', () => {
    const used = transmitterFor('phi-6-2');
    used.transmit(new Random(2).bytes(3000));
    const payload = new Random(3).bytes(100);
    expect(used.transmit(payload, { sequence: 7 })).toEqual(
      transmitterFor('phi-6-2').transmit(payload, { sequence: 7 }),
    );
  });

  it('refuses what it cannot send', () => {
    const transmitter = transmitterFor('phi-4-2');
    expect(() => transmitter.transmit(new Uint8Array(8193))).toThrow(/0 to 8192/);
    expect(() => transmitter.transmitInto(createBlock(4, 100), new Uint8Array(1))).toThrow(/needs a block/);
    expect(() => transmitterFor('toeplitz-1', { qam: 4 }).frameSamples(8192)).toThrow(/limit is 262144/);
    expect(() => transmitterFor('phi-4-2', { qam: 32 })).toThrow(/‹qam› must be one of/);
    expect(() => transmitterFor('phi-4-2', { ofdm: { fftSize: 64, prefix: 40 } })).toThrow(/prefix/);
    const impostor = { ...codeByName('dast'), name: 'ciod' };
    expect(() => new Transmitter({ code: impostor, qam: 4, fec: '1/2' })).toThrow(/cannot go over the air/);
  });
});
