import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sendFile } from '../../src/entry/link.js';
import { startMonitor } from '../../src/entry/monitor.js';
import { createRecording, openRecording } from '../../src/entry/recording.js';
import { InputError } from '../../src/index.js';
import { scratchFolder } from '../support/cli.js';
import { connectViewer, until } from '../support/monitor.js';

const FRAMES = 8;

async function startReplay() {
  const path = join(scratchFolder(), 'burst.sigmf-meta');
  const sink = await createRecording(path, { antennas: 4, sampleRateHz: 20e6 });
  await sendFile(sink, new Uint8Array(FRAMES * 1500));
  await sink.close();
  const open = () => openRecording(path);
  const monitor = await startMonitor({ port: 0, source: { rxAntennas: 4, sampleRateHz: 20e6 } });
  const stop = new AbortController();
  const playing = monitor.replay(open, { signal: stop.signal, samplesPerSecond: 1e6 });
  onTestFinished(async () => {
    stop.abort();
    await playing;
    await monitor.close();
  });
  const viewer = await connectViewer(monitor.url);
  const command = (words) => {
    viewer.messages.length = 0;
    viewer.socket.send(JSON.stringify({ type: 'replay', ...words }));
  };
  return { viewer, command };
}

describe('a replay', () => {
  it('stays up at its end, and can then be sought, stepped and looped with no frame counted as lost', async () => {
    const { viewer, command } = await startReplay();
    const { counters, replay } = await viewer.find('status', ({ replay }) => replay?.ended);
    const frames = counters.framesOk;
    expect(frames).toBeGreaterThanOrEqual(FRAMES);
    const shown = async () => (await viewer.find('update', ({ frame }) => frame)).frame.sequence;

    command({ positionSamples: replay.totalSamples / 2 });
    const sought = await shown();
    expect(Math.abs(sought - frames / 2)).toBeLessThanOrEqual(1);
    command({ step: true });
    expect(await shown()).toBe(sought + 1);
    command({ positionSamples: 0 });
    expect(await shown()).toBe(0);

    command({ playing: true, looping: true });
    const laps = () => {
      const numbers = viewer.messages.flatMap(({ frame }) => frame?.sequence ?? []);
      return numbers.filter((number, at) => number < numbers[at - 1]).length;
    };
    await until(() => laps() >= 2);
    command({ playing: false, positionSamples: 0 });
    await viewer.find('status', ({ replay }) => !replay.playing);
    viewer.messages.length = 0;
    const held = await until(() => {
      const statuses = viewer.messages.filter(({ type }) => type === 'status');
      return statuses.length >= 3 && statuses.slice(-2);
    });
    expect(held[1].replay).toEqual(held[0].replay);
    expect(held[1].counters).toEqual(counters);

    viewer.socket.send(JSON.stringify({ type: 'inspect', id: held[1].replay.frameId }));
    const { inspection, arrays } = await viewer.find('update', (update) => update.inspection);
    expect(inspection.note).toMatchObject({ id: held[1].replay.frameId, fate: 'good', passes: 1, rawBer: 0 });
    expect(arrays.symbols.shape).toEqual([2, 384, 2]);
  });
});

it.each([
  [{ source: undefined }, /source/],
  [{ prot: 0 }, /prot.*port/],
  [{ port: '80' }, /port/],
  [{ steering: {} }, /steering/],
  [{ decoder: 'pick' }, /decoder.*pic/],
])('startMonitor refuses %j by name', async (wrong, message) => {
  const started = startMonitor({ port: 0, source: { rxAntennas: 1, sampleRateHz: 1e6 }, ...wrong });
  await expect(started).rejects.toThrow(InputError);
  await expect(started).rejects.toThrow(message);
});
