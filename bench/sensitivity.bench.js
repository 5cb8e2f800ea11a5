// The SNR at which 10% of frames are lost: against a perfect receiver, and for each decoder of the Φ codes.
import { DEFAULT_DECODER } from '../dist/src/detect/decoders.js';
import { Trials, thresholdDb } from './support/frame-loss.js';

const DECODERS = ['pic', 'pic-sic', 'mmse-pic', 'mmse-pic-sic'];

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
