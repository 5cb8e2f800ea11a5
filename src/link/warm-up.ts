import { ChannelSimulator } from '../channel/simulator.js';
import { Random } from '../dsp/random.js';
import { concatBlocks } from '../dsp/samples.js';
import { Receiver } from '../phy/receiver.js';
import { Transmitter } from '../phy/transmit/transmitter.js';
import { codeByName } from '../stbc/catalogue.js';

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
  const transmitter = new Transmitter({ code: codeByName('phi-4-2'), qam: 16, fec: '3/4' });
  const channel = new ChannelSimulator({
    txAntennas: transmitter.antennas,
    rxAntennas: antennas,
    sampleRateHz,
    snrDb: 30,
    seed: 1,
    model: { kind: 'rayleigh' },
    impairments: { cfoHz: sampleRateHz / 500 },
  });
  const payload = new Random(1).bytes(1500);
  const samples = concatBlocks(Array.from({ length: FRAMES }, () => channel.process(transmitter.transmit(payload))));
  const receiver = new Receiver({ antennas, sampleRateHz, onFrame() {} });
  for (let round = 0; round < ROUNDS; round++) receiver.push(samples);
  return receiver.counters.framesOk;
}
