import { describe, expect, it } from 'vitest';
import { blockLength, createBlock, sliceBlock, swapIq } from '../../src/dsp/samples.js';
import { diagnoseBlock, resampled, scene } from '../support/scenes.js';

const impaired = (impairments, more = {}) => scene({ impairments, ...more });
const idle = (impairments = {}, more = {}) => impaired(impairments, { frames: 0, lead: 20_000, ...more });
const twoClocks = (hz) => impaired({ txDriftHz: [0, 0, hz, hz] }, { bytes: 1500, rx: 4, frames: 4 });

function swapped(block) {
  swapIq(block);
  return block;
}

function interleaved(block) {
  const length = block.length * block[0].length;
  const valueAt = (_, at) => block[(at >> 1) % block.length][2 * Math.floor(at / (2 * block.length)) + (at & 1)];
  return [Float32Array.from({ length }, valueAt)];
}

describe('a fault is named, with what to do, and nothing else is', () => {
  it.each([
    ['no samples', () => createBlock(2, 0), 'no-signal', /no samples at all/],
    ['zeros', () => createBlock(2, 5000), 'no-signal', /every sample is zero/],
    ['noise', () => idle(), 'no-signal', /only noise.*same ‹frequencyHz›/],
    ['too little gain', () => idle({ adcBits: 8 }, { snrDb: 40 }), 'no-signal', /receive gain is too low/],
    ['a tone', () => idle({ toneDb: -10, toneHz: -5e5 }), 'foreign-signal', /a tone, 500 kHz below the centre/],
    ['mild clipping', () => impaired({ clipLevel: 0.6 }), 'clipping', /antennas 0 and 1.*lower the receive gain/],
    ['clipping that bends the pilots', () => impaired({ clipLevel: 0.15 }, { seed: 2 }), 'clipping', /by 20 dB/],
    ['hard clipping', () => impaired({ clipLevel: 0.01 }), 'clipping', /attenuator/],
    ['a dead receive antenna', () => impaired({ deadRx: [1] }, { rx: 4 }), 'dead-antenna', /antenna 1 .*cable/],
    ['a dead transmit antenna', () => impaired({ deadTx: [2] }, { rx: 4 }), 'dead-transmit-antenna', /antenna 2 /],
    ['DC', () => impaired({ rxDcDb: 20 }), 'dc-offset', /1\d dB above the signal.*calibrate/],
    ['a carrier too low', () => impaired({ cfoHz: -1e6 }), 'carrier-offset', /1 MHz below.*‹recordingOffsetHz› -1M/],
    ['a carrier near the edge', () => impaired({ cfoHz: 2.25e6 }), 'carrier-offset', /2.25 MHz above/],
    ['swapped I and Q', () => swapped(scene()), 'swapped-iq', /6 frames decoded.*‹swapIq›/],
    ['twice the rate', () => resampled(scene(), 2), 'wrong-rate', /‹sampleRateHz› 2.5M ‹recordingRateHz› 5M/],
    ['a rate 2.4% high', () => resampled(scene(), 1.024), 'wrong-rate', /about 4.88\d* MHz/],
    ['too low a rate', () => resampled(scene(), 0.4), 'wrong-rate', /12.5 MHz.* is missing/],
    ['a quarter of the rate', () => resampled(scene(), 0.25), 'wrong-rate', /probably ‹sampleRateHz› 20M/],
    ['clocks 300 Hz apart', () => twoClocks(300), 'transmit-clocks', /2 and 3 is about 300 Hz above.*reference/],
    ['clocks 10 kHz apart', () => twoClocks(1e4), 'transmit-clocks', /10 kHz above/],
    ['clocks 50 kHz apart', () => twoClocks(5e4), 'transmit-clocks', /different clocks.*reference/],
    ['another FFT size', () => scene({ ofdm: { fftSize: 256, prefix: 32 } }), 'wrong-ofdm-size', /256 ‹prefix› 32/],
    ['another prefix', () => scene({ ofdm: { fftSize: 64, prefix: 20 }, seed: 2 }), 'wrong-ofdm-size', /‹prefix› 20/],
    ['interleaved antennas', () => interleaved(scene({ rx: 4 })), 'wrong-channels', /‹channels› 4/],
    ['too little SNR for the mode', () => scene({ snrDb: 0 }), 'low-snr', /6 of 6 frames failed.*lower ‹qam›/],
    ['too little SNR for a header', () => scene({ snrDb: -8 }), 'low-snr', /too low/],
    [
      'too few receive antennas',
      () => scene({ code: 'sm-8', snrDb: 35, frames: 2 }),
      'undecodable',
      /needs 8 .* not 2/,
    ],
    ['half a frame', () => sliceBlock(scene(), 0, 3500), 'lost-samples', /inside the first frame/],
  ])('%s', (_name, make, kind, text) => {
    const { kinds, findings } = diagnoseBlock(make());
    expect(kinds).toEqual([kind]);
    expect(`${findings[0].message} ${findings[0].remedy}`).toMatch(text);
  });

  it('two faults at once', () => {
    expect(diagnoseBlock(swapped(impaired({ cfoHz: 1e6 }))).kinds).toEqual(['swapped-iq', 'carrier-offset']);
  });

  it('overflows', () => {
    const { kinds, framesOk } = diagnoseBlock(scene({ frames: 12 }), { lose: (start) => (start > 0 ? 100 : 0) });
    expect(framesOk).toBeLessThan(10);
    expect(kinds).toEqual(['lost-samples']);
  });

  it('in one short burst of a long stream', () => {
    const block = swapped(scene({ rx: 1, frames: 1, lead: 300_000, gap: 200_000 }));
    expect(blockLength(block)).toBeGreaterThan(500_000);
    expect(diagnoseBlock(block).kinds).toEqual(['swapped-iq']);
  });
});

describe('a healthy link gives no finding', () => {
  const ordinary = { cfoHz: 9e4, clockOffsetPpm: 20, phaseNoiseHz: 20, rxDcDb: -25, txDcDb: -30, rxIqGainDb: 0.2 };
  const slowFade = { kind: 'rayleigh', dopplerHz: 0.01 };

  it.each([
    ['without noise', { model: { kind: 'awgn' }, snrDb: Infinity, lead: 0, gap: 0 }],
    ['at a low SNR', { qam: 4, rx: 4, snrDb: 5 }],
    ['with one antenna in block fading', { code: 'alamouti', rx: 1, qam: 4, frames: 12 }],
    ['with echoes', { model: { kind: 'tdl-c', delaySpreadNs: 200 }, rx: 4 }],
    ['with Doppler', { model: { kind: 'tdl-a', dopplerHz: 30 }, qam: 4, bytes: 1000 }],
    ['with ordinary radios', { impairments: { ...ordinary, adcBits: 12 }, rx: 8, frames: 3 }],
    ['with a little DC and long pauses', { impairments: ordinary, snrDb: 35, frames: 2, bytes: 20, lead: 120_000 }],
    ['with one long frame in a fade', { model: slowFade, impairments: ordinary, qam: 4, bytes: 1500, frames: 1 }],
  ])('%s', (_name, settings) => {
    for (const seed of [1, 2, 79]) {
      const { framesOk, kinds } = diagnoseBlock(scene({ ...settings, seed }));
      expect({ framesOk, kinds }).toEqual({ framesOk: settings.frames ?? 6, kinds: [] });
    }
  });
});
