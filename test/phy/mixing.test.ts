import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { toDb } from '../../src/dsp/samples.js';
import { TX_RMS } from '../../src/phy/frame/limits.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { meanOf, overTheAir, receiveAll } from '../support/air.js';

const FLAT = { kind: 'rayleigh' };
const MIXED = [
  ['phi-4-2', 3],
  ['phi-4-2', 2],
  ['phi-4-2', 1],
  ['phi-3-2', 2],
  ['phi-6-2', 4],
  ['phi-8-1', 2],
  ['alamouti', 1],
  ['ciod', 2],
  ['toeplitz-8', 2],
];

describe('a code sent through fewer antennas', () => {
  it.each([1, 2])('loses at most 5% of phi-4-2, 64-QAM, 3/4 on flat 2 x 2 fading at 24 dB (seed %i)', (seed) => {
    const link = { txAntennas: 2, rx: 2, qam: 64, fec: '3/4', snrDb: 24, model: FLAT, bytes: 1500, frames: 200, seed };
    expect(receiveAll([overTheAir(link).samples]).payloads.length).toBeGreaterThanOrEqual(190);
  });

  it.each(MIXED)('arrives, for a receiver that is told nothing: %s on %i', (code, txAntennas) => {
    const impairments = { cfoHz: 9e4, clockOffsetPpm: 20 };
    const { samples, payloads } = overTheAir({ code, txAntennas, snrDb: 25, frames: 4, impairments });
    const { reports, payloads: received } = receiveAll([samples]);
    expect(received).toEqual(payloads);
    expect(reports[0].header.code).toBe(code);
  });

  it.each(MIXED)('keeps each antenna at its level, from the preamble to the payload: %s on %i', (code, txAntennas) => {
    const transmitter = new Transmitter({ code, qam: 16, fec: '1/2', txAntennas });
    const frame = transmitter.transmit(new Random(1).bytes(4000));
    expect(frame).toHaveLength(txAntennas);
    for (const samples of frame) {
      const parts = [samples.subarray(0, 768), samples.subarray(768, 1408), samples.subarray(4000)];
      for (const part of parts) {
        const db = toDb(meanOf(part, (value) => 2 * value * value) / TX_RMS ** 2);
        expect(db).toBeLessThan(0.5);
        expect(db).toBeGreaterThan(-1.5);
      }
    }
  });

  it('is the code itself when it has all its antennas', () => {
    const [mixed, plain] = [4, undefined].map((txAntennas) =>
      new Transmitter({ code: 'phi-4-2', qam: 16, fec: '1/2', txAntennas }).transmit('hello'),
    );
    expect(mixed).toEqual(plain);
  });
});
