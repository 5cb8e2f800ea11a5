// Other people's OFDM receivers on one antenna, with 64 subcarriers, a prefix of 16 and no FEC.
// Each gives the peer's side of a row, in Msample per CPU second.
import { buildPeer, peerSide, runPeer, runPythonPeer } from './peers.js';
import { share } from './rows.js';

const PAYLOAD_BYTES = 1500;

/** Without FEC the peers need a cleaner signal than ours to deliver their frames. */
const SNR_DB = 30;
const LEAST_INTACT = 0.99;

function side({ samples, cpuSeconds, frames, intact }) {
  return { value: samples / cpuSeconds / 1e6, ...share(intact, frames, 'frames intact', LEAST_INTACT) };
}

export function measureLiquid(frames = 6000) {
  return peerSide('liquid-dsp ofdmflexframesync', () => {
    const program = buildPeer('liquid-ofdm.c', { libraries: ['liquid', 'm'], debianPackage: 'libliquid-dev' });
    return side(runPeer(program, [frames, PAYLOAD_BYTES, SNR_DB]));
  });
}

export function measureGnuRadio(frames = 1000) {
  return peerSide('GNU Radio digital.ofdm_rx', () => {
    const needs = { module: 'gnuradio.digital', debianPackage: 'gnuradio' };
    return side(runPythonPeer('gnuradio-ofdm.py', [frames, PAYLOAD_BYTES, SNR_DB], needs));
  });
}
