// Shows that no wrong payload gets through near the sensitivity threshold. It takes about half an hour.
// Usage: node test/manual/million-frames.js [FRAMES] [SEED]
import { ChannelSimulator } from '../../dist/src/channel/simulator.js';
import { Random } from '../../dist/src/dsp/random.js';
import { Receiver, Transmitter, codeByName } from '../../dist/src/index.js';

const [frames = 1e6, seed = 1] = process.argv.slice(2).map(Number);
const PAYLOAD_BYTES = 1500;
const SNR_DB = 1.1;
const RATE_HZ = 20e6;

const payloadOf = (sequence) => new Random(seed, sequence).bytes(PAYLOAD_BYTES);
const transmitter = new Transmitter({ code: codeByName('phi-4-2'), qam: 16, fec: '1/2' });
const channel = new ChannelSimulator({
  txAntennas: 4,
  rxAntennas: 4,
  sampleRateHz: RATE_HZ,
  snrDb: SNR_DB,
  seed,
  model: { kind: 'awgn' },
  impairments: { cfoHz: 48e3 },
});
let wrong = 0;
const receiver = new Receiver({
  antennas: 4,
  sampleRateHz: RATE_HZ,
  onFrame: ({ header, payload }) => {
    if (payload && Buffer.compare(payload, payloadOf(header.sequence)) !== 0) wrong++;
  },
});
for (let sequence = 0; sequence < frames; sequence++) {
  receiver.push(channel.process(transmitter.transmit(payloadOf(sequence))));
}
receiver.flush();

const { framesOk, framesFailed } = receiver.counters;
const missed = frames - framesOk - framesFailed;
console.log(
  `${frames} frames at ${SNR_DB} dB: ${framesOk} passed, ${framesFailed} failed, ${missed} missed, ${wrong} wrong`,
);
process.exitCode = wrong > 0 ? 1 : 0;
