// Faults that strike inside frames, and antennas that disagree.
import { describe, expect, it } from 'vitest';
import { diagnoseSource } from '../../src/doctor/diagnose-source.js';
import { Oscillator } from '../../src/dsp/oscillator.js';
import { Random } from '../../src/dsp/random.js';
import { concatBlocks, sliceBlock, swapIq } from '../../src/dsp/samples.js';
import { openRecording } from '../../src/recording/recording.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';
import { diagnoseBlock, scene } from '../support/scenes.js';

/** Three frames of 4,384 samples, which begin at 2000, 6584 and 11168. */
const LINK = { qam: 64, bytes: 1000, frames: 3, snrDb: 30, model: { kind: 'tdl-a' } };
const link = (more = {}) => scene({ ...LINK, ...more });
const impaired = (impairments, more = {}) => link({ impairments, ...more });
const cut = (block, at, count) => concatBlocks([sliceBlock(block, 0, at), sliceBlock(block, at + count)]);

function mixed(block, other, gain, delay) {
  const delayed = (rx, index) => other[rx][index - 2 * delay] ?? 0;
  return block.map((samples, rx) => samples.map((value, index) => value + gain * delayed(rx, index)));
}

function spoilt(antenna, spoil, block = link({ rx: 3 })) {
  spoil(block[antenna], block);
  return block;
}

/** Another OFDM signal whose symbols fall on ours, so that its prefixes hide in ours. */
function burstInStep(block) {
  const other = link({ seed: 9, code: 'sm-1', bytes: 2000 });
  block.forEach((samples, rx) => {
    for (let index = 2 * 4304; index < 2 * 4784; index++) samples[index] += 6 * other[rx][index];
  });
  return block;
}

const saturated = (frame) => frame.map((samples) => samples.map((value) => 0.25 * Math.tanh(value / 0.15)));
const tellsOf = ({ message, remedy }) => `${message} ${remedy}`;

describe('a fault is named with its size, and nothing else is', () => {
  it.each([
    [
      'bursts',
      () => impaired({ burstDb: 10, burstIntervalSeconds: 8e-4 }),
      'interference',
      /in bursts.*above the signal/,
    ],
    ['a burst in step with our symbols', () => burstInStep(link()), 'interference', /in 1 of.*covers 1\d% of each/],
    [
      'a narrow neighbour',
      () => impaired({ neighbourDb: 3 }),
      'interference',
      /narrow.* [67]\d0 kHz above.* all through/,
    ],
    [
      'its packets',
      () => impaired({ neighbourDb: 6, neighbourOffsetHz: -1e6, neighbourPacketSeconds: 2e-4 }),
      'interference',
      /narrow.* (1 M|9\d0 k)Hz below.* bursts/,
    ],
    [
      'a gain step',
      () => impaired({ gainStepDb: -5, gainStepAt: 0.6 }),
      'gain-change',
      /frames: by about (5|4\.9|5\.1) dB.*automatic/,
    ],
    [
      'a rise of the gain',
      () => impaired({ gainStepDb: 12, gainStepAt: 0.5 }, { qam: 4, bytes: 300, snrDb: 12 }),
      'gain-change',
      /by about 1[1-3] dB/,
    ],
    [
      'silence in place of samples',
      () => link().map((samples) => samples.fill(0, 2 * 4000, 2 * 4400).fill(0, 2 * 9000, 2 * 9400)),
      'lost-samples',
      /breaks off/,
    ],
    ['one on one antenna', () => impaired({ gainStepDb: [0, 8], gainStepAt: 0.5 }), 'gain-change', /antenna 1 /],
    [
      'movement',
      () => link({ model: { kind: 'rayleigh', dopplerHz: 1000 } }),
      'movement',
      /([6-9]\d0 |1(\.[0-3])? k)Hz of Doppler/,
    ],
    ['one lost sample', () => cut(link(), 9000, 1), 'lost-samples', /1 sample went missing inside 1 of/],
    ['whole lost symbols', () => cut(link(), 8500, 800), 'lost-samples', /800 samples went missing/],
    [
      'a collision',
      () => mixed(link(), link({ seed: 2, impairments: { cfoHz: 9e3 } }), 1, 2500),
      'collision',
      /own ‹frequencyHz›/,
    ],
    [
      'an echo',
      () => mixed(link(), link({ snrDb: 90 }), 0.5, 200),
      'long-echoes',
      /roughly 200 samples.*1024 ‹prefix› 256/,
    ],
    [
      'a long delay spread',
      () => link({ model: { kind: 'tdl-c', delaySpreadNs: 3000 } }),
      'long-echoes',
      /prefix of 16/,
    ],
    ['phase noise', () => impaired({ phaseNoiseHz: 1000 }), 'distortion', /phase noise/],
    ['an overdriven amplifier', () => link({ bend: saturated }), 'distortion', /overdriven.*‹tx.gainDb›/],
  ])('%s', (_name, make, kind, text) => {
    const { kinds, findings } = diagnoseBlock(make());
    expect(kinds).toEqual([kind]);
    expect(tellsOf(findings[0])).toMatch(text);
  });
});

