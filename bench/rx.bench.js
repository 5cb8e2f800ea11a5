// `rx` on a recording, from start to end: its speed and its peak memory. The recording takes 3.2 GB of $TMPDIR.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Random } from '../dist/src/dsp/random.js';
import { CHANNEL, MODE, PAYLOAD_BYTES, RATE_HZ } from './support/workload.js';

const FRAMES = 16_000;
const COMMAND = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url));
const NOTE_PEAK = `process.on('exit', () => require('fs').writeFileSync('peak', String(process.resourceUsage().maxRSS)))`;

/** Runs the command in a process of its own, perhaps at the end of a shell pipe. */
function phimodem(folder, args, pipe = '') {
  const start = performance.now();
  const line = `${pipe} "$0" -r ./note-peak.cjs "$1" ${args} --json`;
  const output = execFileSync('sh', ['-c', line, process.execPath, COMMAND], { cwd: folder });
  const seconds = (performance.now() - start) / 1e3;
  return { ...JSON.parse(output), seconds, megabytes: (1024 * readFileSync(join(folder, 'peak'), 'utf8')) / 1e6 };
}

function measure(folder) {
  const data = new Random(1).bytes(FRAMES * PAYLOAD_BYTES);
  writeFileSync(join(folder, 'in'), data);
  writeFileSync(join(folder, 'note-peak.cjs'), NOTE_PEAK);
  const { cfoHz, clockOffsetPpm } = CHANNEL.impairments;
  const channel = `--channel ${CHANNEL.model.kind} --snr ${CHANNEL.snrDb} --cfo ${cfoHz} --clock-offset ${clockOffsetPpm}`;
  phimodem(folder, `loopback --in in --fec ${MODE.fec} ${channel} --record air.sigmf-meta`);
  const samples = statSync(join(folder, 'air.sigmf-data')).size / (8 * CHANNEL.rxAntennas);

  const receive = (input, pipe) => {
    const result = phimodem(folder, `rx ${input} --out out`, pipe);
    const intact = readFileSync(join(folder, 'out')).equals(data);
    return { ...result, correct: `${result.framesOk} good frames, the file ${intact ? 'intact' : 'DAMAGED'}` };
  };
  const [, median] = [0, 1, 2].map(() => receive('--in air')).sort((a, b) => a.seconds - b.seconds);
  const [once, tenTimes] = [1, 10].map((times) => {
    const { megabytes, correct } = receive(
      '--in - --format cf32 --channels 4',
      `cat ${'air.sigmf-data '.repeat(times)}|`,
    );
    return { name: `${Math.round((times * samples) / 1e6)} Msample`, value: megabytes, correct };
  });
  return [
    {
      work: `rx on a SigMF recording of ${(samples / RATE_HZ).toFixed(1)} s at 20 Msample/s, start-up included`,
      unit: 'Msample/s',
      ours: { value: samples / median.seconds / 1e6, correct: median.correct },
      atLeast: 20,
    },
    { work: 'Its peak resident memory', unit: 'MB', ours: { value: median.megabytes }, atMost: 250 },
    {
      work: 'Peak memory on standard input: ten times that recording, against once',
      unit: 'MB',
      ours: tenTimes,
      peer: once,
      // The peak depends by this much on when garbage happens to be collected.
      atMost: 1.1,
    },
  ];
}

export async function run() {
  const folder = mkdtempSync(join(tmpdir(), 'phimodem-bench-'));
  try {
    return measure(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
