import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { QAM_ORDERS } from '../../src/dsp/qam.js';
import { FEC_RATES } from '../../src/fec/rates.js';
import { ROTATION_KINDS, airName, shapeOf } from '../../src/phy/frame/air-codes.js';
import { packHeader, unpackHeader } from '../../src/phy/frame/header.js';
import { MAX_PAYLOAD_BYTES, MAX_SLOTS, MAX_TX_ANTENNAS } from '../../src/phy/frame/limits.js';
import { FRAME_KINDS } from '../../src/phy/report.js';
import { FIXED_CODE_NAMES } from '../../src/stbc/catalogue.js';

const NAMES = Array.from({ length: 2 ** 13 }, (_, number) => airName(number)).filter(Boolean);

const headers = fc.record({
  code: fc.constantFrom(...NAMES),
  rotation: fc.constantFrom(...ROTATION_KINDS),
  qam: fc.constantFrom(...QAM_ORDERS),
  fec: fc.constantFrom(...FEC_RATES),
  kind: fc.constantFrom(...FRAME_KINDS),
  sequence: fc.nat(2 ** 24 - 1),
  payloadBytes: fc.nat(MAX_PAYLOAD_BYTES),
});

describe('the frame header', () => {
  it('has the bits that the manual gives', () => {
    const header = {
      code: 'phi-4-2',
      rotation: 'best',
      qam: 16,
      fec: '3/4',
      kind: 'file',
      sequence: 5,
      payloadBytes: 1500,
    };
    const bits = [...packHeader(header)].map((byte) => byte.toString(2).padStart(8, '0')).join('');
    expect(bits).toBe(
      '001 001 0001001000010 00 01 011 00010111011100 000000000000000000000101 00000000'.replaceAll(' ', ''),
    );
  });

  it('comes back as it was packed', () => {
    fc.assert(fc.property(headers, (header) => void expect(unpackHeader(packHeader(header))).toEqual({ ...header })));
  });

  it('after any damage is refused, or is one that a transmitter could have sent', () => {
    fc.assert(
      fc.property(headers, fc.array(fc.nat(71), { minLength: 1, maxLength: 4 }), (header, flips) => {
        const bytes = packHeader(header);
        for (const bit of flips) bytes[bit >> 3] ^= 1 << (bit & 7);
        const read = unpackHeader(bytes);
        if (!read) return;
        expect(read.payloadBytes).toBeLessThanOrEqual(MAX_PAYLOAD_BYTES);
        expect(packHeader(read)).toEqual(bytes);
      }),
    );
  });

  it("names every built-in code, and only codes that fit the receiver's buffers", () => {
    expect(NAMES).toEqual(expect.arrayContaining([...FIXED_CODE_NAMES]));
    expect(Math.max(...NAMES.map((name) => shapeOf(name).slots))).toBeLessThanOrEqual(MAX_SLOTS);
    expect(Math.max(...NAMES.map((name) => shapeOf(name).antennas))).toBe(MAX_TX_ANTENNAS);
  });
});
