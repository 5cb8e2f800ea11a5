// The streaming pipeline: its gain from a second core, and its latency.
import { setImmediate } from 'node:timers/promises';
import { blockLength } from '../dist/src/dsp/samples.js';
import { ReceiverPipeline } from '../dist/src/stream/pipeline.js';
import { RATE_HZ, Score, createStream, inBlocks } from './support/workload.js';

const WARM_UP_PASSES = 20;
const TURNS = 25;
const TURN_PASSES = 8;
/** As a radio hands them over. */
const RADIO_BLOCK_SAMPLES = 4096;

function createPipeline(threads, onFrame) {
  return new ReceiverPipeline({ antennas: 4, sampleRateHz: RATE_HZ, onFrame }, threads);
}

async function repeat(pipeline, { blocks }, passes) {
  for (let pass = 0; pass < passes; pass++) {
    for (const block of blocks) await pipeline.push(block);
    await setImmediate();
  }
  await pipeline.flush();
}

/** The machine's speed drifts, so one and two threads take many short turns. */
async function speedUpRow(stream) {
  const sides = [2, 1].map((threads) => {
    const score = new Score(stream.payloads);
    return { threads, score, pipeline: createPipeline(threads, score.onFrame), milliseconds: 0 };
  });
  for (const { pipeline } of sides) await repeat(pipeline, stream, WARM_UP_PASSES);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const side of sides) {
      const start = performance.now();
      await repeat(side.pipeline, stream, TURN_PASSES);
      side.milliseconds += performance.now() - start;
    }
  }
  for (const { pipeline } of sides) await pipeline.close();
  const [ours, peer] = sides.map(({ threads, score, milliseconds }) => ({
    name: `${threads} thread(s)`,
    value: (TURNS * TURN_PASSES * stream.length) / milliseconds / 1e3,
    ...score.judge(WARM_UP_PASSES + TURNS * TURN_PASSES),
  }));
  return { work: 'Two threads against one, by the clock', unit: 'Msample/s', ours, peer, atLeast: 1.6 };
}

/** From the moment a frame's last sample would leave a radio to its report, with samples arriving in real time. */
async function latencyRow(stream, rateHz, threads) {
  const blocks = inBlocks(stream.samples, RADIO_BLOCK_SAMPLES);
  const latencies = [];
  let timeOf;
  const onFrame = ({ startSample, sampleCount }) => {
    if (timeOf) latencies.push(performance.now() - timeOf(startSample + sampleCount));
  };
  const pipeline = createPipeline(threads, onFrame);
  await repeat(pipeline, stream, WARM_UP_PASSES);
  const [start, first] = [performance.now(), pipeline.counters.samples];
  timeOf = (sample) => start + (1e3 * (sample - first)) / rateHz;
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  while (latencies.length < 20_000) {
    for (const block of blocks) {
      Atomics.wait(sleeper, 0, 0, timeOf(pipeline.counters.samples + blockLength(block)) - performance.now());
      await pipeline.push(block);
    }
  }
  await pipeline.close();
  latencies.sort((a, b) => a - b);
  const at = (share) => latencies[Math.floor(share * latencies.length)];
  return {
    work: `Median frame latency at ${rateHz / 1e6} Msample/s on ${threads} thread(s)`,
    unit: 'ms',
    ours: { value: at(0.5), correct: `99.9th percentile ${at(0.999).toFixed(1)} ms, of ${latencies.length} frames` },
  };
}

export async function run() {
  const stream = createStream();
  return [await speedUpRow(stream), await latencyRow(stream, RATE_HZ / 2, 1), await latencyRow(stream, RATE_HZ, 2)];
}
