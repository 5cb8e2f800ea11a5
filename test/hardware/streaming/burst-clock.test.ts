import { describe, expect, it } from 'vitest';
import { BoardBurstClock } from '../../../hardware/streaming/burst-clock.js';
import { BurstFaults } from '../../../hardware/streaming/burst-faults.js';
import { TIME_ERROR } from '../../../hardware/soapy/constants.js';

const UNDERFLOW = -7;

/** A timed board whose clock the test moves. `errorsNs` are added to its next readings. */
function timedBoard() {
  const board = { seconds: 5, errorsNs: [] };
  const readTimeNs = () => BigInt(Math.round(1e9 * board.seconds)) + (board.errorsNs.shift() ?? 0n);
  const clock = new BoardBurstClock(readTimeNs, () => board.seconds, { seconds: 0.1, shrinks: false });
  const counted = [];
  const faults = new BurstFaults(clock, true, (fault) => counted.push(fault));
  /** Begins a burst of one second, whose first samples take so long to reach the board. */
  const begin = (delaySeconds = 0) => {
    const startNs = clock.begin(faults.disturbed);
    faults.begin();
    board.seconds += delaySeconds;
    clock.add(1);
    faults.handedOver();
    return startNs;
  };
  return { board, clock, faults, counted, begin };
}

describe("a board's clock", () => {
  it.each([10n ** 15n, -(10n ** 9n), 10n ** 7n])('misleads no burst with one reading that is %i ns off', (errorNs) => {
    for (let reading = 0; reading < 6; reading++) {
      const { board, clock, counted, begin } = timedBoard();
      board.errorsNs = [...Array(reading).fill(0n), errorNs];
      expect(begin()).toBe(5_100_000_000n);
      board.seconds += 0.5;
      expect(clock.secondsQueued()).toBeCloseTo(0.6, 6);
      expect(counted).toEqual([]);
    }
  });

  it('holds no burst up when it is set back', () => {
    const { board, clock, begin } = timedBoard();
    begin();
    board.errorsNs = Array(99).fill(-4_000_000_000n);
    expect(clock.secondsQueued()).toBeCloseTo(1.1, 6);
  });
});

describe("a driver's reports", () => {
  it('count once for a late burst, however many come, and the lead doubles', () => {
    const { clock, faults, counted, begin } = timedBoard();
    begin(0.2);
    for (let packet = 0; packet < 5; packet++) faults.reported(new Set([TIME_ERROR, UNDERFLOW]));
    expect({ counted, lead: clock.leadSeconds }).toEqual({ counted: ['lateBursts'], lead: 0.2 });
  });

  it('do not count if the burst was surely in time, or the board was merely idle', () => {
    const { board, faults, counted, begin } = timedBoard();
    begin();
    faults.reported(new Set([UNDERFLOW]));
    board.seconds += 0.2;
    faults.reported(new Set([TIME_ERROR]));
    faults.end();
    board.seconds += 2;
    faults.reported(new Set([UNDERFLOW]));
    expect(counted).toEqual([]);
  });

  it('count an underflow inside a burst', () => {
    const { board, faults, counted, begin } = timedBoard();
    begin();
    board.seconds += 0.5;
    faults.reported(new Set([UNDERFLOW]));
    expect({ counted, disturbed: faults.disturbed }).toEqual({ counted: ['underflows'], disturbed: true });
  });
});
