import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/dsp/random.js';
import { decodeLinkFrame, encodeLinkFrame } from '../../../src/link/two-way/link-frame.js';
import { MAX_TRIES } from '../../../src/link/two-way/outbox.js';
import { linkReport, makeStation, stationPair } from '../../support/stations.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const share = (most) => fc.integer({ min: 0, max: 100 * most }).map((percent) => percent / 100);
const faults = (loss) => fc.record({ loss: share(loss), repeats: share(0.5), late: share(0.3), echo: fc.boolean() });
const sizes = fc.array(fc.tuple(fc.nat(1), fc.oneof(fc.nat(100), fc.nat(7900))), { maxLength: 12 });
const isRising = (numbers) => numbers.every((number, index) => index === 0 || number > numbers[index - 1]);

/** On a clean air, whatever came before, new packets get through both ways. */
function expectRecovery(pair) {
  pair.faults = {};
  pair.run(20);
  for (const side of [0, 1]) expect(pair.send(side)).toBe(true);
  pair.run(1);
  expect(pair.received.map((numbers) => numbers.at(-1))).toEqual([pair.queued[1] - 1, pair.queued[0] - 1]);
  expect(pair.stations.map(({ idle }) => idle)).toEqual([true, true]);
}

describe('two stations', () => {
  it('deliver every packet once and in order, under loss, repeats and reordering', () => {
    fc.assert(
      fc.property(fc.nat(), faults(0.25), fc.array(sizes, { maxLength: 6 }), (seed, air, bursts) => {
        const pair = stationPair(seed, air);
        for (const burst of bursts) {
          for (const [side, bytes] of burst) pair.send(side, bytes);
          pair.run(0.1);
        }
        pair.run(20);
        expect(pair.received).toEqual([upTo(pair.queued[1]), upTo(pair.queued[0])]);
      }),
    );
  });

  it('never repeat or reorder a packet across restarts, outages and replayed frames, and recover', () => {
    const step = fc.record({
      sizes,
      air: fc.oneof(faults(0.9), fc.constant({ loss: 1 }), fc.constant({})),
      seconds: fc.constantFrom(0.02, 0.3, 2, 4, 17),
      restart: fc.option(fc.nat(1), { freq: 2 }),
      replays: fc.array(fc.nat(), { maxLength: 4 }),
    });
    fc.assert(
      fc.property(fc.nat(), fc.array(step, { maxLength: 8 }), (seed, steps) => {
        const pair = stationPair(seed);
        for (const { sizes: burst, air, seconds, restart, replays } of steps) {
          pair.faults = air;
          for (const [side, bytes] of burst) pair.send(side, bytes);
          pair.run(seconds);
          if (restart !== null) pair.restart(restart);
          for (const frame of replays.map((pick) => pair.history[pick % pair.history.length])) {
            pair.stations[1 - frame.side].receive(linkReport(frame), pair.now);
          }
        }
        expectRecovery(pair);
        expect(pair.received.map(isRising)).toEqual([true, true]);
      }),
    );
  });

  it("survive forged frames in their peer's name, and recover", () => {
    const forgery = fc.record({ pick: fc.nat(), edits: fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { maxLength: 4 }) });
    fc.assert(
      fc.property(fc.nat(), fc.array(forgery, { maxLength: 10 }), (seed, forgeries) => {
        const pair = stationPair(seed);
        for (const { pick, edits } of forgeries) {
          for (const side of [0, 1]) pair.send(side, 300);
          pair.run(0.05);
          const { payload, side } = pair.history[pick % pair.history.length];
          const forged = payload.slice();
          for (const [at, value] of edits) forged[at] = value;
          // Packets that a forger makes up are delivered, since nothing is authenticated.
          const frame = decodeLinkFrame(forged);
          const bytes = typeof frame === 'string' ? forged : encodeLinkFrame({ ...frame, packets: [] });
          pair.stations[1 - side].receive(linkReport({ payload: bytes }), pair.now);
        }
        expectRecovery(pair);
      }),
    );
  });

  it('are quiet when idle, but for one short keep-alive a second', () => {
    const pair = stationPair();
    pair.send(0);
    pair.run(2);
    pair.history = [];
    pair.run(20);
    expect(pair.history.length).toBeGreaterThanOrEqual(38);
    expect(pair.history.length).toBeLessThanOrEqual(42);
    expect(Math.max(...pair.history.map(({ payload }) => payload.length))).toBeLessThan(50);
    expect(pair.stations[0].status(pair.now)).toMatchObject({ connected: true, roundTripMs: expect.closeTo(22, -1) });
  });

  it('put small packets into one frame, and send again only what was lost', () => {
    const pair = stationPair();
    pair.run(1);
    const carried = () => pair.history.flatMap(({ payload }) => decodeLinkFrame(payload).packets.length || []);
    for (let count = 0; count < 30; count++) pair.send(0, 40);
    pair.run(1);
    expect(carried()).toEqual([30]);

    pair.history = [];
    for (let count = 0; count < 5; count++) pair.send(0, 5000);
    pair.run(1, () => (pair.faults = { loss: Number(carried().length === 1) }));
    expect(pair.received[1]).toEqual(upTo(35));
    expect(pair.stations[0].status(pair.now)).toMatchObject({ retries: 1, framesLost: 1, packetsDelivered: 35 });
  });

  it('give a packet up after a bounded number of tries, and go on with the next', () => {
    const pair = stationPair();
    pair.run(1);
    const [far] = pair.stations.slice(1);
    const receive = far.receive.bind(far);
    far.receive = (report, now) => report.payload.length < 5000 && receive(report, now);
    for (const bytes of [6000, 100]) pair.send(0, bytes);
    pair.run(10);
    expect(pair.history.filter(({ payload }) => payload.length > 5000)).toHaveLength(MAX_TRIES);
    expect(pair.received[1]).toEqual([1]);
    expect(pair.stations[0].status(pair.now)).toMatchObject({ packetsAbandoned: 1, packetsDelivered: 1 });
  });

  it('learn within a few frames that every long frame is failing', () => {
    const pair = stationPair();
    pair.run(1);
    const receive = pair.stations[1].receive.bind(pair.stations[1]);
    pair.stations[1].receive = (report, now) => report.payload.length < 1000 && receive(report, now);
    pair.run(0.15, () => pair.send(0, 1500) && pair.send(0, 1500));
    expect(pair.stations[0].status(pair.now).framesLost).toBeGreaterThan(2);
  });

  it('lose nothing in an outage of 10 s, and find a restarted peer within 4 s', () => {
    const pair = stationPair();
    pair.run(1);
    pair.faults = { loss: 1 };
    for (let count = 0; count < 20; count++) pair.send(0, 1500);
    pair.run(10);
    expect(pair.stations[0].status(pair.now).connected).toBe(false);
    pair.faults = {};
    pair.run(1);
    expect(pair.received[1]).toEqual(upTo(20));

    pair.restart(1);
    pair.send(1);
    pair.run(4);
    expect(pair.received[0]).toEqual([0]);
  });

  it('keep three quarters of their rate when a fifth of the frames is lost each way', () => {
    const [clean, lossy] = [0, 0.2].map((loss) => {
      const pair = stationPair(1, { loss });
      pair.run(20, () => {
        while (pair.send(0, 1500));
      });
      return pair.received[1].length;
    });
    expect(lossy / clean).toBeGreaterThan(0.75);
  });
});

describe('a station', () => {
  it('ignores its own frames, other links, and a third station while its peer is there', () => {
    const random = new Random(2);
    const [alone, stranger, third] = [0, 7, 0].map((link) => makeStation(random, { link }));
    for (const from of [alone, stranger]) alone.receive(linkReport(from.transmit(0)), 0);
    expect(alone.status(0)).toMatchObject({ framesIgnored: 2, framesReceived: 0 });

    const pair = stationPair();
    pair.run(1);
    pair.stations[0].receive(linkReport(third.transmit(0)), pair.now);
    expect(pair.stations[0].status(pair.now)).toMatchObject({ framesIgnored: 1, connected: true });
  });

  it('counts the frames of a later version', () => {
    const station = makeStation(new Random(1));
    station.receive(linkReport({ payload: Uint8Array.of(2, 0, 0) }), 0);
    expect(station.status(0).framesTooNew).toBe(1);
  });
});
