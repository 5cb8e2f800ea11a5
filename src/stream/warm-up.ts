// V8 compiles code only once it has run for a while, and a radio does not wait for that.
import { ChannelSimulator } from '../channel/simulator.js';
import { Random } from '../dsp/random.js';
import { concatBlocks, type SampleBlock } from '../dsp/samples.js';
import { FRAME_BYTES } from '../settings/format.js';
import { Transmitter, type TransmitterSettings } from '../phy/transmit/transmitter.js';
import type { ChannelSettings } from '../settings/channel.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { ReceiverPipeline } from './pipeline.js';

/** Below this, a radio's buffer holds all that arrives while V8 optimises, and only the first frame's delay matters. */
const FAST_RATE_HZ = 3e6;
const FRAMES = 8;
/** As a share of the sample rate: too fast for one pass. */
const HARD_DOPPLER = 2e-4;
/**
 * How often each of several receivers hears the frames. Code that has met only one receiver is optimised for that one,
 * and is thrown away when the real one comes.
 */
const PASSES = { slow: [1], fast: [13, 13, 90] };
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
export function usualFrames(rxAntennas: number, sampleRateHz: number): SampleBlock {
  const impairments = { cfoHz: sampleRateHz / 500, clockOffsetPpm: 20 };
  return syntheticStream({
    frames: FRAMES,
    payloadBytes: FRAME_BYTES.default,
    format: usualFormat(rxAntennas),
    channel: { rxAntennas, sampleRateHz, snrDb: 25, seed: 1, model: { kind: 'tdl-a' }, impairments },
  }).samples;
}

/** Frames that need the later passes, whose first run is slow enough to fill a fast radio's buffer. */
function hardFrames(rxAntennas: number, sampleRateHz: number): SampleBlock {
  const model = { kind: 'rayleigh', dopplerHz: sampleRateHz * HARD_DOPPLER } as const;
  return syntheticStream({
    frames: FRAMES,
    payloadBytes: FRAME_BYTES.default,
    format: usualFormat(rxAntennas),
    channel: { rxAntennas, sampleRateHz, snrDb: 25, seed: 1, model },
  }).samples;
}

/**
 * Decodes made-up frames, for about a second before a fast stream. The threads that it warms are left for the next
 * receiver. Returns how many frames it decoded.
 */
export async function warmUpReceiver(antennas: number, sampleRateHz: number, threads = 1): Promise<number> {
  const samples = usualFrames(antennas, sampleRateHz);
  let decoded = 0;
  for (const passes of PASSES[paceOf(sampleRateHz)]) {
    const receiver = new ReceiverPipeline({ antennas, sampleRateHz, onFrame() {} }, threads);
    try {
      for (let pass = 0; pass < passes; pass++) await receiver.push(samples);
      if (passes === PASSES.fast.at(-1)) await receiver.push(hardFrames(antennas, sampleRateHz));
      await receiver.flush();
      receiver.leaveThreads();
    } finally {
      await receiver.close();
    }
    decoded += receiver.counters.framesOk;
  }
  return decoded;
}

/** Makes frames that go nowhere, so that the first real ones follow each other without a pause. */
export function warmUpTransmitter(antennas: number, sampleRateHz: number): void {
  const format = usualFormat(Infinity);
  const transmitter = new Transmitter({ ...format, txAntennas: Math.min(antennas, 4) });
  const payload = new Random(1).bytes(FRAME_BYTES.default);
  for (let frame = 0; frame < SENT_FRAMES[paceOf(sampleRateHz)]; frame++) transmitter.transmit(payload);
}
