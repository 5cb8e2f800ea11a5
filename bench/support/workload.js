// The stream that the speed figures are measured on: 4 x 4, phi-4-2, 16-QAM, LDPC 3/4, 1500-byte frames back to back.
import { blockLength, sliceBlock } from '../../dist/src/dsp/samples.js';
import { syntheticStream } from '../../dist/src/stream/warm-up.js';
import { Receiver } from '../../dist/src/phy/receiver.js';
import { codeByName } from '../../dist/src/stbc/catalogue.js';
import { share } from './rows.js';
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
  const channel = { ...CHANNEL, ...changes };
  const { payloads, samples } = syntheticStream({ frames, payloadBytes: bytes, format: mode, channel });
  return { payloads, samples, blocks: inBlocks(samples), length: blockLength(samples) };
}

/** Counts reports against what was sent, however often the stream is repeated. */
export class Score {
  intact = 0;
  wrong = 0;

  constructor(payloads) {
    this.payloads = payloads;
  }

  onFrame = ({ header, payload }) => {
    if (payload) this[Buffer.compare(payload, this.payloads[header.sequence]) === 0 ? 'intact' : 'wrong']++;
  };

  /** A side's `correct` and `right`. */
  judge(passes) {
    if (this.wrong > 0) return { correct: `${this.wrong} WRONG payloads`, right: false };
    return share(this.intact, passes * this.payloads.length, 'frames intact');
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
  return { pass, judge: () => score.judge(passes), counters: receiver.counters };
}

/** A function that measures one side of a row, in Msample per antenna per CPU second. */
export function receiverMeter(stream, seconds) {
  const { pass, judge } = streamDecoder(stream);
  return () => ({ value: (stream.length * callsPerCpuSecond(pass, seconds)) / 1e6, ...judge() });
}

/** Whether these samples decode to these payloads, as a side's `correct` and `right`. */
export function judgeSamples(samples, payloads) {
  const { pass, judge } = streamDecoder({ payloads, blocks: [samples] });
  pass();
  return judge();
}
