// Hard PIC decoding and a whole simulation of phi-4-2, against IT++'s sphere decoder on the same codewords.
import { createDetector } from '../dist/src/detect/create.js';
import { LANES } from '../dist/src/detect/detector.js';
import { bitsPerAxis } from '../dist/src/dsp/qam.js';
import { CodewordSource } from '../dist/src/experiment/sweep/codeword-source.js';
import { runSweep } from '../dist/src/experiment/sweep/run.js';
import { phiCode } from '../dist/src/stbc/phi.js';
import { buildPeer, peerSide, runPeer } from './support/peers.js';
import { callsPerCpuSecond, cpuSeconds } from './support/timing.js';

const SETTINGS = { code: phiCode(4, 2), qam: 64, rxAntennas: 4, decoder: 'pic', batches: 16 };
const SNR_DB = 22;
const NOISE_VARIANCE = 10 ** (-SNR_DB / 10);
const CODEWORDS = 2 ** 17;
const SET_CODEWORDS = SETTINGS.batches * LANES;
const BITS = CODEWORDS * 2 * SETTINGS.code.symbols * bitsPerAxis(SETTINGS.qam);
const SWEEP_BITS = 5e8;

/** Twice what PIC gives at this setting. */
const MOST_BER = 1.2e-4;

function judgeErrors(errors, bits) {
  return { correct: `BER ${(errors / bits).toExponential(2)} (${errors} errors)`, right: errors / bits < MOST_BER };
}

/** Draws the codewords, and decodes each set once to count our errors. */
function drawSets(detector) {
  const source = new CodewordSource(SETTINGS);
  return Array.from({ length: CODEWORDS / SET_CODEWORDS }, () => {
    source.draw(NOISE_VARIANCE);
    detector.setChannel(source.channel, NOISE_VARIANCE);
    detector.detectHard(source.received, source.decided);
    const bitErrors = source.countBitErrors().reduce((sum, errors) => sum + errors);
    return { channel: source.channel.slice(), received: source.received.slice(), sent: source.sent.slice(), bitErrors };
  });
}

/** The driver's input: the code, then one codeword after another. */
function peerInput(sets) {
  const dispersion = SETTINGS.code.dispersion.flatMap((matrix) => [...matrix]);
  const arraysOf = ({ channel, received, sent }) => [channel, received, sent];
  const setLength = arraysOf(sets[0]).reduce((sum, array) => sum + array.length, 0);
  const input = new Float32Array(dispersion.length + sets.length * setLength);
  input.set(dispersion);
  let at = dispersion.length;
  for (const set of sets) {
    for (let codeword = 0; codeword < SET_CODEWORDS; codeword++) {
      for (const array of arraysOf(set)) {
        const length = array.length / SET_CODEWORDS;
        const first = (codeword - (codeword % LANES)) * length + (codeword % LANES);
        for (let i = 0; i < length; i++) input[at++] = array[first + i * LANES];
      }
    }
  }
  return input;
}

function measureSphereDecoder(sets) {
  return peerSide('IT++ sphere_decoding (ML)', () => {
    const { code, rxAntennas, qam } = SETTINGS;
    const program = buildPeer('itpp-sphere.cpp', { libraries: ['itpp'], debianPackage: 'libitpp-dev' });
    const shape = [code.antennas, code.slots, rxAntennas, code.symbols, Math.sqrt(qam), CODEWORDS];
    const peer = runPeer(program, shape, peerInput(sets));
    return { value: CODEWORDS / peer.cpuSeconds, ...judgeErrors(peer.bitErrors, BITS) };
  });
}

function measureDecoder(detector, sets) {
  const levels = sets[0].sent.slice();
  const rate = callsPerCpuSecond((call) => {
    const { channel, received } = sets[call % sets.length];
    detector.setChannel(channel, NOISE_VARIANCE);
    detector.detectHard(received, levels);
  });
  const errors = sets.reduce((sum, set) => sum + set.bitErrors, 0);
  return { value: rate * SET_CODEWORDS, ...judgeErrors(errors, BITS) };
}

/** All of the sweep's CPU time counts: starting the worker, scheduling its chunks and counting them. */
async function measureSweep() {
  const { code, qam, decoder, rxAntennas: rx } = SETTINGS;
  const stop = { minErrors: SWEEP_BITS, minBlockErrors: 0, maxBits: SWEEP_BITS };
  const plan = { curves: [{ code, qam, decoder, rx, snrsDb: [SNR_DB], ...stop }], seed: 1 };
  const start = cpuSeconds();
  const [{ blocks, bits, bitErrors }] = (await runSweep(plan, { threads: 1 })).points;
  return { value: blocks / (cpuSeconds() - start), ...judgeErrors(bitErrors, bits) };
}

export async function run() {
  const detector = createDetector(SETTINGS);
  const sets = drawSets(detector);
  const shared = { unit: 'codewords/s', peer: measureSphereDecoder(sets) };
  return [
    {
      work: `Hard PIC of phi-4-2, 4 x 4, 64-QAM, ${SNR_DB} dB, a new channel for each codeword`,
      ours: measureDecoder(detector, sets),
      atLeast: 50,
      ...shared,
    },
    {
      work: "A whole one-thread sweep of that setting, random numbers included, against the peer's decoding alone",
      ours: await measureSweep(),
      atLeast: 12,
      ...shared,
    },
  ];
}
