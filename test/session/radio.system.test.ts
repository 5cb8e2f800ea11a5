import { expect, it } from 'vitest';
import { listRadios, openRadio, surveyRadio } from '../../src/entry/radio.js';
import { carry, IDEAL, onset, pattern, readUntil, STEP } from '../support/radio-signals.js';
import { largestDifference } from '../support/tones.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';
import { opened } from '../support/opened-radio.js';

const TUNING = { frequencyHz: 915e6, tx: { gainDb: 40 }, rx: { gainDb: 40 } };

describeWithVirtualRadio('phimodem/radio on boards', () => {
  it('lists and surveys a board without starting it', async () => {
    const air = virtualAir();
    const boards = [air.board({ personality: 'n310' })];
    expect(await listRadios({ boards })).toMatchObject([{ driver: 'virtual', serial: 'A' }]);
    const [survey] = await surveyRadio({ boards });
    expect(survey).toMatchObject({ profile: 'USRP N310', masterClockHz: 125e6, errors: [] });
    expect(survey.channels).toHaveLength(8);
    expect(air.log()).toEqual(['open', 'close']);
  });

  it('closes the board when opening is given up', async () => {
    const air = virtualAir();
    const stop = new AbortController();
    // The board changes this rate a little, and says so once it is open.
    const settings = { ...TUNING, boards: [air.board({ personality: 'n310' })], sampleRateHz: 3e5 };
    const opening = openRadio({ ...settings, signal: stop.signal, onNotice: () => stop.abort(new Error('enough')) });
    await expect(opening).rejects.toThrow('enough');
    expect(air.log().at(-1)).toBe('close');
    expect(air.log().join()).not.toContain('rx start');
  });

  it('sends on one frequency and listens on another, promptly, and does not hear itself', async () => {
    const air = virtualAir(IDEAL);
    const station = (serial, txHz, rxHz) =>
      opened({
        ...{ boards: [air.board({ serial })], sampleRateHz: 5e5, txAntennas: 2, latencySeconds: 0.01 },
        tx: { frequencyHz: txHz, gainDb: 40 },
        rx: { frequencyHz: rxHz, gainDb: 40 },
      });
    const [near, far] = [await station('A', 915e6, 925e6), await station('B', 925e6, 915e6)];
    const [there, back] = [pattern(2, 3000, 1), pattern(2, 3000, 2)];
    expect(largestDifference(await carry(near, far, [there]), there)).toBeLessThan(STEP);
    expect(largestDifference(await carry(far, near, [back]), back)).toBeLessThan(STEP);

    // The time on the air between two bursts, each sent when the one before has left, shows their lead.
    const gaps = [];
    for (let burst = 0; burst < 8; burst++) await near.write(pattern(2, 10)).then(() => near.endBurst());
    let [heard, last] = [0, NaN];
    await readUntil(far, (total, [antenna]) => {
      for (let from = 0, at; (at = onset(antenna.subarray(2 * from))) >= 0; from += at + 1) {
        const position = total - antenna.length / 2 + from + at;
        if (position - last > 1) gaps.push((position - last) / far.sampleRateHz);
        [heard, last] = [heard + 1, position];
      }
      return heard >= 80;
    });
    expect(Math.min(...gaps)).toBeLessThan(0.1);
  });
});
