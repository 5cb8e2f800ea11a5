// The simulated channel's speed with each kind of model.
import { ChannelSimulator } from '../dist/src/channel/simulator.js';
import { Random } from '../dist/src/dsp/random.js';
import { createBlock } from '../dist/src/dsp/samples.js';
import { callsPerCpuSecond } from './support/timing.js';

const FRAME_SAMPLES = 4000;
const CASES = [
  ['awgn', { kind: 'awgn' }],
  ['rayleigh', { kind: 'rayleigh' }],
  ['tdl-a', { kind: 'tdl-a' }],
  ['tdl-a, 100 Hz Doppler', { kind: 'tdl-a', dopplerHz: 100 }],
  ['tdl-a, bursts and a neighbour', { kind: 'tdl-a' }, { burstDb: 10, neighbourDb: 0 }],
];

export async function run() {
  const random = new Random(1);
  const frame = createBlock(4, FRAME_SAMPLES).map((samples) => samples.map(() => 0.18 * random.gaussian()));
  return CASES.map(([name, model, impairments]) => {
    const settings = { txAntennas: 4, rxAntennas: 4, sampleRateHz: 20e6, snrDb: 20, seed: 1, model, impairments };
    const simulator = new ChannelSimulator(settings);
    const value = (FRAME_SAMPLES * callsPerCpuSecond(() => simulator.process(frame), 0.5)) / 1e6;
    return { work: `The simulated channel, 4 x 4: ${name}`, unit: 'Msample/s', ours: { value } };
  });
}
