// The two tables of docs/receiver.md: frames lost on moving channels and near the threshold, with one pass and with all.
// FRAMES=1000 npm run bench -- real-air takes more frames.
import { Receiver, codeByName } from '../dist/src/index.js';
import { decayingTaps } from './support/decaying-taps.js';
import { share } from './support/rows.js';
import { createStream } from './support/workload.js';

const FRAMES = Number(process.env.FRAMES ?? 200);
const MOST_LOST_PERCENT = 10;

/** Code, QAM, FEC, receive antennas, SNR in dB, channel, sample rate, and the Doppler shift that is the target. */
const MOVING = [
  ['phi-4-2', 16, '1/2', 4, 20, 'rayleigh', 1e6, 200],
  ['phi-4-2', 64, '3/4', 4, 28, 'rayleigh', 1e6, 60],
  ['phi-2-2', 16, '1/2', 2, 25, 'rayleigh', 1e6, 200],
  ['phi-4-2', 16, '1/2', 4, 20, 'tdl-a', 20e6, 2000],
];
/** Code, QAM, FEC, receive antennas, and the SNR in dB that is the target. */
const THRESHOLDS = [
  ['phi-4-2', 16, '1/2', 4, 2.9],
  ['phi-4-2', 16, '1/2', 1, 17],
  ['sm-2', 16, '1/2', 2, 11.8],
  ['sm-4', 64, '3/4', 4, 25.1],
];

function percentLost({ payloads, samples }, sampleRateHz, iterations) {
  const delivered = [];
  const onFrame = (report) => void (report.payload && delivered.push(report));
  const receiver = new Receiver({ antennas: samples.length, sampleRateHz, iterations, onFrame });
  receiver.push(samples);
  receiver.flush();
  const right = delivered.filter(({ header, payload }) => Buffer.compare(payload, payloads[header.sequence]) === 0);
  return { value: 100 * (1 - right.length / FRAMES), ...share(right.length, delivered.length, 'delivered are right') };
}

function row([code, qam, fec, rxAntennas], what, channel, isTarget) {
  const mode = { code: codeByName(code), qam, fec };
  const stream = createStream({ frames: FRAMES, mode, channel: { ...channel, rxAntennas, impairments: {} } });
  const once = isTarget ? `; one pass loses ${percentLost(stream, channel.sampleRateHz, 1).value.toFixed(1)}%` : '';
  return {
    work: `${code}, ${qam}-QAM, ${fec}, ${rxAntennas} rx, ${channel.snrDb} dB, ${what}${once}`,
    unit: '% lost',
    ours: percentLost(stream, channel.sampleRateHz),
    atMost: isTarget ? MOST_LOST_PERCENT : undefined,
  };
}

/** Each target has a harder point beside it, which shows the margin. */
export async function run() {
  const moving = MOVING.flatMap((mode) => {
    const [snrDb, kind, sampleRateHz, target] = mode.slice(4);
    return [target, 2 * target].map((dopplerHz) =>
      row(
        mode,
        `${kind} at ${dopplerHz} Hz`,
        { snrDb, sampleRateHz, model: { kind, dopplerHz } },
        dopplerHz === target,
      ),
    );
  });
  const thresholds = THRESHOLDS.flatMap((mode) => {
    const [code, , , rx, target] = mode;
    const model = decayingTaps(FRAMES, rx, codeByName(code).antennas);
    return [target, target - 0.5].map((snrDb) =>
      row(mode, 'eight taps', { snrDb, sampleRateHz: 20e6, model }, snrDb === target),
    );
  });
  return [...moving, ...thresholds];
}
