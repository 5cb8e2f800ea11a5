import { LoopbackRadio } from '../../hardware/loopback.js';
import { concatBlocks, createBlock, blockLength, sliceBlock, toDb } from '../../src/dsp/samples.js';
import { Measurement } from '../../src/experiment/measure/measurement.js';
import { MeasureSender } from '../../src/experiment/measure/sender.js';
import { sendFrames } from '../../src/stream/send-loop.js';
import { receiveFrames } from '../../src/stream/receive-loop.js';
import { DEFAULT_OFDM } from '../../src/phy/frame/ofdm-layout.js';

export const RATE_HZ = 20e6;

/** Short frames of one antenna, unless `changes` say otherwise. */
export function smallPlan(changes = {}) {
  const formats = [4, 16].map((qam) => ({ code: 'sm-1', qam }));
  return { formats, powersDb: [0, -10], rotation: 'best', fec: '1/2', frameBytes: 40, rounds: 6, ...changes };
}

/** Each frame of a run as it is sent, the closing announcements included. */
export async function sentFrames(plan, signal = undefined) {
  const sender = new MeasureSender(plan, DEFAULT_OFDM);
  const frames = [];
  const sink = {
    txAntennas: sender.schedule.antennas,
    write: async (block) => void frames.push(block.map((samples) => samples.slice())),
    endBurst: async () => {},
  };
  await sendFrames(sink, sender.settings(signal));
  return { frames, schedule: sender.schedule };
}

/** What a receiver gets of a run through a simulated channel, with `snrDb` at full power. */
export async function receivedRun(plan, { snrDb = 30, rxAntennas = 1, model = { kind: 'awgn' } } = {}) {
  const { frames, schedule } = await sentFrames(plan);
  const txAntennas = schedule.antennas;
  const radio = new LoopbackRadio({
    ...{ txAntennas, rxAntennas, model, sampleRateHz: RATE_HZ, seed: 5 },
    snrDb: snrDb + toDb(txAntennas / schedule.powerInAntennas),
  });
  const blocks = [];
  for (const frame of frames) {
    await radio.write(frame);
    const block = createBlock(rxAntennas, blockLength(frame));
    await radio.read(block);
    blocks.push(block);
  }
  return { samples: concatBlocks(blocks), schedule };
}

/** A source that gives these blocks in turn. A number among them stands for so many lost samples. */
export function sourceOf(parts) {
  const queue = [...parts];
  return {
    rxAntennas: parts.find(Array.isArray).length,
    sampleRateHz: RATE_HZ,
    async read(into) {
      const lost = typeof queue[0] === 'number' ? queue.shift() : 0;
      const part = queue.shift();
      const count = Math.min(blockLength(part), blockLength(into));
      sliceBlock(part, 0, count).forEach((samples, antenna) => into[antenna].set(samples));
      if (count < blockLength(part)) queue.unshift(sliceBlock(part, count));
      return { count, lost, ended: queue.length === 0 };
    },
  };
}

/** Measures as a receiver that knows nothing of the plan. */
export async function measureSource(source, settings = {}) {
  const measurement = new Measurement({
    ...{
      antennas: source.rxAntennas,
      sampleRateHz: RATE_HZ,
      ofdm: DEFAULT_OFDM,
      receivers: [{ decoder: 'mmse-pic-sic' }],
    },
    // Further passes would only be spent on frames that are meant to fail.
    iterations: 1,
    ...settings,
  });
  await receiveFrames(source, { ...measurement.decodeSettings, observers: [measurement], signal: measurement.over });
  return measurement.finish({ kind: 'recording', description: 'Test' });
}
