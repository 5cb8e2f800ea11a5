import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SignalCollector } from '../../src/doctor/collect/collector.js';
import { blockLength, concatBlocks, sliceBlock } from '../../src/dsp/samples.js';
import { receiveFrames } from '../../src/stream/receive-loop.js';
import { DEFAULT_OFDM } from '../../src/phy/frame/ofdm-layout.js';
import { openRecording } from '../../src/recording/recording.js';
import { LinkDoctor } from '../../src/doctor/link-doctor.js';
import { scratchFolder } from '../support/cli.js';
import { encodeSamples } from '../support/recordings.js';
import { diagnoseBlock, scene } from '../support/scenes.js';

const BLOCK = 16384;
const LINK = { code: 'sm-1', rx: 1, qam: 64, bytes: 2000, snrDb: 30, model: { kind: 'awgn' } };

/** Feeds a collector one frame for each block, and counts the blocks whose samples it reads. */
function blocksRead(blocks, fails) {
  const collector = new SignalCollector({ antennas: 1, sampleRateHz: 1e6 });
  const read = new Set();
  const samples = new Float32Array(2 * BLOCK);
  for (let index = 0; index < blocks; index++) {
    samples.subarray = (...range) => (read.add(index), Float32Array.prototype.subarray.apply(samples, range));
    collector.push([samples]);
    collector.addFrame({ startSample: index * BLOCK, sampleCount: BLOCK, payload: fails(index) ? undefined : [] });
  }
  return { read: read.size, evidence: collector.evidence() };
}

it('reads no samples of a healthy link after its start, and keeps a bounded record', () => {
  const { read, evidence } = blocksRead(5000, () => false);
  expect(read).toBe(9);
  expect(evidence.samples).toBe(5000 * BLOCK);
  expect(evidence.frames).toHaveLength(256);
  expect(blockLength(evidence.excerpt)).toBeLessThanOrEqual(2 ** 17);
});

it('reads a bounded number of a link that fails now and then for ever', () => {
  const { read } = blocksRead(2000, (index) => index % 20 === 19);
  expect(read).toBeGreaterThan(100);
  expect(blocksRead(5000, (index) => index % 20 === 19).read).toBe(read);
});

const healthyStart = () => scene({ ...LINK, frames: 20 });

it('wakes for a fault that begins late', () => {
  const late = scene({ ...LINK, frames: 8, impairments: { neighbourDb: 10, neighbourWidthHz: 2e6 } });
  expect(diagnoseBlock(concatBlocks([healthyStart(), late])).kinds).toEqual(['interference']);
});

it('goes back in a recording for a fault that came once while it slept', async () => {
  const tail = scene({ ...LINK, frames: 3 });
  const path = join(scratchFolder(), 'once.cf32');
  const block = concatBlocks([healthyStart(), sliceBlock(tail, 0, 5000), sliceBlock(tail, 9000)]);
  writeFileSync(path, encodeSamples(block, 'cf32_le'));
  const recording = await openRecording(path);
  const doctor = new LinkDoctor(recording, DEFAULT_OFDM);
  await receiveFrames(recording, { observers: [doctor] });
  await recording.close();
  expect(await doctor.findings()).toMatchObject([{ kind: 'lost-samples', message: expect.stringContaining('4000') }]);
});