describe('an antenna that disagrees is named, with how and the way round it', () => {
  const random = new Random(3);
  it.each([
    ['late', (samples) => samples.copyWithin(2 * 775, 0), /775 samples .* late/],
    ['early', (samples) => samples.copyWithin(0, 2 * 40), /40 samples .* early/],
    ['mirrored', (samples) => swapIq([samples]), /I and Q are swapped/],
    ['on its own carrier', (samples) => new Oscillator(0.004).mix(samples), /20 kHz higher/],
    ['tuned far off', (samples) => new Oscillator(-0.3).mix(samples), /1.5 MHz lower/],
    ['noisy', (samples) => samples.forEach((_, at) => (samples[at] += 0.15 * random.gaussian())), /noise is 2\d dB/],
    ['a copy', (samples, block) => samples.set(block[0]), /copy of antenna 0/],
    ['without Q', (samples) => samples.forEach((_, at) => (samples[at | 1] = 0)), /I or Q is missing/],
  ])('%s', (_name, spoil, text) => {
    const { kinds, findings } = diagnoseBlock(spoilt(1, spoil));
    expect(kinds).toEqual(['antenna-mismatch']);
    expect(findings[0].message).toMatch(/^Receive antenna 1 /);
    expect(findings[0].message).toMatch(text);
    expect(findings[0].remedy).toContain('‹pickAntennas› 0,2');
  });
});

it('says that it does not know, and blames nothing, when no test can see the fault', () => {
  // Each frame ends with the symbols of the one before, whose pilots are the same.
  let previous;
  const bend = (frame) => {
    const tail = previous?.map((samples) => samples.subarray(-2 * 1600));
    previous = frame.map((samples) => samples.slice());
    tail?.forEach((samples, tx) => frame[tx].set(samples, frame[tx].length - samples.length));
    return frame;
  };
  const { kinds, findings } = diagnoseBlock(link({ bend }));
  expect(kinds).toEqual(['unknown']);
  expect(tellsOf(findings[0])).not.toMatch(/antenna|cable|gain|echo|clock|distort/);
});

describe('the SNR that a mode is said to need is where it starts to work', () => {
  it.each([
    ['4 antennas', { rx: 4, model: { kind: 'awgn' } }, -1],
    ['1 antenna and a still room', { rx: 1, code: 'alamouti', qam: 64, model: { kind: 'tdl-a', dopplerHz: 0.01 } }, 6],
  ])('with %s', (_name, settings, snrDb) => {
    const at = (moreDb) => diagnoseBlock(scene({ ...settings, frames: 4, snrDb: snrDb + moreDb }));
    const [, has, needs] = /failed at (\S+) dB.* needs about (\S+) dB/.exec(at(0).findings[0].message);
    expect(at(needs - has + 1).framesOk).toBe(4);
    expect(at(needs - has - 1.5).framesOk).toBeLessThan(4);
  });
});

describeWithSharedData('recordings made elsewhere', () => {
  it.for([
    ['15-burst', 'interference', /bursts/],
    ['16-narrow-packet', 'interference', /narrow.*4 MHz above.*bursts/],
    ['16-narrow-steady', 'interference', /narrow.*4 MHz above.*all through/],
    ['17-gain-step', 'gain-change', /by about/],
    ['18-moving', 'movement', /Doppler/],
    ['19-dropped-samples', 'lost-samples', /34 samples/],
    ['20-antennas-apart', 'antenna-mismatch', /antenna 1 .*775 samples/],
  ])('%s', async ([name, kind, text]) => {
    const recording = await openRecording(sharedData(`../cases/${name}.sigmf-meta`));
    const { findings } = await diagnoseSource(recording, { seconds: 100 }).finally(() => recording.close());
    expect(findings).toMatchObject([{ kind, message: expect.stringMatching(text) }]);
  });
});
