import { ChannelSimulator } from '../dist/src/channel/simulator.js';
import { Random } from '../dist/src/dsp/random.js';
import { createBlock } from '../dist/src/dsp/samples.js';

const FRAME_SAMPLES = 4000;
const OFFSETS = { cfoHz: 50e3, clockOffsetPpm: 20 };
const CASES = [
  ['awgn', { kind: 'awgn' }],
  ['rayleigh', { kind: 'rayleigh' }],
  ['tdl-a', { kind: 'tdl-a' }],
  ['tdl-a, 100 Hz Doppler', { kind: 'tdl-a', dopplerHz: 100 }],
  ['tdl-a, carrier and clock offsets', { kind: 'tdl-a' }, OFFSETS],
];

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export async function run() {
  const random = new Random(1);
  const frame = createBlock(4, FRAME_SAMPLES).map((samples) => samples.map(() => 0.18 * random.gaussian()));
  console.log('Channel simulator, 4 x 4: Msample/s per antenna and CPU second');
  for (const [name, model, impairments] of CASES) {
    const settings = { txAntennas: 4, rxAntennas: 4, sampleRateHz: 20e6, snrDb: 20, seed: 1, model, impairments };
    const simulator = new ChannelSimulator(settings);
    for (let i = 0; i < 200; i++) simulator.process(frame);
    const start = cpuSeconds();
    let frames = 0;
    for (; cpuSeconds() - start < 0.5; frames++) simulator.process(frame);
    console.log(`  ${name.padEnd(34)} ${((frames * FRAME_SAMPLES) / (cpuSeconds() - start) / 1e6).toFixed(1)}`);
  }
}
