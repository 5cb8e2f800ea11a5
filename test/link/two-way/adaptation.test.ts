import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/dsp/random.js';
import { ChannelMeter } from '../../../src/link/two-way/channel-meter.js';
import { Forecast } from '../../../src/link/two-way/channel-reporter.js';
import { effectiveSnrDb, snrDbForLoss } from '../../../src/link/two-way/information.js';
import { ModeChooser } from '../../../src/link/two-way/mode-chooser.js';
import { repertoireOf } from '../../../src/link/two-way/modes.js';
import { codeByName } from '../../../src/stbc/catalogue.js';

const BULK = 1e5;

function chooserAt(snrDb, pins = {}) {
  const chooser = new ModeChooser({ repertoire: repertoireOf(1, pins), sampleRateHz: 1e6 });
  chooser.takeReport([{ code: 'sm-1', snrDb: Array(4).fill(snrDb), spreadDb: Array(4).fill(0.2) }]);
  return chooser;
}

/** The modes of 300 frames, and the share of the last 200 that arrived. */
function teach(chooser, arrives) {
  const frames = Array.from({ length: 300 }, () => {
    const { mode, learn } = chooser.choose(BULK, 0);
    const arrived = arrives(mode);
    learn(arrived);
    return { ...mode, arrived };
  }).slice(100);
  return (test) => frames.filter(test).length / frames.length;
}

describe('effective SNR', () => {
  it('meets the known limits of rate 1/2: 0.19 dB for QPSK, and 5.3 dB for Gray 16-QAM', () => {
    expect(snrDbForLoss(4, 0.5)).toBeCloseTo(0.19, 1);
    expect(snrDbForLoss(16, 0.5)).toBeCloseTo(5.3, 1);
  });

  it('is the SNR of a flat channel, and is held down by a bad tone', () => {
    for (const db of [-5, 8, 40]) expect(effectiveSnrDb(16, Float32Array.of(db, db))).toBeCloseTo(db, 3);
    expect(effectiveSnrDb(4, Float32Array.of(0.19, 60))).toBeCloseTo(snrDbForLoss(4, 0.25), 1);
  });

  it('gives Alamouti the sum of all paths, and multiplexing nothing good on a channel of rank one', () => {
    const sounded = Float32Array.from({ length: 16 * 2 * 2 * 2 }, (_, index) => (index % 2 === 0 ? 5 : 0));
    const [alamouti, multiplexing] = ['alamouti', 'sm-2'].map((name) =>
      new ChannelMeter(codeByName(name), 2).measure(sounded),
    );
    expect(alamouti[3]).toBeCloseTo(20, 1);
    expect(multiplexing[3]).toBeLessThan(10);
  });
});

describe('the forecast', () => {
  it('averages a level that is new each time, and follows one that drifts', () => {
    const [random, fading, drifting] = [new Random(1), new Forecast(), new Forecast()];
    for (let frame = 0; frame <= 200; frame++) {
      fading.add(10 + 2 * random.gaussian());
      drifting.add(frame / 10);
    }
    expect(Math.abs(fading.db - 10)).toBeLessThan(0.8);
    expect(Math.abs(fading.spreadDb - 2)).toBeLessThan(0.6);
    expect(drifting.db).toBeCloseTo(19.9, 1);
  });
});

describe('the sender', () => {
  it('goes faster as the report rises, but never leaves a pin', () => {
    const modeAt = (snrDb, pins) => Object.values(chooserAt(snrDb, pins).choose(BULK, 0).mode).join(' ');
    expect([0, 8, 28].map((db) => modeAt(db))).toEqual(['sm-1 4 1/2', 'sm-1 16 1/2', 'sm-1 256 5/6']);
    expect([0, 22].map((db) => modeAt(db, { qam: 64 }))).toEqual(['sm-1 64 1/2', 'sm-1 64 5/6']);
    expect([0, 28].map((db) => modeAt(db, { fec: '3/4' }))).toEqual(['sm-1 4 3/4', 'sm-1 256 3/4']);
  });

  it('sends a ping more carefully than a bulk transfer', () => {
    expect([100, BULK].map((bytes) => chooserAt(24).choose(bytes, 0).mode.qam)).toEqual([16, 256]);
  });

  it('slows down when the report promises too much', () => {
    const shareOf = teach(chooserAt(28), ({ qam, fec }) => qam <= 16 && fec !== 'none');
    expect(shareOf(({ qam, arrived }) => qam === 16 && arrived)).toBeGreaterThan(0.8);
  });

  it('speeds up when it promises too little', () => {
    const shareOf = teach(chooserAt(12), ({ qam, fec }) => (qam <= 16 ? fec !== 'none' : qam === 64 && fec === '1/2'));
    expect(shareOf(({ qam, fec }) => qam === 16 && fec === '5/6')).toBeGreaterThan(0.7);
  });

  it('does not slow down for losses that no mode can cure', () => {
    const random = new Random(3);
    const shareOf = teach(chooserAt(28), ({ fec }) => fec !== 'none' && random.uniform() > 0.2);
    expect(shareOf(({ qam, fec }) => qam === 256 && fec === '5/6')).toBeGreaterThan(0.85);
  });
});
