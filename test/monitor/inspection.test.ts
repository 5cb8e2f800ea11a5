import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ChannelSimulator } from '../../src/channel/simulator.js';
import { Random } from '../../src/dsp/random.js';
import { blockLength, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { mean } from '../../src/dsp/statistics.js';
import { KEPT } from '../../src/monitor/frame-journal.js';
import { evidenceOf, fateText } from '../../src/monitor/page/frame-story.js';
import { Replay } from '../../src/monitor/replay.js';
import { Receiver } from '../../src/phy/receiver.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { goodReport } from '../support/frame-reports.js';
import { startWatcher, steeredReports } from '../support/monitor.js';

const STREAM = { rxAntennas: 4, sampleRateHz: 20e6 };
const payloadOf = (sequence) => new Random(7, sequence).bytes(600);

/** One frame at each SNR, with none sent where that is null. */
function record(snrsDb) {
  const transmitter = new Transmitter({ code: 'phi-4-2', qam: 16, fec: '1/2' });
  const channel = new ChannelSimulator({ ...STREAM, txAntennas: 4, snrDb: 20, seed: 3, model: { kind: 'tdl-a' } });
  const length = transmitter.frameSamples(600) + 200;
  const samples = createBlock(4, length * snrsDb.length);
  snrsDb.forEach((snrDb, sequence) => {
    channel.update({ snrDb: snrDb ?? 20 });
    const sent = createBlock(4, length);
    if (snrDb !== null) transmitter.transmit(payloadOf(sequence), { sequence }).forEach((tx, at) => sent[at].set(tx));
    channel.process(sent).forEach((rx, at) => samples[at].set(rx, 2 * length * sequence));
  });
  return { samples, length };
}

/** What a receiver reports that is told what was sent. */
function decode(samples) {
  const reports = [];
  const known = { detail: true, knownPayload: ({ sequence }) => payloadOf(sequence) };
  const receiver = new Receiver({ ...STREAM, ...known, onFrame: (report) => reports.push(report) });
  receiver.push(samples);
  receiver.flush();
  return reports;
}

function sourceOf(samples) {
  let position = 0;
  return {
    ...STREAM,
    close: async () => {},
    async read(into) {
      const count = Math.min(blockLength(into), blockLength(samples) - position);
      sliceBlock(samples, position, (position += count)).forEach((part, rx) => into[rx].set(part));
      return { count, lost: 0, ended: position === blockLength(samples) };
    },
  };
}

/** `command` returns once the replay is at rest again, with the frame at which it is held. */
function startReplay(samples) {
  const watched = startWatcher({ run: { kind: 'recording' } });
  const { watcher, inspect, status, posts } = watched;
  const open = async () => sourceOf(samples);
  const plan = { open, totalSamples: blockLength(samples), samplesPerSecond: 1e9, decode: {} };
  const replay = (watcher.transport = new Replay(sourceOf(samples), plan, watcher));
  const stop = new AbortController();
  const running = replay.run(stop.signal);
  onTestFinished(() => (stop.abort(), running));
  const settle = vi.spyOn(watcher, 'settle');
  async function command(words) {
    settle.mockClear();
    watcher.hear(0, { type: 'replay', command: words });
    await vi.waitUntil(() => settle.mock.calls.length > 0, { timeout: 100_000, interval: 2 });
    const { frameId } = status().replay;
    return frameId === null ? undefined : inspect({ id: frameId }).note;
  }
  return { ...watched, command, refusals: () => posts.flatMap(({ reason }) => reason ?? []) };
}

describe('a replay with failed and missing frames', () => {
  const { samples, length } = record([20, 15, -1, 25, null, 20, 18, -1, 12, 22]);

  it('goes from failure to failure, and shows each with its own figures however it was reached', async () => {
    const failures = decode(samples).filter(({ payload }) => !payload);
    expect(failures.map(({ header }) => header.sequence)).toEqual([2, 7]);
    const { command, status, refusals } = startReplay(samples);
    const notes = [await command({ move: 'next-failure' }), await command({ move: 'next-failure' })];
    failures.forEach(({ header, startSample, snrDb, evidence, detail }, index) => {
      const { estimatedRawBer, ...note } = notes[index];
      const own = { sequence: header.sequence, id: startSample, passes: evidence.iterations };
      expect(note).toMatchObject({ ...own, fate: 'failed', rawBer: null, snrDb: expect.closeTo(snrDb, 1) });
      expect(Math.abs(estimatedRawBer / (detail.rawBitErrors / detail.codedBits) - 1)).toBeLessThan(0.2);
    });
    expect(status().recent.snrDb).toBe(notes[1].snrDb);

    expect(await command({ move: 'next-failure' })).toEqual(notes[1]);
    expect(refusals()).toEqual(['no later frame is known to have failed']);
    expect(await command({ move: 'previous-failure' })).toEqual(notes[0]);
    expect(await command({ positionSamples: 6.3 * length })).toEqual(notes[1]);
    expect(status().strip.fates).toBe('ggfgmggfgg');
    expect(status().counters).toMatchObject({ framesOk: 7, framesDamaged: 2, framesMissed: 1, samples: 10 * length });
  });

  it('steps back into what it has never played, and forward to the last frame', async () => {
    const { command, status } = startReplay(samples);
    const numbers = [(await command({ positionSamples: 8.5 * length })).sequence];
    expect(status().counters.framesMissed).toBe(0);
    const moves = [...Array(9).fill('previous'), ...Array(9).fill('next')];
    for (const move of moves) numbers.push((await command({ move })).sequence);
    expect(numbers).toEqual([9, 8, 7, 6, 5, 3, 2, 1, 0, 0, 1, 2, 3, 5, 6, 7, 8, 9, 9]);
    expect(status().counters).toMatchObject({ framesOk: 7, framesDamaged: 2, framesMissed: 1 });
  });

  it('from its end, steps back to the last frame or goes on to the first failure', async () => {
    const { command, status } = startReplay(samples);
    await command({ positionSamples: 10 * length });
    expect(status().replay).toMatchObject({ ended: true, frameId: null });
    expect((await command({ move: 'previous' })).sequence).toBe(9);
    await command({ playing: true });
    expect((await command({ move: 'next-failure' })).sequence).toBe(2);
  });
});

describe('a live frame', () => {
  it('shows a burst where it was put, in time and in strength', () => {
    const { samples } = record([25]);
    const [from, to] = [2000, 2600];
    const random = new Random(5);
    const amplitude = Math.sqrt(10 * mean(samples[0].map((value) => value ** 2)));
    for (const rx of samples) for (let at = 2 * from; at < 2 * to; at++) rx[at] += amplitude * random.gaussian();
    const { watcher, inspect } = startWatcher();
    watcher.onFrame(decode(samples)[0]);

    const { note, arrays } = inspect({});
    const { fromSample, rowSamples } = note.evidence.interference.map;
    const [rows, columns] = arrays.noiseMap.shape;
    for (let row = 0; row < rows; row++) {
      const start = note.id + fromSample + row * rowSamples;
      const levelDb = mean(arrays.noiseMap.values.subarray(row * columns, (row + 1) * columns));
      if (start > from && start + rowSamples < to) expect(levelDb).toBeGreaterThan(28);
      if (start + rowSamples < from - 600 || start > to + 600) expect(levelDb).toBeLessThan(6);
    }
    const facts = new Map(evidenceOf(note, 20e6));
    const [, decibels] = /^(\d+) dB above the signal$/.exec(facts.get('Interference'));
    const [, begins, ends] = /^(\S+) to (\S+) µs$/.exec(facts.get('Its time'));
    expect(Math.abs(decibels - 10)).toBeLessThanOrEqual(3);
    expect([begins / 100, ends / 100]).toEqual([expect.closeTo(1, 0.5), expect.closeTo(1.3, 0.5)]);
    expect(fateText(note)).toContain(`pass ${note.passes}`);
  });

  it('shows a gain step of the size that was set', async () => {
    const [report] = await steeredReports([{ gainStepDb: -10, qam: 64, fec: '5/6' }], 1500);
    const { watcher, inspect } = startWatcher();
    watcher.onFrame(report);
    expect(new Map(evidenceOf(inspect({}).note, 20e6)).get('Gain steps')).toMatch(/^−(9\.\d|10\.\d) dB at /);
  });

  it('stays at hand while the stream runs on, in bounded memory', async () => {
    const [pictured] = await steeredReports([{}]);
    const { watcher, inspect } = startWatcher();
    const frame = (sequence) => {
      const { header, startSample, sampleCount } = goodReport(new Uint8Array(600), sequence);
      const report = {
        ...pictured,
        header,
        startSample,
        sampleCount,
        detail: sequence % 8 ? undefined : pictured.detail,
      };
      return sequence % 1000 === 504 ? { ...report, payload: undefined, failureKind: 'crc' } : report;
    };
    for (let sequence = 0; sequence < 6000; sequence++) {
      watcher.onFrame(frame(sequence));
      if (sequence === 10) inspect({ id: 9000 });
    }
    expect(watcher.journal.size.frames).toBeLessThanOrEqual(2 * KEPT.frames);
    expect(watcher.journal.size.pictureBytes).toBeLessThanOrEqual(KEPT.pictureBytes);
    expect(inspect({ id: 9000, move: 'previous' })).toMatchObject({ note: { sequence: 8 }, frame: { decoded: true } });
    expect(inspect({ id: 504_000 })).toMatchObject({ note: { fate: 'failed' }, frame: { decoded: false } });
    expect(inspect({ id: 504_000, move: 'next-failure' }).note.sequence).toBe(1504);
    expect(inspect({ id: 505_000 })).toBe('that frame is no longer kept');
  });
});
