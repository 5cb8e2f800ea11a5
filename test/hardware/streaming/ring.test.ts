import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ReceivePort } from '../../../hardware/streaming/ports.js';
import { RingFiller } from '../../../hardware/streaming/ring-filler.js';
import { allocateRing, SampleRing } from '../../../hardware/streaming/ring.js';
import { SharedState } from '../../../hardware/streaming/shared-state.js';
import { createBlock } from '../../../src/dsp/samples.js';

const step = fc.record({
  gap: fc.constantFrom(0, 0, 0, 1, 700),
  add: fc.integer({ min: 1, max: 1500 }),
  take: fc.nat(1500),
});

it('hands over each sample in its place or counts it as lost, however the two sides take turns', () => {
  fc.assert(
    fc.property(fc.array(step, { maxLength: 30 }), (steps) => {
      const memory = allocateRing(1, 1000, { seconds: 2, maxBytes: Infinity });
      const state = new SharedState();
      const filler = new RingFiller(new SampleRing(memory), state);
      const port = new ReceivePort(new SampleRing(memory), 1);
      let [written, read, lostInAll] = [0, 0, 0];
      const add = (samples) => {
        filler.add([Float32Array.from({ length: 2 * samples }, (_, index) => written + (index >> 1))], written);
        written += samples;
      };
      const take = (samples) => {
        const block = createBlock(1, samples);
        const { count, lost } = port.take(block, 0);
        read += lost;
        lostInAll += lost;
        expect(block[0].subarray(0, 2 * count).every((value, index) => value === read + (index >> 1))).toBe(true);
        read += count;
        return count;
      };
      const drain = () => {
        filler.flush();
        while (take(1000) > 0);
      };

      add(1);
      for (const next of steps) {
        written += next.gap;
        add(next.add);
        take(next.take);
      }
      drain();
      add(1);
      drain();
      expect([read, lostInAll]).toEqual([written, state.counters().lostSamples]);
    }),
  );
});

it('uses its reserve only when all else is full, and does not offer it as spare', () => {
  const size = { seconds: 4 * 0.512, maxBytes: Infinity, atMost: { seconds: 10.5 * 0.512, maxBytes: Infinity } };
  const memory = allocateRing(1, 1000, size);
  const [writer, reader] = [new SampleRing(memory), new SampleRing(memory)];
  const touched = new Set();
  const write = () => {
    touched.add(writer.vacant()[0].byteOffset);
    writer.publish({ count: 512, lost: 0, mark: 0 });
  };
  expect(reader.spareSamples).toBe(4 * 512);
  for (let round = 0; round < 20; round++) {
    for (let slot = 0; slot < 4; slot++) write();
    while (reader.oldest()) reader.release();
  }
  expect(touched.size).toBe(4);

  while (writer.vacant()) write();
  expect([reader.heldSamples, reader.spareSamples]).toEqual([10 * 512, 0]);
});
