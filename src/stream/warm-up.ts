// V8 compiles code only once it has run for a while, and a radio does not wait for that.
import { setTimeout } from 'node:timers/promises';
import { ChannelSimulator } from '../channel/simulator.js';
import { Random } from '../dsp/random.js';
import { concatBlocks, toDb, type SampleBlock } from '../dsp/samples.js';
import { FRAME_BYTES } from '../settings/format.js';
import { Transmitter, type TransmitterSettings } from '../phy/transmit/transmitter.js';
import type { ChannelSettings } from '../settings/channel.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { ReceiverPipeline } from './pipeline.js';

/** Below this, a radio's buffer holds all that arrives while V8 optimises, and only the first frame's delay matters. */
const FAST_RATE_HZ = 3e6;
const FRAMES = 8;
/** At a higher rate the echoes of TDL-A outgrow the prefix, so made-up frames are simulated at this one. */
const MOST_SIMULATED_RATE_HZ = 20e6;
/** As a share of the sample rate: too fast for one pass. */
const HARD_DOPPLER = 2e-4;
/** Summed over the antennas: too weak for one pass. */
const WEAK_SNR_DB = 9;
/** V8 counts calls, and short frames make many calls in little time. */
const SHORT_FRAMES = { frames: 32, payloadBytes: 40 };
/**
 * How often each of several receivers hears the frames. Code that has met only one receiver is optimised for that one,
 * and is thrown away when the real one comes.
 */
const PASSES = { slow: [1], fast: [4, 4, 90] };
/** V8 has finished when the process uses less than this share of a core over one look. */
const SETTLING = { busyShare: 0.25, lookMs: 30, mostLooks: 50 };
const SENT_FRAMES = { slow: 2, fast: 200 };

const paceOf = (sampleRateHz: number) => (sampleRateHz < FAST_RATE_HZ ? 'slow' : 'fast');

export interface SyntheticStreamSettings {
  readonly frames: number;
  readonly payloadBytes: number;
  readonly format: TransmitterSettings<SpaceTimeCode | string>;
  readonly channel: Omit<ChannelSettings, 'txAntennas'>;
}

/** Random payloads in frames back to back, as a receiver would hear them: work for warming it up or timing it. */
export function syntheticStream({ frames, payloadBytes, format, channel }: SyntheticStreamSettings): {
  payloads: Uint8Array[];
  samples: SampleBlock;
} {
  const transmitter = new Transmitter(format);
  const simulator = new ChannelSimulator({ ...channel, txAntennas: transmitter.antennas });
  const random = new Random(1);
  const payloads = Array.from({ length: frames }, () => random.bytes(payloadBytes));
  const received = payloads.map((payload) => simulator.process(transmitter.transmit(payload)));
  return { payloads, samples: concatBlocks([...received, simulator.idle(simulator.tailSamples)]) };
}

/** The default format, or Alamouti's code for one antenna, on which the default is slow and seldom used. */
export function usualFormat(rxAntennas: number): { code: string; qam: 16; fec: '1/2' } {
  return { code: rxAntennas > 1 ? 'phi-4-2' : 'alamouti', qam: 16, fec: '1/2' };
}

/** A few frames with the echoes and offsets of a real link, each of which decodes in one pass. */
export function usualFrames(
  rxAntennas: number,
  streamRateHz: number,
  size = { frames: FRAMES, payloadBytes: FRAME_BYTES.default },
): SampleBlock {
  const sampleRateHz = Math.min(streamRateHz, MOST_SIMULATED_RATE_HZ);
  const impairments = { cfoHz: sampleRateHz / 500, clockOffsetPpm: 20 };
  return syntheticStream({
    ...size,
    format: usualFormat(rxAntennas),
    channel: { rxAntennas, sampleRateHz, snrDb: 25, seed: 1, model: { kind: 'tdl-a' }, impairments },
  }).samples;
}

/** Frames that need the later passes, whose first run is slow enough to fill a fast radio's buffer. */
function hardFrames(rxAntennas: number, streamRateHz: number): SampleBlock {
  const sampleRateHz = Math.min(streamRateHz, MOST_SIMULATED_RATE_HZ);
  const moving = { snrDb: 25, model: { kind: 'rayleigh', dopplerHz: sampleRateHz * HARD_DOPPLER } } as const;
  const weak = { snrDb: WEAK_SNR_DB - toDb(rxAntennas), model: { kind: 'tdl-a' } } as const;
  const streams = [moving, weak].map((link) =>
    syntheticStream({
      frames: FRAMES,
      payloadBytes: FRAME_BYTES.default,
      format: usualFormat(rxAntennas),
      channel: { rxAntennas, sampleRateHz, seed: 1, ...link },
    }),
  );
  return concatBlocks(streams.map(({ samples }) => samples));
}

/** V8 compiles on threads of its own, which would otherwise still compete with the first frames. */
async function untilCompiled(): Promise<void> {
  for (let look = 0; look < SETTLING.mostLooks; look++) {
    const before = process.cpuUsage();
    await setTimeout(SETTLING.lookMs);
    const { user, system } = process.cpuUsage(before);
    if ((user + system) / 1e3 < SETTLING.busyShare * SETTLING.lookMs) return;
  }
}

/**
 * Decodes made-up frames, for about a second before a fast stream. The threads that it warms are left for the next
 * receiver. Returns how many frames it decoded.
 */
export async function warmUpReceiver(antennas: number, sampleRateHz: number, threads = 1): Promise<number> {
  const pace = paceOf(sampleRateHz);
  const easy = [usualFrames(antennas, sampleRateHz)];
  if (pace === 'fast') easy.push(usualFrames(antennas, sampleRateHz, SHORT_FRAMES));
  let decoded = 0;
  for (const passes of PASSES[pace]) {
    const receiver = new ReceiverPipeline({ antennas, sampleRateHz, onFrame() {} }, threads);
    try {
      // These come early, since their new paths make V8 throw away code that it must then compile again.
      if (passes === PASSES.fast.at(-1)) await receiver.push(hardFrames(antennas, sampleRateHz));
      for (let pass = 0; pass < passes; pass++) for (const samples of easy) await receiver.push(samples);
      await receiver.flush();
      receiver.leaveThreads();
    } finally {
      await receiver.close();
    }
    decoded += receiver.counters.framesOk;
  }
  if (pace === 'fast') await untilCompiled();
  return decoded;
}

/** Makes frames that go nowhere, so that the first real ones follow each other without a pause. */
export function warmUpTransmitter(antennas: number, sampleRateHz: number): void {
  const format = usualFormat(Infinity);
  const transmitter = new Transmitter({ ...format, txAntennas: Math.min(antennas, 4), shape: true });
  const payload = new Random(1).bytes(FRAME_BYTES.default);
  for (let frame = 0; frame < SENT_FRAMES[paceOf(sampleRateHz)]; frame++) transmitter.transmit(payload);
}
