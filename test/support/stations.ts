// Two stations over an air that carries payloads whole, so that a test can lose, repeat and reorder them at will.
import { Random } from '../../src/dsp/random.js';
import { ModeChooser } from '../../src/link/two-way/mode-chooser.js';
import { repertoireOf } from '../../src/link/two-way/modes.js';
import { Station } from '../../src/link/two-way/station.js';
import { goodReport } from './frame-reports.js';

const DELAY_SECONDS = 0.01;

export function linkReport({ payload, sequence = 0 }) {
  return goodReport(payload, sequence, { kind: 'link' });
}

export function makeStation(random, { link = 0, onPacket = () => {} } = {}) {
  const chooser = new ModeChooser({ repertoire: repertoireOf(2, { qam: 64 }), sampleRateHz: 1e6 });
  return new Station({ link, chooser, onPacket, newName: () => 1 + random.below(2 ** 32 - 1) });
}

/** `faults` may be changed as it runs: the shares of frames that are lost, repeated and late, and `echo` of one's own. */
export function stationPair(seed = 1, faults = {}) {
  const random = new Random(seed);
  /** What each side was handed, as the numbers in the packets. */
  const received = [[], []];
  const start = (side) =>
    makeStation(random, { onPacket: ({ data }) => received[side].push(Buffer.from(data).readUInt32BE()) });
  const stations = [start(0), start(1)];
  const [queued, busyUntil] = [
    [0, 0],
    [0, 0],
  ];
  const pair = { now: 0, faults, stations, received, queued, history: [], send, run, restart };
  let flying = [];

  function restart(side) {
    stations[side] = start(side);
  }

  /** Queues the next numbered packet, if there is room. */
  function send(side, bytes = 100) {
    const packet = { kind: 'datagram', data: Buffer.alloc(Math.max(4, bytes)) };
    if (!stations[side].queue.hasRoomFor(packet)) return false;
    packet.data.writeUInt32BE(queued[side]++);
    stations[side].queue.add(packet, '');
    return true;
  }

  function transmit(side) {
    const frame = pair.now >= busyUntil[side] && stations[side].transmit(pair.now);
    if (!frame) return;
    const { loss = 0, repeats = 0, late = 0, echo = false } = pair.faults;
    busyUntil[side] = pair.now + frame.seconds;
    pair.history.push({ ...frame, side, at: pair.now });
    if (echo) flying.push({ at: busyUntil[side], to: side, frame });
    for (let copies = random.uniform() < repeats ? 2 : 1; copies > 0; copies--) {
      const delay = DELAY_SECONDS + (random.uniform() < late ? 0.3 * random.uniform() : 0);
      if (random.uniform() >= loss) flying.push({ at: busyUntil[side] + delay, to: 1 - side, frame });
    }
  }

  /** Runs for so long, calling `each` at every event. */
  function run(seconds, each = () => {}) {
    for (const end = pair.now + seconds; pair.now < end;) {
      const arrived = flying.filter(({ at }) => at <= pair.now);
      flying = flying.filter(({ at }) => at > pair.now);
      for (const { to, frame } of arrived) stations[to].receive(linkReport(frame), pair.now);
      each();
      [0, 1].forEach(transmit);
      const due = stations.map((station, side) => Math.max(busyUntil[side], station.dueAt(pair.now)));
      pair.now = Math.max(pair.now + 1e-6, Math.min(end, ...due, ...flying.map(({ at }) => at)));
    }
  }
  return pair;
}
