// The LDPC kernel near 1% frame loss: its speed against IT++, and its distance from sum-product at every rate.
import { parityChecks } from './support/sum-product.js';
import { ITERATIONS, LdpcTrials, WATERFALLS } from './support/ldpc-trials.js';
import { buildPeer, peerSide, runPeer } from './support/peers.js';
import { share } from './support/rows.js';
import { callsPerCpuSecond } from './support/timing.js';

const FRAMES = 2000;
/** The speed is measured where about 1% are lost. */
const LEAST_RIGHT = 0.98;

function side(code, framesPerSecond, lost) {
  return {
    value: (framesPerSecond * code.infoBits) / 1e6,
    ...share(FRAMES - lost, FRAMES, 'codewords right', LEAST_RIGHT),
  };
}

function measureItpp({ code, codeword }, frames) {
  const program = buildPeer('itpp-ldpc.cpp', { libraries: ['itpp'], debianPackage: 'libitpp-dev' });
  const edges = Int32Array.from(parityChecks(code).flatMap((bits, check) => bits.flatMap((bit) => [check, bit])));
  const input = Buffer.concat([edges, codeword, ...frames].map((array) => new Uint8Array(array.buffer)));
  const args = [code.length, code.parityBits, edges.length / 2, frames.length, ITERATIONS];
  const { cpuSeconds, lost } = runPeer(program, args, input);
  return side(code, frames.length / cpuSeconds, lost);
}

function speedRow(trials, ebN0Db) {
  const frames = Array.from({ length: FRAMES }, (_, frame) => trials.llrs(frame, ebN0Db));
  const lost = frames.filter((llrs) => trials.kernelLoses(llrs)).length;
  const rate = callsPerCpuSecond((call) => trials.kernelLoses(frames[call % FRAMES]));
  return {
    work: `LDPC (1944, 1458) at Eb/N0 = ${ebN0Db.toFixed(2)} dB, the same LLRs for both`,
    unit: 'Mbit/s',
    ours: side(trials.code, rate, lost),
    peer: peerSide('IT++ LDPC_Code', () => measureItpp(trials, frames)),
    atLeast: 20,
  };
}

export async function run() {
  const rows = [];
  for (const { infoBits, fading, fromDb } of WATERFALLS) {
    const trials = new LdpcTrials(1944, infoBits, fading);
    const { kernelDb, referenceDb } = trials.thresholds({ frames: FRAMES, loss: 0.01, fromDb });
    rows.push({
      work: `LDPC (1944, ${infoBits}), ${fading ? 'Rayleigh' : 'AWGN'}: distance from sum-product at 1% frame loss`,
      unit: 'dB',
      ours: {
        value: kernelDb - referenceDb,
        correct: `Eb/N0 ${kernelDb.toFixed(2)} against ${referenceDb.toFixed(2)} dB`,
        right: Number.isFinite(kernelDb + referenceDb),
      },
      atMost: 0.25,
    });
    if (infoBits === 1458 && !fading) rows.unshift(speedRow(trials, kernelDb));
  }
  return rows;
}
