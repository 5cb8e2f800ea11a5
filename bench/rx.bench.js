// `rx` on a recording with its default threads: whether it keeps up with the clock, and its peak memory.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { judgeReceived, recordAir } from './support/air-recording.js';
import { timed } from './support/command.js';
import { CHANNEL, RATE_HZ } from './support/workload.js';

const SECONDS = 5;
const MOST_MEGABYTES = 250;

async function receive(air, input, feed) {
  const run = await timed(`rx ${input} --out out`, feed);
  return { ...run, outcome: judgeReceived(air, run.summary) };
}

async function memoryOnStandardInput(air, times) {
  async function* repeated() {
    for (let pass = 0; pass < times; pass++) yield* createReadStream(air.data, { highWaterMark: 2 ** 20 });
  }
  const input = `--in - --format ci16 --channels ${CHANNEL.rxAntennas}`;
  const { megabytes, summary, outcome } = await receive(air, input, (stdin) => pipeline(repeated, stdin));
  const right = outcome.right && summary.framesOk === times * air.frames;
  return { name: `${times * SECONDS} s`, value: megabytes, correct: `${summary.framesOk} good frames`, right };
}

export async function run() {
  const air = await recordAir(SECONDS);
  const runs = [];
  while (runs.length < 3) runs.push(await receive(air, `--in ${air.meta}`));
  const median = runs.find(({ outcome }) => !outcome.right) ?? runs.sort((a, b) => a.seconds - b.seconds)[1];
  const [once, tenTimes] = [await memoryOnStandardInput(air, 1), await memoryOnStandardInput(air, 10)];
  return [
    {
      work: `rx on a ci16 recording of ${SECONDS} s, by the clock, start-up included`,
      unit: 'Msample/s',
      ours: { value: air.samples / median.seconds / 1e6, ...median.outcome },
      atLeast: RATE_HZ / 1e6,
    },
    {
      work: 'Its peak resident memory',
      unit: 'MB',
      ours: { value: median.megabytes, ...median.outcome },
      atMost: MOST_MEGABYTES,
    },
    {
      work: 'The same for ten times that recording, on standard input',
      unit: 'MB',
      ours: tenTimes,
      atMost: MOST_MEGABYTES,
    },
    // The peak depends by this much on when garbage happens to be collected.
    { work: 'That against the recording once', unit: 'MB', ours: tenTimes, peer: once, atMost: 1.1 },
  ];
}
