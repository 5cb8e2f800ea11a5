// The stream that the speed figures are measured on: 4 x 4, phi-4-2, 16-QAM, LDPC 3/4, 1500-byte frames back to back.
import { ChannelSimulator } from '../../dist/src/channel/simulator.js';
import { Random } from '../../dist/src/dsp/random.js';
import { blockLength, concatBlocks, sliceBlock } from '../../dist/src/dsp/samples.js';
import { Receiver } from '../../dist/src/phy/receiver.js';
import { Transmitter } from '../../dist/src/phy/transmit/transmitter.js';
import { codeByName } from '../../dist/src/stbc/catalogue.js';
import { callsPerCpuSecond } from './timing.js';

export const RATE_HZ = 20e6;
export const MODE = { code: codeByName('phi-4-2'), qam: 16, fec: '3/4' };
export const PAYLOAD_BYTES = 1500;
export const CHANNEL = {
  txAntennas: 4,
  rxAntennas: 4,
  sampleRateHz: RATE_HZ,
  snrDb: 20,
  seed: 1,
  model: { kind: 'tdl-a' },
  impairments: { cfoHz: 48e3, clockOffsetPpm: 20 },
};

/** As `rx` reads them. */
const BLOCK_SAMPLES = 16384;

export function inBlocks(samples, size = BLOCK_SAMPLES) {
  const length = blockLength(samples);
  return Array.from({ length: Math.ceil(length / size) }, (_, block) =>
    sliceBlock(samples, block * size, Math.min(length, (block + 1) * size)),
  );
}

/** Random payloads, each through a new draw of the channel. */
export function createStream({ frames = 200, bytes = PAYLOAD_BYTES, mode = MODE, channel: changes = {} } = {}) {
  const transmitter = new Transmitter(mode);
  const channel = new ChannelSimulator({ ...CHANNEL, txAntennas: transmitter.antennas, ...changes });
  const random = new Random(1);
  const payloads = Array.from({ length: frames }, () => random.bytes(bytes));
  const received = payloads.map((payload) => channel.process(transmitter.transmit(payload)));
  const samples = concatBlocks([...received, channel.idle(channel.tailSamples)]);
  return { payloads, samples, blocks: inBlocks(samples), length: blockLength(samples) };
}

/** Counts reports against what was sent, however often the stream is repeated. */
export class Score {
  intact = 0;

  constructor(payloads) {
    this.payloads = payloads;
  }

  onFrame = ({ header, payload }) => {
    if (payload && Buffer.compare(payload, this.payloads[header.sequence]) === 0) this.intact++;
  };

  describe(passes) {
    return `${this.intact} of ${passes * this.payloads.length} frames intact`;
  }
}

/** A function that takes one receiver through the whole stream, and the score so far. */
export function streamDecoder({ payloads, blocks }, settings = {}) {
  const score = new Score(payloads);
  const receiver = new Receiver({
    antennas: blocks[0].length,
    sampleRateHz: RATE_HZ,
    onFrame: score.onFrame,
    ...settings,
  });
  let passes = 0;
  const pass = () => {
    for (const block of blocks) receiver.push(block);
    receiver.flush();
    passes++;
  };
  return { pass, correct: () => score.describe(passes), counters: receiver.counters };
}

/** One side of a row, in Msample per antenna per CPU second. */
export function measureReceiver(stream, seconds = 2) {
  const { pass, correct } = streamDecoder(stream);
  return { value: (stream.length * callsPerCpuSecond(pass, seconds)) / 1e6, correct: correct() };
}
