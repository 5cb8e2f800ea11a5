import { Receiver } from '../phy/receiver.js';
import { DEFAULT_FRAME_BYTES } from './file-sender.js';
import { syntheticStream } from './synthetic-stream.js';

/** Below this, a radio's buffer holds all that arrives while V8 compiles the receiver. */
const LEAST_RATE_HZ = 4e6;
const FRAMES = 8;
const ROUNDS = 200;

/**
 * Decodes made-up frames for about a second, so that a fast stream meets a receiver that is already compiled.
 * Returns how many it decoded.
 */
export function warmUpReceiver(antennas: number, sampleRateHz: number): number {
  if (sampleRateHz < LEAST_RATE_HZ) return 0;
  const impairments = { cfoHz: sampleRateHz / 500 };
  const { samples } = syntheticStream({
    frames: FRAMES,
    payloadBytes: DEFAULT_FRAME_BYTES,
    format: { code: 'phi-4-2', qam: 16, fec: '3/4' },
    channel: { rxAntennas: antennas, sampleRateHz, snrDb: 30, seed: 1, model: { kind: 'rayleigh' }, impairments },
  });
  const receiver = new Receiver({ antennas, sampleRateHz, onFrame() {} });
  for (let round = 0; round < ROUNDS; round++) receiver.push(samples);
  return receiver.counters.framesOk;
}
