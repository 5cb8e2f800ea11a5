// Faults that look like others. Each is made here from its own formula, not by the channel simulator.
import { describe, expect, it } from 'vitest';
import { diagnoseSource } from '../../src/doctor/diagnose-source.js';
import { findWildValues } from '../../src/doctor/measure/values.js';
import { Random } from '../../src/dsp/random.js';
import { openRecording } from '../../src/recording/recording.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';
import { diagnoseBlock, scene } from '../support/scenes.js';

const random = new Random(24);
/** Three frames of 1,744 samples, which begin at 1000, 3344 and 5688. */
const LINK = { code: 'alamouti', qam: 256, fec: '5/6', bytes: 480, frames: 3, snrDb: 38, lead: 1000, gap: 600 };
const link = (more = {}) => scene({ ...LINK, ...more });
const onValues = (change, block = link()) => block.map((samples) => samples.map(change));
const inTwelveBits = (change) => onValues((value) => change(Math.round(value * 1024)) / 2048);

/** Multiplies sample n of every antenna by the same size and phase. */
function modulated(factorAt, block = link()) {
  for (let n = 0; n < block[0].length / 2; n++) {
    const [size, phase] = factorAt(n);
    const [cos, sin] = [size * Math.cos(phase), size * Math.sin(phase)];
    for (const x of block) x.set([x[2 * n] * cos - x[2 * n + 1] * sin, x[2 * n] * sin + x[2 * n + 1] * cos], 2 * n);
  }
  return block;
}

function swept(amplitude, period) {
  const chirp = (at) => Math.cos((Math.PI * ((at >> 1) % period) ** 2) / period - (at % 2) * (Math.PI / 2));
  return onValues((value, at) => value + amplitude * chirp(at), link({ rx: 1, qam: 16, fec: '1/2' }));
}

const clipsAt = (limit) => (frame) => onValues((value) => Math.max(-limit, Math.min(limit, value)), frame);
const payloadMirrored = (frame) => onValues((value, at) => (at > 2 * 1100 && at % 2 ? -value : value), frame);

const heldTwice = (samples) =>
  Float32Array.from({ length: 2 * samples.length }, (_, at) => samples[2 * (at >> 2) + (at & 1)]);

function sharedNoise() {
  const shared = Float32Array.from({ length: 40_000 }, () => 0.1 * random.gaussian());
  return [0, 1].map(() => shared.map((value) => value + 0.1 * random.gaussian()));
}

describe('a cause is named only if it explains the failure', () => {
  it.each([
    ['a stuck bit', () => inTwelveBits((code) => code | 128), 'bad-values', /bit is stuck/],
    [
      'a flipping bit',
      () => inTwelveBits((code) => (code >> 3) ^ (random.below(99) ? 0 : 1024)),
      'bad-values',
      /flips/,
    ],
    ['a missing sign extension', () => inTwelveBits((code) => code & 4095), 'wrong-format', /sign.*3 frames decoded/],
    ['a late Q', () => onValues((value, at, all) => (at % 2 ? (all[at - 2] ?? 0) : value)), 'wrong-format', /Q comes/],
    ['overflow', () => onValues((value) => value - 0.7 * Math.round(value / 0.7)), 'clipping', /wrap around/],
    ['a coarse converter', () => onValues((value) => Math.round(value * 4) / 4), 'distortion', /too coarse/],
    [
      'old buffers',
      () => onValues((value, at, all) => (at % 4688 > 4000 ? all[at - 1024] : value)),
      'lost-samples',
      /earlier/,
    ],
    ["a sender's converter that clips", () => link({ code: 'sm-2', bend: clipsAt(0.2) }), 'distortion', /converter/],
    [
      'white phase noise',
      () => modulated(() => [1, 0.2 * random.gaussian()]),
      'distortion',
      /roughly 0\.[23] rad.*phase noise/,
    ],
    ['a gain that flutters', () => modulated((n) => [1 + 0.4 * Math.sin(n / 7), 0]), 'gain-change', /phase holds/],
    ['fast movement', () => link({ model: { kind: 'tdl-a', dopplerHz: 1e4 } }), 'movement', /kHz of Doppler/],
    ['a swept jammer', () => swept(1, 300), 'interference', /There is interference/],
    [
      'half of each frame mirrored',
      () => link({ bend: payloadMirrored }),
      'unknown',
      /in the preambles.*on the pilots/,
    ],
    ['every sample twice', () => link({ qam: 4, fec: '1/2' }).map(heldTwice), 'wrong-rate', /2\.5 MHz/],
    ['white noise that two antennas share', sharedNoise, 'foreign-signal', /steady, across the band/],
  ])('%s', (_name, make, kind, text) => {
    const { kinds, findings } = diagnoseBlock(make());
    expect(kinds[0]).toBe(kind);
    expect(findings[0].message).toMatch(text);
  });
});

it('takes no value of a carrier that lies along Q for a flipped bit', () => {
  const carrier = Float32Array.from(
    { length: 8192 },
    (_, at) => 0.01 * random.gaussian() + (at % 16 < 14 ? at % 2 : 0),
  );
  expect(findWildValues(carrier).count).toBe(0);
});

describeWithSharedData('recordings made elsewhere', () => {
  it.for([
    ['25-clock-800ppm.sigmf-meta', {}, 'wrong-rate', /800 ppm/],
    ['26-wide-interferer.sigmf-meta', {}, 'interference', /all through/],
    ['27-burst-on-preamble.sigmf-meta', { pickAntennas: [0] }, 'interference', /cover the preambles/],
    ['28-signed-bytes.iq', { format: 'cu8' }, 'wrong-format', /holds ci8/],
  ])('%s', async ([name, settings, kind, text]) => {
    const recording = await openRecording(sharedData(`../cases/${name}`), settings);
    const { findings } = await diagnoseSource(recording, { seconds: 100 }).finally(() => recording.close());
    expect(findings).toMatchObject([{ kind, message: expect.stringMatching(text) }]);
  });
});
