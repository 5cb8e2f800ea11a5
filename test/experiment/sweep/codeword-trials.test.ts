import { describe, expect, it } from 'vitest';
import { equivalentChannel } from '../../support/dense-decoder.js';
import { axisLevels, grayLabel } from '../../../src/dsp/qam.js';
import { CodewordSource } from '../../../src/experiment/sweep/codeword-source.js';
import { CodewordTrials } from '../../../src/experiment/sweep/codeword-trials.js';
import { codeByName } from '../../../src/stbc/catalogue.js';
import { outOfLanes } from '../../support/phi-problems.js';

describe('CodewordSource', () => {
  it.each(['phi-4-2', 'phi-5-3', 'golden', 'c-4-6-2'])('sends %s as the dense model does', (name) => {
    const code = codeByName(name);
    const source = new CodewordSource({ code, qam: 64, rxAntennas: 3, batches: 2 });
    source.draw(0);
    const [channels, sent, received] = [source.channel, source.sent, source.received].map((x) => outOfLanes(x, 8));
    channels.forEach((channel, k) => {
      const errors = equivalentChannel(code, channel)
        .to2DArray()
        .map((row, i) => row.reduce((sum, gain, s) => sum + gain * axisLevels(64)[sent[k][s]], -received[k][i]));
      expect(Math.hypot(...errors)).toBeLessThan(1e-5);
    });
    expect(new Set(channels.map(String)).size).toBe(8);
    expect(new Set(sent.flat()).size).toBe(8);
  });

  it('counts the bits in which Gray labels differ', () => {
    const source = new CodewordSource({ code: codeByName('phi-4-2'), qam: 256, rxAntennas: 1, batches: 2 });
    source.draw(1);
    source.decided.set(source.sent);
    source.draw(1);
    const wrong = source.sent.map(
      (index, i) => (grayLabel(index) ^ grayLabel(source.decided[i])).toString(2).replaceAll('0', '').length,
    );
    expect([...source.countBitErrors()]).toEqual(outOfLanes(wrong, 8).map((list) => list.reduce((a, b) => a + b)));
  });
});

describe('CodewordTrials', () => {
  const settings = { code: codeByName('phi-4-2'), qam: 16, rxAntennas: 2, decoder: 'mmse-pic-sic' } as const;

  it('gives the closed-form BER of two-branch diversity for phi-2-1', () => {
    const trials = new CodewordTrials({ code: codeByName('phi-2-1'), qam: 4, rxAntennas: 1, decoder: 'pic' });
    for (const snrDb of [0, 10, 20]) {
      const perBranch = 10 ** (snrDb / 10) / 4;
      const p = (1 - Math.sqrt(perBranch / (1 + perBranch))) / 2;
      const { bits, bitErrors, squaredBitErrors } = trials.run(snrDb, 500_000, [1, snrDb]);
      expect(Math.abs(bitErrors - bits * p * p * (3 - 2 * p))).toBeLessThan(4 * Math.sqrt(squaredBitErrors));
    }
  });

  it('depends on its keys and not on earlier runs', () => {
    const used = new CodewordTrials(settings);
    const other = used.run(10, 1001, [7, 2]);
    expect(used.run(10, 1001, [7, 1])).toEqual(new CodewordTrials(settings).run(10, 1001, [7, 1]));
    expect(used.run(10, 1001, [7, 1])).not.toEqual(other);
  });

  it('counts exactly the codewords asked for', () => {
    const trials = new CodewordTrials(settings);
    const runs = Array.from({ length: 70 }, (_, codewords) => trials.run(-20, codewords, [1]));
    runs.slice(1).forEach((run, before) => {
      const added = run.bitErrors - runs[before].bitErrors;
      expect(run).toMatchObject({ bits: 32 * (before + 1), blockErrors: before + 1, truncatedSearches: 0 });
      expect(run.squaredBitErrors - runs[before].squaredBitErrors).toBe(added ** 2);
    });
  });

  it('refuses an SNR that it cannot simulate', () => {
    for (const snrDb of [NaN, 200]) expect(() => new CodewordTrials(settings).run(snrDb, 1, [1])).toThrow(/SNR/);
  });
});
