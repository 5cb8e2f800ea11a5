import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Timeline } from '../../../hardware/streaming/timeline.js';

const RATE_HZ = 1e6;
const READ = 8000;
const READS = 60;
const START_NS = 2n ** 60n;

/**
 * Runs a board's reads through a timeline. `lost` maps a read's index to the samples dropped before it, and `stamp`
 * turns the true time into what the driver says. Returns how far each read was placed from where it belongs.
 */
function misplacements({ lost = {}, reported = false, stamp = (timeNs) => timeNs, originNs = undefined }) {
  const timeline = new Timeline(RATE_HZ, originNs);
  const [truth, placed] = [[], []];
  for (let index = 0, position = 0; index < READS; index++, position += READ) {
    position += lost[index] ?? 0;
    truth.push(position);
    const timeNs = stamp(START_NS + 1000n * BigInt(position), index);
    const wallSeconds = 7 + (position + READ) / RATE_HZ;
    placed.push(...timeline.add({ count: READ, timeNs, wallSeconds, afterOverflow: reported && index in lost }));
  }
  placed.push(...timeline.flush());
  expect(placed).toHaveLength(READS);
  return placed.map((position, index) => position - truth[index]);
}

const NONE = Array(READS).fill(0);
const anError = fc.oneof(fc.bigInt(-10_000n, 10_000n), fc.bigInt(-(10n ** 15n), 10n ** 15n)).map((us) => 1000n * us);
const aLoss = fc.integer({ min: 1, max: 3e6 });
const aRead = (min, max) => fc.integer({ min, max });

describe('a timeline', () => {
  const someLosses = (reads) => fc.dictionary(reads.map(String), aLoss, { maxKeys: 12 });

  it('counts each loss exactly where it is, whether or not the driver reports it', () => {
    fc.assert(
      fc.property(someLosses(aRead(3, READS - 4)), someLosses(aRead(2, 28).map((half) => 2 * half)), (any, apart) => {
        expect(misplacements({ lost: any, reported: true })).toEqual(NONE);
        expect(misplacements({ lost: apart })).toEqual(NONE);
      }),
    );
  });

  // Between two gaps that nothing reports, a read's timestamp cannot be told from a wrong one.
  it('gets the sum right when read after read has a gap that is not reported', () => {
    fc.assert(fc.property(someLosses(aRead(20, 32)), (lost) => misplacements({ lost }).at(-1) === 0));
  });

  it('is not moved by one timestamp that is wrong or missing, and still finds a loss', () => {
    fc.assert(
      fc.property(aRead(0, 40), fc.option(anError), aLoss, (bad, errorNs, loss) => {
        const stamp = (timeNs, index) => (index !== bad ? timeNs : errorNs === null ? undefined : timeNs + errorNs);
        expect(misplacements({ stamp, lost: { 45: loss } })).toEqual(NONE);
      }),
    );
  });

  it('recovers at once from a wrong timestamp next to a loss', () => {
    fc.assert(
      fc.property(aRead(19, 22), anError, aLoss, fc.boolean(), (bad, errorNs, loss, reported) => {
        const stamp = (timeNs, index) => (index === bad ? timeNs + errorNs : timeNs);
        const errors = misplacements({ stamp, reported, lost: { 20: loss } });
        expect(errors.filter((error) => error !== 0).length).toBeLessThanOrEqual(2);
        expect(errors.at(-1)).toBe(0);
      }),
    );
  });

  it('takes two timestamps in the wrong order for no loss', () => {
    const swap = { 20: 1000n * BigInt(READ), 21: -1000n * BigInt(READ) };
    expect(misplacements({ stamp: (timeNs, index) => timeNs + (swap[index] ?? 0n), lost: { 30: 5 } })).toEqual(NONE);
  });

  it.each([-(10n ** 15n), -(10n ** 6n), 10n ** 9n, 10n ** 15n])('follows a clock that steps by %i ns', (stepNs) => {
    const stamp = (timeNs, index) => (index < 20 ? timeNs : timeNs + stepNs);
    expect(misplacements({ stamp, lost: { 40: 777 } })).toEqual(NONE);
  });

  const BROKEN = {
    'run at double speed': (timeNs) => 2n * timeNs,
    'run at half speed': (timeNs) => timeNs / 2n,
    'stand still': () => START_NS,
    'run backwards': (timeNs) => -timeNs,
    'are noise': (_, index) => BigInt(index ** 3 % 1009) * 10n ** 12n,
    'are missing': () => undefined,
  };

  it.each(Object.entries(BROKEN))('counts samples if timestamps %s, and times a reported loss', (_, stamp) => {
    expect(misplacements({ stamp })).toEqual(NONE);
    const errors = misplacements({ stamp, reported: true, lost: { 30: 100_000 } });
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(100);
  });

  it('trusts timestamps again after a spell of nonsense', () => {
    const stamp = (timeNs, index) => (index >= 10 && index < 25 ? BROKEN['are noise'](timeNs, index) : timeNs);
    expect(misplacements({ stamp, lost: { 50: 333 } })).toEqual(NONE);
  });

  it('places the packets of a driver that stamps only the first read of each', () => {
    const stamp = (timeNs, index) => (index % 4 === 0 ? timeNs : undefined);
    expect(misplacements({ stamp, lost: { 32: 333 } })).toEqual(NONE);
  });

  it('numbers samples from the time that an array shares', () => {
    expect(misplacements({ originNs: START_NS - 5_000_000n }).slice(2)).toEqual(Array(READS - 2).fill(5000));
  });
});
