// Decodes a recording frame by frame: node decode-recording.js [RECORDING]. With no argument it makes one first.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChannelSimulator, codeByName, Receiver, Transmitter } from 'phimodem';
import { createRecording, openRecording } from 'phimodem/recording';

/** Three frames as two antennas would hear them. The name chooses the form: SigMF, .npy, .npz or .mat. */
async function record(path: string): Promise<string> {
  const sampleRateHz = 20e6;
  const transmitter = new Transmitter({ code: codeByName('phi-4-2'), qam: 16, fec: '1/2' });
  const channel = new ChannelSimulator({
    txAntennas: 4,
    rxAntennas: 2,
    sampleRateHz,
    snrDb: 25,
    seed: 1,
    model: { kind: 'tdl-a' },
  });
  const writer = await createRecording(path, { antennas: 2, sampleRateHz });
  for (const word of ['one', 'two', 'three']) {
    await writer.write(channel.process(transmitter.transmit(new TextEncoder().encode(word))));
  }
  await writer.write(channel.idle(channel.tailSamples));
  await writer.close();
  return writer.path;
}

const folder = mkdtempSync(join(tmpdir(), 'phimodem-'));
try {
  const recording = await openRecording(process.argv[2] ?? (await record(join(folder, 'heard.mat'))));
  const receiver = new Receiver({
    antennas: recording.rxAntennas,
    sampleRateHz: recording.sampleRateHz,
    ofdm: recording.ofdm,
    onFrame: ({ header, snrDb, payload, failure }) =>
      console.log(`frame ${header.sequence}, SNR ${snrDb.toFixed(1)} dB: ${failure ?? `${payload?.length} bytes`}`),
  });
  for await (const { samples, lost } of recording) {
    receiver.skip(lost);
    receiver.push(samples);
  }
  receiver.flush();
  console.log(`${receiver.counters.framesOk} good, ${receiver.counters.framesFailed} failed`);
} finally {
  rmSync(folder, { recursive: true });
}
