import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { partialResultOf, receive, receiveBytes, sendDatagrams, sendFile } from '../../src/entry/link.js';
import { createRecording, openRecording } from '../../src/entry/recording.js';
import { quickFolder } from '../support/link-runs.js';

async function recorded(send) {
  const writer = await createRecording(quickFolder().path('x'), { antennas: 4, sampleRateHz: 1e6 });
  await send(writer);
  await writer.close();
  return openRecording(writer.path);
}

const recordedFile = () => recorded((sink) => sendFile(sink, new Random(1).bytes(4000), { frameBytes: 100 }));

describe('a reception', () => {
  it('that is stopped does not wait for a promise that never settles, and counts only what it handed on', async () => {
    const source = await recorded((sink) => sendDatagrams(sink, Array(10).fill(new Uint8Array(5))));
    const stop = new AbortController();
    let calls = 0;
    const onDatagram = () => {
      if (++calls < 3) return Promise.resolve();
      setTimeout(() => stop.abort(), 5);
      return new Promise(() => {});
    };
    const result = await receive(source, { onDatagram, signal: stop.signal });
    expect({ calls, ...result }).toMatchObject({ calls: 3, framesOk: 3, framesFailed: 0, stopped: 'signal' });
  });

  it('that is stopped or breaks off does not count unread frames as failed', async () => {
    const stop = new AbortController();
    const observers = [{ onFrame: () => stop.abort() }];
    const stopped = await receiveBytes(await recordedFile(), { observers, signal: stop.signal });
    const failing = [{ onFrame: () => Promise.reject(new Error('the reader has gone')) }];
    const broken = await receiveBytes(await recordedFile(), { observers: failing }).catch(partialResultOf);
    for (const result of [stopped, broken]) expect(result).toMatchObject({ framesFailed: 0, complete: false });
  });

  it('says that its recording is used up, or closed', async () => {
    const source = await recordedFile();
    expect((await receiveBytes(source)).complete).toBe(true);
    expect((await receiveBytes(source)).failure).toMatch(/read to its end before/);
    await source.close();
    await expect(receiveBytes(source)).rejects.toThrow(/‹source› is closed/);
  });
});
