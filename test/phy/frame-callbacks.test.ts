import { describe, expect, it } from 'vitest';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { Receiver } from '../../src/phy/receiver.js';
import { RATE_HZ, overTheAir, receiveAll } from '../support/air.js';

describe('a callback that throws', () => {
  const { samples } = overTheAir({ bytes: 100 });
  const expected = receiveAll([samples]);

  it.each([
    ['onFrame', [1], 3000],
    ['onFrame', [0, 2, 3, 5], Infinity],
    ['detail', [1], 3000],
    ['knownPayload', [4], Infinity],
  ])('in %s at frames %j reaches the caller, and changes no report', (name, throwsAt, blockSamples) => {
    const [reports, caught] = [[], []];
    let calls = 0;
    const misbehave = () => {
      if (throwsAt.includes(calls++)) throw new Error(`call ${calls - 1}`);
    };
    const onFrame = (report) => {
      reports.push(report);
      if (name === 'onFrame') misbehave();
    };
    const receiver = new Receiver({ antennas: 4, sampleRateHz: RATE_HZ, [name]: misbehave, onFrame });
    const attempt = (call) => {
      try {
        call();
      } catch (error) {
        caught.push(error.message);
      }
    };
    for (let start = 0; start < blockLength(samples); start += blockSamples) {
      attempt(() => receiver.push(sliceBlock(samples, start, Math.min(start + blockSamples, blockLength(samples)))));
    }
    attempt(() => receiver.flush());
    expect(caught[0]).toBe(`call ${throwsAt[0]}`);
    expect(reports).toEqual(expected.reports);
    expect(receiver.counters).toEqual(expected.counters);
  });
});
