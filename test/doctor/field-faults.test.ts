// Faults that users have reported against other OFDM receivers.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { MAX_CFO } from '../../src/phy/frame/limits.js';
import { Receiver } from '../../src/phy/receiver.js';
import { SCENE_RATE_HZ, scene, scenePayloads } from '../support/scenes.js';

let frames = [];
const onFrame = ({ payload, startSample }) => frames.push({ payload, startSample });
const receiver = new Receiver({ antennas: 2, sampleRateHz: SCENE_RATE_HZ, onFrame });

/** `cuts` are the positions at which the stream is split between calls. */
function receive(block, cuts = []) {
  frames = [];
  receiver.reset();
  [0, ...cuts].forEach((start, index) => receiver.push(sliceBlock(block, start, cuts[index])));
  receiver.flush();
  return { frames, payloads: frames.flatMap(({ payload }) => payload ?? []), preambles: receiver.counters.preambles };
}

describe.each([
  ['a different DC offset on each antenna', { rxDcDb: [10, -5] }],
  ['a steady tone', { toneDb: 0, toneHz: 312_500 }],
  ['a tone between subcarriers', { toneDb: 0, toneHz: -430_000 }],
])('%s', (_name, impairments) => {
  it('is not taken for a preamble', () => {
    expect(receive(scene({ impairments, frames: 0, lead: 300_000 })).preambles).toBe(0);
  });

  it('lets the frames decode', () => {
    const { payloads, preambles } = receive(scene({ impairments, qam: 4 }));
    expect({ payloads, preambles }).toEqual({ payloads: scenePayloads(), preambles: 6 });
  });
});

describe('on a perfect channel, the way a stream is cut changes nothing', () => {
  const settings = { model: { kind: 'awgn' }, snrDb: Infinity, frames: 2, bytes: 20, lead: 100, gap: 0 };
  const block = scene(settings);
  const length = blockLength(block);
  const whole = receive(block);
  const every = (step) => Array.from({ length: Math.floor(length / step) }, (_, index) => (index + 1) * step);

  it.each([1, 7, 97, 1021])('in chunks of %i', (step) => {
    expect(whole.payloads).toEqual(scenePayloads(settings));
    expect(receive(block, every(step))).toEqual(whole);
  });

  it('with a cut at each sample of the preamble', () => {
    for (let cut = settings.lead; cut <= settings.lead + 384; cut++) expect(receive(block, [cut])).toEqual(whole);
  });

  it('in chunks of any size', () => {
    const cuts = fc.array(fc.nat(length), { maxLength: 30 }).map((list) => list.sort((a, b) => a - b));
    fc.assert(fc.property(cuts, (list) => void expect(receive(block, list)).toEqual(whole)));
  });
});

describe('a carrier offset', () => {
  const settings = { frames: 2, bytes: 100, lead: 300 };
  const payloadsAt = (share) => receive(scene({ ...settings, impairments: { cfoHz: share * SCENE_RATE_HZ } })).payloads;

  // 0.096 is 40 ppm of 2.4 GHz at 1 Msample/s.
  it('is followed over the whole stated range', () => {
    const shares = [0.096, -0.096, ...Array.from({ length: 15 }, (_, step) => (step / 7 - 1) * MAX_CFO)];
    for (const share of shares) expect(payloadsAt(share), `${share}`).toEqual(scenePayloads(settings));
  });

  it('gives no wrong payload beyond it', () => {
    const payloads = Array.from({ length: 8 }, (_, step) => (MAX_CFO + step * 0.05) * (-1) ** step).flatMap(payloadsAt);
    expect(payloads.length).toBeGreaterThan(0);
    for (const payload of payloads) expect(scenePayloads(settings)).toContainEqual(payload);
  });
});
