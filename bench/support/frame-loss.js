// Finds the SNR at which 10% of frames are lost.
import { ChannelSimulator } from '../../dist/src/channel/simulator.js';
import { Random } from '../../dist/src/dsp/random.js';
import { concatBlocks } from '../../dist/src/dsp/samples.js';
import { Receiver } from '../../dist/src/phy/receiver.js';
import { SHAPING_SAMPLES } from '../../dist/src/phy/transmit/shaper.js';
import { Transmitter } from '../../dist/src/phy/transmit/transmitter.js';
import { codeByName } from '../../dist/src/stbc/catalogue.js';
import { PerfectReceiver } from './perfect-receiver.js';
import { CHANNEL, PAYLOAD_BYTES, RATE_HZ } from './workload.js';

const FRAMES = 400;
const LOSS = 0.1;
const SEARCH_DB = 30;

/** Frames that meet the same channel and noise at every SNR and for every receiver. */
export class Trials {
  constructor({ code = 'phi-4-2', qam = 16, fec = '1/2', rx = 4, kind = 'tdl-a', shape = false }) {
    this.mode = { code: codeByName(code), qam, fec, shape };
    this.channel = { ...CHANNEL, txAntennas: this.mode.code.antennas, rxAntennas: rx, model: { kind } };
    this.payload = new Random(1).bytes(PAYLOAD_BYTES);
    this.frame = new Transmitter(this.mode).transmit(this.payload);
    // So that a shaped frame's symbols meet the same noise as a plain one's.
    this.leadSamples = shape ? SHAPING_SAMPLES / 2 : 0;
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
      receiver.push(this.send(trial, snrDb, CHANNEL.impairments, 500 + trial - this.leadSamples).samples);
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
export function thresholdDb(arrives, fromDb, stepDb) {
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
