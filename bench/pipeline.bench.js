// The streaming pipeline: its gain from a second core, its latency, and `rx` on a recording from start to end.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Random } from '../dist/src/dsp/random.js';
import { blockLength } from '../dist/src/dsp/samples.js';
import { ReceiverPipeline } from '../dist/src/link/pipeline.js';
import { CHANNEL, PAYLOAD_BYTES, RATE_HZ, Score, createStream, inBlocks } from './support/workload.js';

const COMMAND = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url));
const WARM_UP_PASSES = 20;
/** As a radio hands them over. */
const RADIO_BLOCK_SAMPLES = 4096;
const SHORT_RECORDING_FRAMES = 1600;

async function withPipeline(threads, onFrame, work) {
  const pipeline = new ReceiverPipeline({ antennas: 4, sampleRateHz: RATE_HZ, onFrame }, threads);
  try {
    return await work(pipeline);
  } finally {
    await pipeline.close();
  }
}

async function repeat(pipeline, { blocks }, passes) {
  for (let pass = 0; pass < passes; pass++) {
    for (const block of blocks) await pipeline.push(block);
    await setImmediate();
  }
  await pipeline.flush();
}

function throughput(stream, threads) {
  const score = new Score(stream.payloads);
  const passes = 50;
  return withPipeline(threads, score.onFrame, async (pipeline) => {
    await repeat(pipeline, stream, WARM_UP_PASSES);
    const start = performance.now();
    await repeat(pipeline, stream, passes);
    const value = (passes * stream.length) / (performance.now() - start) / 1e3;
    return { name: `${threads} thread(s)`, value, correct: score.describe(WARM_UP_PASSES + passes) };
  });
}

async function speedUpRow(stream) {
  const rounds = [];
  for (let round = 0; round < 3; round++) {
    rounds.push({ ours: await throughput(stream, 2), peer: await throughput(stream, 1) });
  }
  const [, median] = rounds.sort((a, b) => a.ours.value / a.peer.value - b.ours.value / b.peer.value);
  return { work: 'Two threads against one, by the clock', unit: 'Msample/s', ...median, atLeast: 1.6 };
}

/** From the moment a frame's last sample would leave a radio to its report, with samples arriving in real time. */
async function latencyRow(stream, rateHz, threads) {
  const blocks = inBlocks(stream.samples, RADIO_BLOCK_SAMPLES);
  const latencies = [];
  let timeOf;
  const onFrame = ({ startSample, sampleCount }) => {
    if (timeOf) latencies.push(performance.now() - timeOf(startSample + sampleCount));
  };
  await withPipeline(threads, onFrame, async (pipeline) => {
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
  });
  latencies.sort((a, b) => a - b);
  const at = (share) => latencies[Math.floor(share * latencies.length)];
  return {
    work: `Median frame latency at ${rateHz / 1e6} Msample/s on ${threads} thread(s)`,
    unit: 'ms',
    ours: { value: at(0.5), correct: `99.9th percentile ${at(0.999).toFixed(1)} ms, of ${latencies.length} frames` },
  };
}

/** Runs the command in a process of its own, which reports its peak memory as it ends. */
function phimodem(folder, args) {
  const report = `process.on('exit', () => require('node:fs').writeFileSync('rss', String(process.resourceUsage().maxRSS)))`;
  writeFileSync(join(folder, 'rss.cjs'), report);
  const start = performance.now();
  const output = execFileSync(process.execPath, ['-r', './rss.cjs', COMMAND, ...args.split(' '), '--json'], {
    cwd: folder,
  });
  const seconds = (performance.now() - start) / 1e3;
  return {
    ...JSON.parse(output),
    seconds,
    megabytes: (1024 * Number(readFileSync(join(folder, 'rss'), 'utf8'))) / 1e6,
  };
}

function receiveRecording(folder, frames) {
  const data = new Random(1).bytes(frames * PAYLOAD_BYTES);
  writeFileSync(join(folder, 'in'), data);
  const { cfoHz, clockOffsetPpm } = CHANNEL.impairments;
  const channel = `--channel tdl-a --snr ${CHANNEL.snrDb} --cfo ${cfoHz} --clock-offset ${clockOffsetPpm}`;
  phimodem(folder, `loopback --in in --fec 3/4 ${channel} --record air.sigmf-meta`);
  const samples = statSync(join(folder, 'air.sigmf-data')).size / (8 * CHANNEL.rxAntennas);
  const result = phimodem(folder, 'rx --in air.sigmf-meta --out out');
  const same = readFileSync(join(folder, 'out')).equals(data);
  return { ...result, samples, correct: `${result.framesOk} frames, the file ${same ? 'intact' : 'DAMAGED'}` };
}

function recordingRows() {
  const folder = mkdtempSync(join(tmpdir(), 'phimodem-bench-'));
  try {
    const [short, long] = [1, 10].map((times) => receiveRecording(folder, times * SHORT_RECORDING_FRAMES));
    const memory = ({ megabytes, samples }) => ({ name: `${Math.round(samples / 1e6)} Msample`, value: megabytes });
    return [
      {
        work: `rx on a recording of ${(long.samples / RATE_HZ).toFixed(1)} s at 20 Msample/s, start-up included`,
        unit: 'Msample/s',
        ours: { value: long.samples / long.seconds / 1e6, correct: long.correct },
        atLeast: 20,
      },
      { work: 'Its peak resident memory', unit: 'MB', ours: memory(long), atMost: 250 },
      { work: 'The same against a tenth of the recording', unit: 'MB', ours: memory(long), peer: memory(short) },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function run() {
  const stream = createStream();
  return [
    await speedUpRow(stream),
    await latencyRow(stream, RATE_HZ / 2, 1),
    await latencyRow(stream, RATE_HZ, 2),
    ...recordingRows(),
  ];
}
