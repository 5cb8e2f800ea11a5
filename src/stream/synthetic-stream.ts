import type { ChannelSettings } from '../channel/settings.js';
import { ChannelSimulator } from '../channel/simulator.js';
import { Random } from '../dsp/random.js';
import { concatBlocks, type SampleBlock } from '../dsp/samples.js';
import { Transmitter, type TransmitterSettings } from '../phy/transmit/transmitter.js';
import type { SpaceTimeCode } from '../stbc/code.js';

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
