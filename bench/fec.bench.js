// The coders' share of a frame's time, from the CRC to the scrambler.
import { Random } from '../dist/src/dsp/random.js';
import { HEADER_BYTES, HEADER_CODED_BITS, HeaderCoder } from '../dist/src/fec/header-coder.js';
import { PayloadCoder, codedBlocks } from '../dist/src/fec/payload-coder.js';
import { share } from './support/rows.js';
import { callsPerCpuSecond } from './support/timing.js';

const PAYLOAD_BYTES = 1500;
const BLOCK_BITS = 1536;
const FRAMES = 16;
/** The noisier case is near the code's threshold. */
const LEAST_INTACT = 0.75;

/** Standard deviations of the noise on BPSK, which give raw bit error rates of 0.1% and 2%. */
const NOISE = [0.324, 0.487];

const random = new Random(1);

function timed(work, call, outcome = {}) {
  return { work, unit: 'µs', ours: { value: 1e6 / callsPerCpuSecond(call, 0.5), ...outcome } };
}

function timedDecoding(work, bits, deviation, decode) {
  const llr = (bit) => (2 * (1 - 2 * bit + deviation * random.gaussian())) / deviation ** 2;
  const frames = Array.from({ length: FRAMES }, () => Float32Array.from(bits, llr));
  const wrong = frames.reduce((sum, llrs) => sum + bits.filter((bit, i) => bit !== Number(llrs[i] < 0)).length, 0);
  const rawBer = `raw BER ${((100 * wrong) / FRAMES / bits.length).toFixed(1)}%`;
  const outcome = share(frames.filter(decode).length, FRAMES, 'intact', LEAST_INTACT);
  return timed(`${work}, ${rawBer}`, (call) => decode(frames[call % FRAMES]), outcome);
}

export async function run() {
  const coder = new PayloadCoder('3/4', PAYLOAD_BYTES);
  const payload = random.bytes(PAYLOAD_BYTES);
  const bits = new Uint8Array(codedBlocks(PAYLOAD_BYTES, '3/4', BLOCK_BITS) * BLOCK_BITS);
  const headerCoder = new HeaderCoder();
  const fields = random.bytes(HEADER_BYTES);
  const headerBits = new Uint8Array(HEADER_CODED_BITS);
  headerCoder.encode(fields, headerBits);
  return [
    timed('Encoding 1500 bytes at rate 3/4', () => coder.encode(payload, bits, 1)),
    ...NOISE.map((noise) => timedDecoding('Decoding them', bits, noise, (llrs) => coder.decode(llrs, payload, 1))),
    timedDecoding('Decoding a header', headerBits, 0.7, (llrs) => headerCoder.decode(llrs, fields)),
  ];
}
