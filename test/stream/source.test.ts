import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { LoopbackRadio } from '../../hardware/loopback.js';
import { receiveBytes, sendFile } from '../../src/entry/link.js';
import { createRecording, openRecording } from '../../src/entry/recording.js';
import { pacedSource } from '../../src/monitor/pace.js';
import { describeSource } from '../../src/stream/source.js';

const DATA = Uint8Array.of(1, 2, 3);
const OFDM = { fftSize: 128, prefix: 16 };

async function recordedFile(settings) {
  const folder = mkdtempSync(join(tmpdir(), 'phimodem-source-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const writer = await createRecording(join(folder, 'sent'), { antennas: 2, sampleRateHz: 1e6, ofdm: OFDM });
  await sendFile(writer, DATA, { code: 'alamouti', ofdm: OFDM });
  await writer.close();
  const recording = await openRecording(writer.path, settings);
  onTestFinished(() => recording.close());
  return recording;
}

it('knows a recording through a wrapper, and so decodes it with the OFDM size that it states', async () => {
  const recording = await recordedFile({ pickAntennas: [1, 0] });
  const paced = pacedSource(recording, 1e9);
  expect(describeSource(paced)).toMatchObject({ kind: 'recording', live: false, inUse: ['pickAntennas'] });
  expect(describeSource(paced).recording).toBe(recording);
  expect(Uint8Array.from((await receiveBytes(paced)).data)).toEqual(DATA);
});

it('tells which faults of a simulation are switched on, and does not take it for a radio', () => {
  const channel = { txAntennas: 1, rxAntennas: 1, sampleRateHz: 1e6, snrDb: 20, seed: 1, model: { kind: 'awgn' } };
  const known = describeSource(new LoopbackRadio({ ...channel, impairments: { cfoHz: 100, burstDb: undefined } }));
  expect(known).toMatchObject({ kind: 'simulation', live: false, radio: undefined });
  expect(known.inUse).toContain('cfoHz');
  expect(known.inUse).not.toContain('burstDb');
});

it("makes what it can of a program's own source that does not describe itself", () => {
  const radio = { sampleRateHz: 1e6, realTime: true };
  expect(describeSource(radio)).toMatchObject({ kind: 'radio', live: true, radio });
  expect(describeSource({ sampleRateHz: 1e6, live: true })).toMatchObject({ kind: undefined, live: true });
  expect(describeSource({ sampleRateHz: 1e6 })).toMatchObject({ kind: undefined, live: false });
});

it("stops reading a program's own live source once the file is whole", async () => {
  const recording = await recordedFile();
  const endless = {
    rxAntennas: 2,
    sampleRateHz: 1e6,
    async read(into) {
      for (const antenna of into) antenna.fill(0);
      await recording.read(into);
      return { count: into[0].length / 2, lost: 0, ended: false };
    },
    describeSource: () => ({ kind: 'radio', live: true }),
  };
  expect(await receiveBytes(endless, { ofdm: OFDM })).toMatchObject({ complete: true, stopped: undefined });
});
