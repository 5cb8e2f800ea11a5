import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  MAX_CHUNKS,
  MAX_CHUNK_BYTES,
  MAX_FILE_BYTES,
  chunkCount,
  decodeChunk,
  encodeChunk,
} from '../../src/link/chunk.js';
import { MAX_PAYLOAD_BYTES } from '../../src/phy/frame/limits.js';
import { fileReports } from '../support/frame-reports.js';

const chunks = fc
  .record({
    check: fc.integer({ min: 0, max: 2 ** 48 - 1 }),
    fileBytes: fc.oneof(fc.nat(300), fc.integer({ min: 0, max: MAX_FILE_BYTES })),
    chunkBytes: fc.integer({ min: 1, max: MAX_CHUNK_BYTES }),
  })
  .filter((transfer) => chunkCount(transfer) <= MAX_CHUNKS)
  .chain((transfer) =>
    fc.nat(chunkCount(transfer) - 1).map((index) => {
      const length = Math.min(transfer.chunkBytes, transfer.fileBytes - index * transfer.chunkBytes);
      return { transfer: { ...transfer }, index, data: Buffer.alloc(length, index) };
    }),
  );

describe('the chunk header', () => {
  it('has the documented layout', async () => {
    const [, second] = await fileReports(Buffer.from('abc'), 2);
    // SHA-256("abc") begins ba7816bf8f01.
    expect(Buffer.from(second.payload).toString('hex')).toBe('01' + 'ba7816bf8f01' + '03' + '02' + '01' + '63');
    const transfer = { check: 0, fileBytes: 300_000, chunkBytes: 1500 };
    const header = encodeChunk({ transfer, index: 199, data: new Uint8Array() });
    expect(Buffer.from(header.subarray(7)).toString('hex')).toBe('e0a712' + 'dc0b' + 'c701');
  });

  it('survives a round trip and fits in a frame', () => {
    fc.assert(
      fc.property(chunks, (chunk) => {
        const payload = encodeChunk(chunk);
        expect(payload.length).toBeLessThanOrEqual(MAX_PAYLOAD_BYTES);
        const { data, ...header } = decodeChunk(payload);
        expect(header).toEqual({ transfer: chunk.transfer, index: chunk.index });
        expect(chunk.data.equals(data)).toBe(true);
      }),
    );
  });

  it('accepts nothing that a sender within the limits could not have made', () => {
    const damaged = fc.tuple(chunks, fc.nat(18), fc.nat(255), fc.nat(2)).map(([chunk, at, byte, cut]) => {
      const payload = encodeChunk(chunk);
      payload[at] = byte;
      return payload.subarray(0, payload.length - cut);
    });
    const arbitrary = fc.uint8Array({ maxLength: 24, size: 'max' }).map((bytes) => Uint8Array.of(1, ...bytes));
    fc.assert(
      fc.property(fc.oneof(damaged, arbitrary, fc.uint8Array()), (payload) => {
        const chunk = decodeChunk(payload);
        if ('refusal' in chunk) return;
        const { fileBytes, chunkBytes } = chunk.transfer;
        expect(fileBytes).toBeLessThanOrEqual(MAX_FILE_BYTES);
        expect(chunkCount(chunk.transfer)).toBeLessThanOrEqual(MAX_CHUNKS);
        expect(chunk.index * chunkBytes + chunk.data.length).toBeLessThanOrEqual(fileBytes);
        expect(Buffer.compare(encodeChunk(chunk), payload)).toBe(0);
      }),
    );
  });

  it.each([
    ['a file beyond the limit', { fileBytes: MAX_FILE_BYTES + 1, chunkBytes: 1000 }, 0, 1000, /size limits/],
    ['too many chunks', { fileBytes: MAX_CHUNKS + 1, chunkBytes: 1 }, 0, 1, /size limits/],
    ['chunks of no size', { fileBytes: 0, chunkBytes: 0 }, 0, 0, /malformed/],
    ['an index past the end', { fileBytes: 10, chunkBytes: 5 }, 2, 0, /malformed/],
    ['data of the wrong length', { fileBytes: 10, chunkBytes: 5 }, 0, 4, /malformed/],
  ])('refuses %s', (_, sizes, index, length, refusal) => {
    const payload = encodeChunk({ transfer: { check: 1, ...sizes }, index, data: new Uint8Array(length) });
    expect(decodeChunk(payload).refusal).toMatch(refusal);
  });

  it('says that a newer version needs an update', () => {
    expect(decodeChunk(Uint8Array.of(2, 0, 0)).refusal).toMatch(/newer.*update/);
  });
});
