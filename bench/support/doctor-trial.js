// One faulty link, recorded to a file and diagnosed as `doctor --in` or `rx --in` would.
import { writeFileSync } from 'node:fs';
import { examineSignal } from '../../dist/src/entry/experiment.js';
import { openRecording } from '../../dist/src/entry/recording.js';
import { Receiver } from '../../dist/src/index.js';
import { receiveFrames } from '../../dist/src/stream/receive-loop.js';
import { LinkDoctor } from '../../dist/src/doctor/link-doctor.js';
import { scratch } from './command.js';
import { faultyLink } from './faulty-links.js';

const TOLERATED_LOSS = 0.1;
/** With an antenna gone, what is left may truly be too little for the mode. */
const SEQUELS = { 'dead-antenna': ['low-snr', 'undecodable'], 'dead-transmit-antenna': ['low-snr', 'undecodable'] };

function save(samples) {
  const interleaved = new Float32Array(samples.length * samples[0].length);
  samples.forEach((antenna, rx) => {
    for (let i = 0; i < antenna.length; i++) interleaved[(i & ~1) * samples.length + 2 * rx + (i & 1)] = antenna[i];
  });
  writeFileSync(scratch('link.cf32'), interleaved);
  return scratch('link.cf32');
}

async function asDoctor(recording, ofdm) {
  const { findings, signal } = await examineSignal(recording, { ofdm, durationSeconds: 1000 });
  return { findings, framesOk: signal.framesOk };
}

async function asRx(recording, ofdm) {
  const doctor = new LinkDoctor(recording, ofdm);
  const { framesOk } = await receiveFrames(recording, { ofdm, observers: [doctor] });
  return { findings: await doctor.findings(), framesOk };
}

function failsAnyway({ channel: { rxAntennas: antennas, sampleRateHz }, ofdm }, { samples, spans }) {
  const receiver = new Receiver({ antennas, sampleRateHz, ofdm, onFrame() {} });
  receiver.push(samples);
  receiver.flush();
  return receiver.counters.framesOk < (1 - TOLERATED_LOSS) * spans.length;
}

/**
 * `due` says that a finding was owed, because the link lost over a tenth of its frames, or that one was given.
 * `right` says that the first was true, and `wrong` that any was false.
 */
export async function doctorTrial(name, seed) {
  const { link, samples, spans, kinds, control } = faultyLink(name, seed);
  const recording = await openRecording(save(samples), {
    channels: samples.length,
    sampleRateHz: link.channel.sampleRateHz,
  });
  const { findings, framesOk } = await (seed % 2 ? asRx : asDoctor)(recording, link.ofdm).finally(() =>
    recording.close(),
  );
  const found = findings.map(({ kind }) => kind);
  const lossy = framesOk < (1 - TOLERATED_LOSS) * spans.length;
  // A fade can sink frames of any link, and then the noise is a true cause too.
  const faded = found.includes('low-snr') && !kinds.includes('low-snr') && failsAnyway(link, control());
  const truths = [...kinds, ...(faded ? ['low-snr'] : [])];
  const allowed = [...truths, 'unknown', ...(SEQUELS[found[0]] ?? [])];
  return {
    due: lossy || found.length > 0,
    lossy,
    right: truths.includes(found[0]),
    wrong: found.some((kind) => !allowed.includes(kind)),
    findings,
    link,
    framesOk,
    frames: spans.length,
  };
}
