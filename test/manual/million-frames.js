// Shows that no wrong payload gets through near the sensitivity threshold. Most frames there get several passes, and
// each pass gives the CRC another chance to be wrong. It takes hours, so share it out among processes by their seeds.
// Usage: node test/manual/million-frames.js [FRAMES] [SEED] [SNR_DB] [PAYLOAD_BYTES]
import { ChannelSimulator } from '../../dist/src/channel/simulator.js';
import { Random } from '../../dist/src/dsp/random.js';
import { Receiver, Transmitter, codeByName } from '../../dist/src/index.js';

const [frames = 1e6, seed = 1, snrDb = 0.6, payloadBytes = 1500] = process.argv.slice(2).map(Number);
const RATE_HZ = 20e6;

const payloadOf = (sequence) => new Random(seed, sequence).bytes(payloadBytes);
const transmitter = new Transmitter({ code: codeByName('phi-4-2'), qam: 16, fec: '1/2' });
const channel = new ChannelSimulator({
  txAntennas: 4,
  rxAntennas: 4,
  sampleRateHz: RATE_HZ,
  snrDb,
  seed,
  model: { kind: 'awgn' },
  impairments: { cfoHz: 48e3 },
});
let wrong = 0;
let passes = 0;
const receiver = new Receiver({
  antennas: 4,
  sampleRateHz: RATE_HZ,
  onFrame: ({ header, payload, evidence }) => {
    passes += evidence?.iterations ?? 1;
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
  `${frames} frames at ${snrDb} dB: ${framesOk} passed, ${framesFailed} failed, ${missed} missed, ${wrong} wrong, in ${passes} passes`,
);
process.exitCode = wrong > 0 ? 1 : 0;
