import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SignalCollector } from '../dist/src/doctor/collect/collector.js';
import { Random } from '../dist/src/dsp/random.js';
import { createBlock } from '../dist/src/dsp/samples.js';
import { openRecording } from '../dist/src/recording/recording.js';
import { callsPerCpuSecond, cpuSeconds } from './support/timing.js';

const ANTENNAS = 4;
const FILE_SAMPLES = 2 ** 21;
const BLOCK_SAMPLES = 16384;
const WARM_UP_SECONDS = 0.3;
const TIMED_SECONDS = 0.5;
const UNIT = 'Msample/s per antenna';

const block = createBlock(ANTENNAS, BLOCK_SAMPLES);

/** Reads a file over and over, and times the reading but not the opening. `open` gives a function that reads it all. */
async function rateOf(open) {
  let [samples, seconds] = [0, 0];
  for (const limit of [WARM_UP_SECONDS, TIMED_SECONDS]) {
    for ([samples, seconds] = [0, 0]; seconds < limit;) {
      const readAll = await open();
      const start = cpuSeconds();
      samples += await readAll();
      seconds += cpuSeconds() - start;
    }
  }
  return samples / seconds / 1e6;
}

async function readRecording(path, settings) {
  const recording = await openRecording(path, { channels: ANTENNAS, ...settings });
  return async () => {
    while (!(await recording.read(block)).ended);
    await recording.close();
    return recording.totalSamples;
  };
}

function readBytes(path) {
  const [descriptor, chunk] = [openSync(path), Buffer.alloc(1 << 18)];
  return () => {
    while (readSync(descriptor, chunk) > 0);
    closeSync(descriptor);
    return FILE_SAMPLES;
  };
}

function collectorRow(work, noise, decoding) {
  const collector = new SignalCollector({ antennas: ANTENNAS, sampleRateHz: 20e6 });
  if (decoding) collector.addFrame({ payload: new Uint8Array(1) });
  for (const antenna of block) antenna.set(noise.subarray(0, antenna.length));
  return {
    work,
    unit: UNIT,
    ours: { value: (callsPerCpuSecond(() => collector.push(block), 0.3) * BLOCK_SAMPLES) / 1e6 },
  };
}

export async function run() {
  const folder = mkdtempSync(join(tmpdir(), 'phimodem-'));
  try {
    const random = new Random(1);
    const noise = new Float32Array(2 * ANTENNAS * FILE_SAMPLES).map(() => 0.2 * random.gaussian());
    const [floats, shorts] = [join(folder, 'x.cf32'), join(folder, 'x.ci16')];
    writeFileSync(floats, noise);
    writeFileSync(shorts, new Int16Array(noise.map((value) => 2048 * value)));
    const row = async (work, path, settings) => ({
      work,
      unit: UNIT,
      ours: { value: await rateOf(() => readRecording(path, settings)) },
    });
    const bytesAlone = { name: 'reading the bytes alone', value: await rateOf(() => readBytes(floats)) };
    return [
      { ...(await row('Reading a cached cf32 recording of 4 antennas', floats)), peer: bytesAlone },
      await row('The same in ci16', shorts),
      await row('The same in cf32, resampled from 25 to 20 MHz', floats, { recordingRateHz: 25e6, sampleRateHz: 20e6 }),
      collectorRow('Collecting evidence for a diagnosis from 4 antennas, while nothing decodes', noise, false),
      collectorRow('The same, once frames decode', noise, true),
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
