import { ChannelSimulator } from '../../../channel/simulator.js';
import { Random } from '../../../dsp/random.js';
import { DEFAULT_RATE_HZ } from '../../../dsp/sample-rate.js';
import { blockLength } from '../../../dsp/samples.js';
import { SEQUENCE_MODULUS } from '../../../phy/frame/header.js';
import { DEFAULT_OFDM } from '../../../phy/frame/ofdm-layout.js';
import { decodingOf, type Decoding } from '../../../settings/decoding.js';
import { ReceiveStep } from '../../../stream/receive-step.js';
import { sleep, watchableLink } from '../../pace.js';
import type { SourceInfo } from '../../protocol.js';
import { Steering } from '../../steering.js';
import type { Watcher } from '../../watcher.js';

export const PLAYGROUND_SOURCE: SourceInfo = {
  label: 'Playground: a simulated link, running in this page',
  rxAntennas: 4,
  sampleRateHz: DEFAULT_RATE_HZ,
  ...DEFAULT_OFDM,
};

const FRAME_BYTES = 1500;
/** A machine that cannot keep the pace never rests, so the controls and the status are given a turn this often. */
const TURN_MS = 20;

/** The transmitter, the channel and the receiver in one loop, as `loopback --monitor` starts them. */
export class SimulatedLink {
  private readonly channel = new ChannelSimulator({
    txAntennas: 4,
    rxAntennas: PLAYGROUND_SOURCE.rxAntennas,
    sampleRateHz: DEFAULT_RATE_HZ,
    snrDb: 30,
    seed: 1,
    model: { kind: 'tdl-a' },
  });
  readonly steering = new Steering({
    code: 'phi-4-2',
    qam: 16,
    fec: '1/2',
    radio: this.channel,
    ...watchableLink(DEFAULT_RATE_HZ),
  });

  /** Until the signal is aborted; in the page, that is never. */
  async run(watcher: Watcher, signal?: AbortSignal): Promise<void> {
    const { channel, steering } = this;
    const random = new Random(1);
    const startReceiving = (decoding: Decoding): ReceiveStep =>
      ReceiveStep.create(PLAYGROUND_SOURCE, { ...decoding, knownPayload: steering.decodeSettings.knownPayload }, [
        watcher,
      ]);
    let decoding = decodingOf(steering.state);
    let step = startReceiving(decoding);
    let turnAt = performance.now();
    for (let sequence = 0; !signal?.aborted; sequence = (sequence + 1) % SEQUENCE_MODULUS) {
      if (JSON.stringify(decoding) !== JSON.stringify(decodingOf(steering.state))) {
        await step.flush();
        watcher.restart();
        decoding = decodingOf(steering.state);
        step = startReceiving(decoding);
      }
      const payload = random.bytes(FRAME_BYTES);
      const frame = steering.prepare(payload).transmit(payload, { sequence });
      await step.push(channel.process(frame));
      await step.push(channel.idle(channel.tailSamples));
      await steering.pace(blockLength(frame));
      if (performance.now() - turnAt < TURN_MS) continue;
      await sleep(0);
      turnAt = performance.now();
    }
  }
}
