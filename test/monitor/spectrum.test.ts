import { describe, expect, it } from 'vitest';
import { Oscillator } from '../../src/dsp/oscillator.js';
import { createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { PICKED_SAMPLES, SamplePicker } from '../../src/monitor/sample-picker.js';
import { SpectrumMeter } from '../../src/monitor/spectrum.js';

describe('the spectrum', () => {
  it('shows a tone at its frequency and level, and stays finite without one', () => {
    const block = createBlock(3, PICKED_SAMPLES);
    new Oscillator(-0.25).addTo(block[0], 0.1);
    block[2].fill(NaN);
    const { values } = new SpectrumMeter().measure(block);
    expect(values.indexOf(Math.max(...values))).toBe(64);
    expect(values[64]).toBeCloseTo(-20, 2);
    expect(new Set(values.subarray(256))).toEqual(new Set([-200]));
  });

  it('is taken from a short burst among long silence', () => {
    const picker = new SamplePicker(1);
    const [quiet, burst] = [createBlock(1, 16384), createBlock(1, 16384)];
    burst[0].fill(0.5, 2 * 5000, 2 * 10000);
    for (const block of [quiet, burst, quiet]) picker.push(block);
    expect(picker.take()[0].filter(Boolean).length).toBeGreaterThan(PICKED_SAMPLES);
    expect(picker.take()).toBeUndefined();
  });

  it('is gathered, in order, from blocks that are too short', () => {
    const picker = new SamplePicker(1);
    const ramp = [Float32Array.from({ length: 6000 }, (_, index) => index)];
    for (let start = 0; start < 3000; start += 100) picker.push(sliceBlock(ramp, start, start + 100));
    expect(picker.take()).toEqual(sliceBlock(ramp, 0, PICKED_SAMPLES));
  });
});
