// The whole receiver against its peers, the transmitter against the receiver, and the cost of searching.
import { ChannelSimulator } from '../dist/src/channel/simulator.js';
import { createBlock } from '../dist/src/dsp/samples.js';
import { Transmitter } from '../dist/src/phy/transmit/transmitter.js';
import { measureGnuRadio, measureLiquid } from './support/ofdm-peers.js';
import { callsPerCpuSecond } from './support/timing.js';
import {
  CHANNEL,
  MODE,
  PAYLOAD_BYTES,
  createStream,
  inBlocks,
  measureReceiver,
  streamDecoder,
} from './support/workload.js';

const RECEIVER = 'Whole receiver, one thread: 4 x 4, phi-4-2, 16-QAM, LDPC 3/4, TDL-A, 20 dB';
const UNIT = 'Msample/s';
const ROUNDS = 5;
const IDLE_BANDS = [
  ['noise', {}],
  ['noise and DC', { rxDcDb: 10 }],
  ['noise and a tone', { toneDb: 10, toneHz: 1.234e6 }],
];

/** Takes turns, so that a busy spell of the machine meets both sides, and keeps the round with the median ratio. */
function medianRound(ours, peer) {
  const rounds = Array.from({ length: ROUNDS }, () => ({ ours: ours(), peer: peer() }));
  const ratio = (round) => round.ours.value / round.peer.value;
  return rounds.sort((a, b) => ratio(a) - ratio(b))[ROUNDS >> 1];
}

function measureTransmitter({ payloads }) {
  const transmitter = new Transmitter(MODE);
  const samples = transmitter.frameSamples(PAYLOAD_BYTES);
  const block = createBlock(transmitter.antennas, samples);
  const send = (call) => transmitter.transmitInto(block, payloads[call % payloads.length]);
  return { value: (samples * callsPerCpuSecond(send, 0.5)) / 1e6 };
}

function searchMeter(impairments, length) {
  const blocks = inBlocks(new ChannelSimulator({ ...CHANNEL, impairments }).idle(length));
  const { pass, counters } = streamDecoder({ payloads: [], blocks });
  return () => ({
    value: (length * callsPerCpuSecond(pass, 0.3)) / 1e6,
    correct: `${counters.framesOk + counters.framesFailed} frames found`,
  });
}

export async function run() {
  const stream = createStream();
  const receiver = () => measureReceiver(stream, 1);
  const asPeer = () => ({ name: 'our receiver', ...measureReceiver(stream, 0.5) });
  return [
    { work: RECEIVER, unit: UNIT, ...medianRound(receiver, measureLiquid), atLeast: 1 },
    { work: RECEIVER, unit: UNIT, ...medianRound(receiver, measureGnuRadio), atLeast: 4 },
    {
      work: 'Whole transmitter, the same frames',
      unit: UNIT,
      ...medianRound(() => measureTransmitter(stream), asPeer),
      atLeast: 1.5,
    },
    ...IDLE_BANDS.map(([name, impairments]) => ({
      work: `Searching ${name}, against decoding`,
      unit: UNIT,
      ...medianRound(searchMeter(impairments, stream.length), asPeer),
      atLeast: 3,
    })),
  ];
}
