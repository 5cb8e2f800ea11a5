// The figures that the README quotes: the commands and their parts, against liquid-dsp's receiver in the same run.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { ChannelSimulator } from '../dist/src/channel/simulator.js';
import { concatBlocks } from '../dist/src/dsp/samples.js';
import { Transmitter } from '../dist/src/phy/transmit/transmitter.js';
import { judgeReceived, recordAir } from './support/air-recording.js';
import { COMMAND, scratch, timed } from './support/command.js';
import { measureLiquid } from './support/ofdm-peers.js';
import { callsPerCpuSecond, medianRound } from './support/timing.js';
import { CHANNEL, MODE, PAYLOAD_BYTES, createStream, judgeSamples, receiverMeter } from './support/workload.js';

const SECONDS = 5;
const WEAK_SNR_DB = 9;
/** At that SNR a deep fade now and then costs a frame. */
const LEAST_SHARE_WEAK = 0.995;
const RIVALS = ['sm-2', 'sm-4', 'golden'];
/** The work that liquid-dsp is given. */
const LIKE_FOR_LIKE = {
  mode: { code: 'sm-1', qam: 16, fec: 'none' },
  channel: { rxAntennas: 1, snrDb: 30, model: { kind: 'awgn' }, impairments: {} },
};
/** About half a second of liquid-dsp's work. */
const LIQUID_FRAMES = 1500;

async function againstLiquid(work, ours, atLeast, rounds) {
  const sides = await medianRound(ours, () => measureLiquid(LIQUID_FRAMES), rounds);
  return { work, unit: 'Msample/s', ...sides, atLeast };
}

function commandMeter(air, { log = false, leastShare } = {}) {
  return async () => {
    const { summary, cpuSeconds } = await timed(`rx --threads 1 --in ${air.meta} --out out ${log ? '--log log' : ''}`);
    const side = { value: air.samples / cpuSeconds / 1e6, ...judgeReceived(air, summary, leastShare) };
    if (!log) return side;
    const lines = readFileSync(scratch('log'), 'utf8').trimEnd().split('\n').map(JSON.parse).length;
    rmSync(scratch('log'));
    return { ...side, correct: `${side.correct}, ${lines} logged`, right: side.right && lines === air.frames };
  };
}

async function commandRows() {
  const air = await recordAir(SECONDS);
  const work = `rx --threads 1 on a ci16 recording of ${SECONDS} s at ${CHANNEL.snrDb} dB, start-up included`;
  const plain = await againstLiquid(work, commandMeter(air), 1.4, 3);
  const logged = await againstLiquid('The same with --log', commandMeter(air, { log: true }), 1.2, 3);
  const weak = commandMeter(await recordAir(SECONDS, WEAK_SNR_DB), { leastShare: LEAST_SHARE_WEAK });
  return [plain, logged, await againstLiquid(`The same at ${WEAK_SNR_DB} dB, without --log`, weak, 1.1, 3)];
}

/** V8 takes longer to compile the whole receiver than one measurement's own warm-up. */
function warmMeter(stream) {
  const meter = receiverMeter(stream, 1);
  meter();
  return meter;
}

function channelMeter({ payloads }) {
  const transmitter = new Transmitter(MODE);
  const frames = payloads.map((payload) => transmitter.transmit(payload));
  const channel = new ChannelSimulator(CHANNEL);
  return () => {
    const rate = callsPerCpuSecond((call) => channel.process(frames[call % frames.length]), 0.5);
    channel.idle(channel.tailSamples);
    const heard = concatBlocks([...frames.map((frame) => channel.process(frame)), channel.idle(channel.tailSamples)]);
    return { value: (rate * transmitter.frameSamples(PAYLOAD_BYTES)) / 1e6, ...judgeSamples(heard, payloads) };
  };
}

function startUp(name, args, printed) {
  const start = performance.now();
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  return { name, value: performance.now() - start, right: status === 0 && stdout.includes(printed) };
}

export async function run() {
  const rows = await commandRows();
  rows.push(await againstLiquid('The receiver alone, warm', warmMeter(createStream()), 1.8));
  const alike = warmMeter(createStream(LIKE_FOR_LIKE));
  rows.push(await againstLiquid('Like for like: one antenna, 16-QAM, no FEC, white noise, warm', alike, 2));
  for (const code of RIVALS) {
    const meter = warmMeter(createStream({ mode: { ...MODE, code } }));
    rows.push(await againstLiquid(`The receiver alone on ${code}`, meter, 0.6));
  }
  const channel = channelMeter(createStream({ frames: 20 }));
  rows.push(await againstLiquid('The simulated channel alone: TDL-A with carrier and clock offsets', channel, 0.9));
  const help = () => startUp('rx --help', [COMMAND, 'rx', '--help'], '--in');
  const bare = () => startUp('a bare node', ['-e', ''], '');
  return [...rows, { work: 'Start-up, by the clock', unit: 'ms', ...(await medianRound(help, bare, 21)), atMost: 2.5 }];
}
