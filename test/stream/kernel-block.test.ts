import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { SampleBuffer } from '../../src/phy/sync/sample-buffer.js';
import { Workspace, laneOf } from '../../src/phy/workspace.js';
import { openRecording } from '../../src/recording/recording.js';
import { receive } from '../../src/session/receive.js';
import { inKernelMemory } from '../../src/stream/kernel-block.js';
import { scratchFolder } from '../support/cli.js';

const SAMPLES = 5003;

function recordingOf(channels) {
  const path = join(scratchFolder(), 'noise.bin');
  writeFileSync(path, new Random(channels).bytes(4 * channels * SAMPLES));
  return openRecording(path, { format: 'ci16', channels, sampleRateHz: 1e6 });
}

it.each([1, 3, 4, 5])("reads %i antennas into the kernels' memory as it does into any block", async (antennas) => {
  const [plain, placed] = [await recordingOf(antennas), inKernelMemory(await recordingOf(antennas))];
  const [expected, block] = [createBlock(antennas, 6000), placed.createBlock(antennas, 6000)];
  expect([(await plain.read(expected)).count, (await placed.read(block)).count]).toEqual([SAMPLES, SAMPLES]);
  await Promise.all([plain.close(), placed.close()]);
  block.forEach((samples, antenna) => expect([...samples]).toEqual([...expected[antenna]]));

  const workspace = new Workspace(antennas);
  const buffer = new SampleBuffer(workspace, 64);
  for (const [start, end] of [
    [0, 7],
    [7, 33],
  ])
    buffer.take(sliceBlock(block, 0, end), start);
  buffer.step(0);
  const elements = buffer.view(0, 64);
  expected.forEach((samples, antenna) => {
    const inPhase = Array.from({ length: 64 }, (_, t) => elements[8 * workspace.groups * t + laneOf(antenna)]);
    expect(inPhase).toEqual(inPhase.map((_, t) => (t < 33 ? samples[2 * t] : 0)));
  });
});

it("gives a program's observer arrays that start their own small buffers", async () => {
  const seen = [];
  const recording = await recordingOf(2);
  await receive(recording, { observers: [{ onBlock: (block) => void seen.push(...block) }] });
  await recording.close();
  expect(seen.map(({ byteOffset, buffer }) => [byteOffset, buffer.byteLength < 1e6])).toEqual([
    [0, true],
    [0, true],
  ]);
});
