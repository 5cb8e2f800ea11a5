// The whole receiver against GNU Radio's, the transmitter against the receiver, and the cost of searching.
import { ChannelSimulator } from '../dist/src/channel/simulator.js';
import { concatBlocks, createBlock } from '../dist/src/dsp/samples.js';
import { Transmitter } from '../dist/src/phy/transmit/transmitter.js';
import { measureGnuRadio } from './support/ofdm-peers.js';
import { callsPerCpuSecond, medianRound } from './support/timing.js';
import {
  CHANNEL,
  MODE,
  PAYLOAD_BYTES,
  createStream,
  inBlocks,
  judgeSamples,
  receiverMeter,
  streamDecoder,
} from './support/workload.js';

const RECEIVER = 'Whole receiver, one thread: 4 x 4, phi-4-2, 16-QAM, LDPC 3/4, TDL-A, 20 dB';
const UNIT = 'Msample/s';
const IDLE_BANDS = [
  ['noise', {}],
  ['noise and DC', { rxDcDb: 10 }],
  ['noise and a tone', { toneDb: 10, toneHz: 1.234e6 }],
];

function measureTransmitter({ payloads }) {
  const transmitter = new Transmitter(MODE);
  const samples = transmitter.frameSamples(PAYLOAD_BYTES);
  const block = createBlock(transmitter.antennas, samples);
  const send = (call) => transmitter.transmitInto(block, payloads[call % payloads.length]);
  const value = (samples * callsPerCpuSecond(send, 0.5)) / 1e6;
  const frames = payloads.map((payload, sequence) => transmitter.transmit(payload, { sequence }));
  return { value, ...judgeSamples(concatBlocks(frames), payloads) };
}

function searchMeter(impairments, length) {
  const blocks = inBlocks(new ChannelSimulator({ ...CHANNEL, impairments }).idle(length));
  const { pass, counters } = streamDecoder({ payloads: [], blocks });
  return () => ({
    value: (length * callsPerCpuSecond(pass, 0.3)) / 1e6,
    correct: `${counters.framesOk + counters.framesFailed} frames found`,
    right: counters.samples > 0 && counters.framesOk + counters.framesFailed === 0,
  });
}

export async function run() {
  const stream = createStream();
  const receiver = receiverMeter(stream, 0.5);
  const asPeer = () => ({ name: 'our receiver', ...receiver() });
  const rows = [
    { work: RECEIVER, unit: UNIT, ...(await medianRound(receiver, measureGnuRadio)), atLeast: 4 },
    {
      work: 'Whole transmitter, the same frames',
      unit: UNIT,
      ...(await medianRound(() => measureTransmitter(stream), asPeer)),
      atLeast: 1.5,
    },
  ];
  for (const [name, impairments] of IDLE_BANDS) {
    const sides = await medianRound(searchMeter(impairments, stream.length), asPeer);
    rows.push({ work: `Searching ${name}, against decoding`, unit: UNIT, ...sides, atLeast: 3 });
  }
  return rows;
}
