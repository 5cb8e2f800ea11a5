import { expect, it } from 'vitest';
import { FrameTrials } from '../../../src/experiment/sweep/frame-trials.js';
import { blocksPerChunk } from '../../../src/experiment/sweep/plan.js';
import { DEFAULT_OFDM } from '../../../src/phy/frame/ofdm-layout.js';
import { smallPlan } from '../../support/sweeps.js';

const MODEM = { iterations: 1, frameBytes: 200, ofdm: DEFAULT_OFDM, sampleRateHz: 20e6, impairments: {} };
const trialsOf = (modem = {}, curve = {}) =>
  new FrameTrials(smallPlan({ rx: 4, ...curve }).curves[0], { ...MODEM, channel: { kind: 'awgn' }, ...modem });

it('counts no errors on a good link', () => {
  const impairments = { cfoHz: 2e5, clockOffsetPpm: 30 };
  const counts = trialsOf({ channel: { kind: 'tdl-a' }, impairments }, { fec: '1/2' }).run(25, 8, [1]);
  expect(counts).toMatchObject({ blocks: 8, bits: 8 * 1600, bitErrors: 0, blockErrors: 0, missedFrames: 0 });
});

it('counts the true errors of a damaged frame', () => {
  const counts = trialsOf().run(7, 8, [1]);
  expect(counts).toMatchObject({ blockErrors: 8, missedFrames: 0 });
  expect(counts.bitErrors / counts.bits).toBeGreaterThan(0.005);
  expect(counts.bitErrors / counts.bits).toBeLessThan(0.1);
});

it('counts a missed frame as lost, with half of its bits wrong', () => {
  expect(trialsOf().run(-30, 3, [1])).toMatchObject({ blocks: 3, blockErrors: 3, missedFrames: 3, bitErrors: 3 * 800 });
});

it('does not depend on earlier runs', () => {
  const modem = { channel: { kind: 'tdl-c' }, impairments: { rxDcDb: -10, rxIqGainDb: 1, cfoHz: 1e5 } };
  const used = trialsOf(modem);
  used.run(30, 8, [7]);
  expect(used.run(10, 8, [1])).toEqual(trialsOf(modem).run(10, 8, [1]));
  expect(used.run(10, 8, [2])).not.toEqual(used.run(10, 8, [1]));
});

it("gives the receiver the user's rotation", () => {
  const theta = [
    [0.6, 0.8],
    [-0.8, 0.6],
  ];
  const rotation = { thetaA: theta, thetaB: theta };
  expect(trialsOf({}, { rotation, customRotation: rotation }).run(30, 1, [1]).blockErrors).toBe(0);
});

it('keeps frames independent under Doppler', () => {
  expect(blocksPerChunk({ modem: { channel: { kind: 'rayleigh', dopplerHz: 5 } } }, {})).toBe(1);
});
