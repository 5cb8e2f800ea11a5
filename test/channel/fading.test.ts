import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Fading } from '../../src/channel/fading.js';
import { ChannelSimulator } from '../../src/channel/simulator.js';
import { TDL_PROFILES } from '../../src/channel/tdl-profiles.js';
import { Random } from '../../src/dsp/random.js';
import { createBlock, toDb } from '../../src/dsp/samples.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';
import { toneBlock } from '../support/tones.js';

const RATE = 20e6;
const base = { txAntennas: 1, rxAntennas: 1, sampleRateHz: RATE, snrDb: Infinity, seed: 1 };
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function draws(model, count, settings = {}) {
  const simulator = new ChannelSimulator({ ...base, model, ...settings });
  const frame = createBlock(simulator.settings.txAntennas, 1);
  return Array.from({ length: count }, () => (simulator.process(frame), simulator.referenceTaps().taps));
}

function responseAt(taps, frequency, latency = 0) {
  let [re, im] = [0, 0];
  for (let k = 0; 2 * k < taps.length; k++) {
    const angle = -2 * Math.PI * frequency * (k - latency);
    re += taps[2 * k] * Math.cos(angle) - taps[2 * k + 1] * Math.sin(angle);
    im += taps[2 * k] * Math.sin(angle) + taps[2 * k + 1] * Math.cos(angle);
  }
  return [re, im];
}

function besselJ0(x) {
  return mean(Array.from({ length: 200 }, (_, i) => Math.cos(x * Math.sin((Math.PI * (i + 0.5)) / 200))));
}

describe('block fading', () => {
  it('has exponentially distributed power, and is independent from frame to frame', () => {
    const gains = draws({ kind: 'rayleigh' }, 20_000);
    const powers = gains.map(([re, im]) => re * re + im * im);
    for (const level of [0.01, 0.1, 1, 3]) {
      const expected = 1 - Math.exp(-level);
      const share = powers.filter((power) => power < level).length / powers.length;
      expect(Math.abs(share - expected)).toBeLessThan(4 * Math.sqrt((expected * (1 - expected)) / powers.length));
    }
    expect(Math.abs(mean(gains.slice(1).map(([re, im], i) => re * gains[i][0] + im * gains[i][1])))).toBeLessThan(0.02);
  });

  it('correlates antennas as the Kronecker model says', () => {
    const model = { kind: 'rayleigh', txCorrelation: 0.5, rxCorrelation: 0.9 };
    const gains = draws(model, 10_000, { txAntennas: 3, rxAntennas: 2 });
    for (let a = 0; a < 6; a++) {
      for (let b = a; b < 6; b++) {
        const expected = 0.5 ** Math.abs((a % 3) - (b % 3)) * 0.9 ** (Math.floor(b / 3) - Math.floor(a / 3));
        const measured = mean(gains.map((h) => h[2 * a] * h[2 * b] + h[2 * a + 1] * h[2 * b + 1]));
        expect(Math.abs(measured - expected)).toBeLessThan(0.04);
      }
    }
  });

  it.each(Object.keys(TDL_PROFILES))('%s has the frequency correlation of its profile', (kind) => {
    const { delays, powersDb } = TDL_PROFILES[kind];
    const total = powersDb.reduce((sum, db) => sum + 10 ** (db / 10), 0);
    const model = { kind, delaySpreadNs: 70 };
    const { latencySamples } = new ChannelSimulator({ ...base, model });
    const channels = draws(model, 4000);
    const edge = channels.map((taps) => responseAt(taps, -0.4, latencySamples));
    for (const gap of [0, 0.05, 0.15, 0.4, 0.8]) {
      const other = channels.map((taps) => responseAt(taps, gap - 0.4, latencySamples));
      const re = mean(other.map(([x, y], i) => x * edge[i][0] + y * edge[i][1]));
      const im = mean(other.map(([x, y], i) => y * edge[i][0] - x * edge[i][1]));
      const theory = (part) =>
        delays.reduce((sum, delay, i) => sum + 10 ** (powersDb[i] / 10) * part(-2 * Math.PI * gap * delay * 1.4), 0);
      expect(Math.hypot(re - theory(Math.cos) / total, im - theory(Math.sin) / total)).toBeLessThan(0.05);
    }
  });

  it.each(Object.entries(TDL_PROFILES))('%s has the delay spread asked for', (_, { delays, powersDb }) => {
    const moment = (order) => mean(delays.map((delay, i) => delay ** order * 10 ** (powersDb[i] / 10)));
    expect(Math.abs(Math.sqrt(moment(2) / moment(0) - (moment(1) / moment(0)) ** 2) - 1)).toBeLessThan(0.01);
  });

  it("gives TDL-D's first tap a Rice factor of 13.3 dB", () => {
    const fading = new Fading({ kind: 'tdl-d' }, base, new Random(1));
    const powers = Array.from({ length: 20_000 }, () => {
      const gains = fading.next();
      return (gains[0] + gains[2]) ** 2 + (gains[1] + gains[3]) ** 2;
    });
    const steady = Math.sqrt(2 * mean(powers) ** 2 - mean(powers.map((power) => power ** 2)));
    expect(Math.abs(toDb(steady / (mean(powers) - steady)) - 13.3)).toBeLessThan(0.2);
  });
});

describe('Doppler', () => {
  const DOPPLER = 0.001;
  const model = { kind: 'rayleigh', dopplerHz: DOPPLER * RATE };
  const record = (samples) => new ChannelSimulator({ ...base, rxAntennas: 8, model }).process(toneBlock([0], samples));

  it("follows Clarke's model in autocorrelation, depth of fades and level crossings", () => {
    const [samples, stride] = [400_000, 20];
    const links = record(samples).map((link) =>
      Array.from({ length: samples / stride }, (_, i) => [4 * link[2 * stride * i], 4 * link[2 * stride * i + 1]]),
    );
    for (const lag of [0, 5, 10, 19, 30, 50]) {
      const correlation = (h) => mean(h.slice(lag).map(([re, im], i) => re * h[i][0] + im * h[i][1]));
      expect(Math.abs(mean(links.map(correlation)) - besselJ0(2 * Math.PI * DOPPLER * lag * stride))).toBeLessThan(
        0.04,
      );
    }
    for (const level of [0.3, 1]) {
      const below = links.flat().map(([re, im]) => Math.hypot(re, im) < level);
      const crossings = below.filter((isBelow, i) => isBelow && below[i + 1] === false).length / (8 * samples);
      const theory = Math.sqrt(2 * Math.PI) * DOPPLER * level * Math.exp(-(level ** 2));
      expect(Math.abs(crossings / theory - 1)).toBeLessThan(0.07);
      expect(Math.abs(mean(below) / (1 - Math.exp(-(level ** 2))) - 1)).toBeLessThan(0.07);
    }
  });

  it('moves without jumps', () => {
    for (const link of record(20_000)) {
      const steps = link.subarray(2).map((value, i) => Math.abs(value - link[i]));
      expect(4 * Math.max(...steps)).toBeLessThan(4 * 2 * Math.PI * DOPPLER);
    }
  });
});

describeWithSharedData('the TDL tables', () => {
  it('equal the published ones', () => {
    for (const [name, table] of Object.entries(JSON.parse(readFileSync(sharedData('tables/tdl-38901.json'), 'utf8')))) {
      expect(TDL_PROFILES[name.toLowerCase()]).toEqual({
        delays: table.normalized_delays,
        powersDb: table.powers_db,
        lineOfSight: table.first_entry_is_line_of_sight,
      });
    }
  });
});
