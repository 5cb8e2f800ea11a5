// The SNR at which 10% of frames are lost: against a perfect receiver, and for each decoder of the Φ codes.
import { ChannelSimulator } from '../dist/src/channel/simulator.js';
import { Random } from '../dist/src/dsp/random.js';
import { concatBlocks } from '../dist/src/dsp/samples.js';
import { DEFAULT_DECODER } from '../dist/src/detect/decoders.js';
import { Receiver } from '../dist/src/phy/receiver.js';
import { Transmitter } from '../dist/src/phy/transmit/transmitter.js';
import { codeByName } from '../dist/src/stbc/catalogue.js';
import { PerfectReceiver } from './support/perfect-receiver.js';
import { CHANNEL, PAYLOAD_BYTES, RATE_HZ } from './support/workload.js';

const FRAMES = 400;
const LOSS = 0.1;
const SEARCH_DB = 30;
const DECODERS = ['pic', 'pic-sic', 'mmse-pic', 'mmse-pic-sic'];

/** Frames that meet the same channel and noise at every SNR and for every receiver. */
class Trials {
  constructor({ code = 'phi-4-2', qam = 16, fec = '1/2', rx = 4, kind = 'tdl-a' }) {
    this.mode = { code: codeByName(code), qam, fec };
    this.channel = { ...CHANNEL, txAntennas: this.mode.code.antennas, rxAntennas: rx, model: { kind } };
    this.payload = new Random(1).bytes(PAYLOAD_BYTES);
    this.frame = new Transmitter(this.mode).transmit(this.payload);
  }

  send(trial, snrDb, impairments, gapSamples) {
    const channel = new ChannelSimulator({ ...this.channel, seed: trial, snrDb, impairments });
    const samples = concatBlocks([channel.idle(gapSamples), channel.process(this.frame), channel.idle(256)]);
    return { samples, reference: channel.referenceTaps() };
  }

  intact(payload) {
    return payload !== undefined && Buffer.compare(payload, this.payload) === 0;
  }

  /** The real receiver, which must find the frame and its offsets by itself. */
  ours(decoder) {
    let arrived;
    const onFrame = ({ payload }) => (arrived ||= this.intact(payload));
    const receiver = new Receiver({ antennas: this.channel.rxAntennas, sampleRateHz: RATE_HZ, decoder, onFrame });
    return (trial, snrDb) => {
      arrived = false;
      receiver.push(this.send(trial, snrDb, CHANNEL.impairments, 500 + trial).samples);
      receiver.flush();
      return arrived;
    };
  }

  perfect(decoder) {
    const receiver = new PerfectReceiver(this.mode, this.channel.rxAntennas, decoder, PAYLOAD_BYTES);
    return (trial, snrDb) => {
      const { samples, reference } = this.send(trial, snrDb, {}, 0);
      return this.intact(receiver.decode(samples, reference, 0));
    };
  }
}

/** A frame that has decoded is taken to decode with less of the same noise too, so each step repeats only failures. */
function thresholdDb(arrives, fromDb, stepDb) {
  const allowed = FRAMES * LOSS;
  let lost = Array.from({ length: FRAMES }, (_, trial) => trial);
  for (let snrDb = fromDb; snrDb < fromDb + SEARCH_DB; snrDb += stepDb) {
    const before = lost.length;
    lost = lost.filter((trial) => !arrives(trial, snrDb));
    if (lost.length > allowed) continue;
    if (snrDb === fromDb) return thresholdDb(arrives, fromDb - 2, stepDb);
    return snrDb - (stepDb * (allowed - lost.length)) / (before - lost.length);
  }
  return Infinity;
}

function againstPerfect(name, kind, fromDb, atMost) {
  const trials = new Trials({ kind });
  const perfectDb = thresholdDb(trials.perfect(DEFAULT_DECODER), fromDb, 0.2);
  const value = thresholdDb(trials.ours(DEFAULT_DECODER), fromDb, 0.2);
  return {
    work: `SNR for 10% frame loss: phi-4-2, 16-QAM, LDPC 1/2, 4 x 4, ${name}`,
    unit: 'dB',
    ours: {
      value,
      correct: `a receiver that is told the channel needs ${perfectDb.toFixed(2)} dB`,
      right: Number.isFinite(value),
    },
    atMost,
  };
}

function byDecoder({ fromDb, ...link }) {
  const trials = new Trials(link);
  const thresholds = DECODERS.map((decoder) => thresholdDb(trials.ours(decoder), fromDb, 1));
  return {
    work: `The same on TDL-A: ${link.code}, ${link.qam}-QAM, FEC ${link.fec}, ${link.rx} receive antennas`,
    unit: 'dB',
    ours: {
      name: DEFAULT_DECODER,
      value: thresholds[DECODERS.indexOf(DEFAULT_DECODER)],
      correct: DECODERS.map((decoder, i) => `${decoder} ${thresholds[i].toFixed(2)}`).join(', '),
    },
  };
}

export async function run() {
  return [
    againstPerfect('flat with orthogonal columns', 'awgn', 0.7, 3.2),
    againstPerfect('TDL-A', 'tdl-a', 2),
    ...[
      { code: 'phi-4-2', qam: 16, fec: '1/2', rx: 4, fromDb: 2 },
      { code: 'phi-4-2', qam: 64, fec: '3/4', rx: 2, fromDb: 16 },
      { code: 'phi-4-2', qam: 16, fec: '1/2', rx: 1, fromDb: 11 },
      { code: 'phi-4-3', qam: 16, fec: '3/4', rx: 2, fromDb: 12 },
    ].map(byDecoder),
  ];
}
