import { expect, it, vi } from 'vitest';
import { Receiver } from '../../src/phy/receiver.js';
import { DecodingThread } from '../../src/stream/pipeline-thread.js';
import { ReceiverPipeline } from '../../src/stream/pipeline.js';
import { syntheticStream, usualFrames, warmUpReceiver } from '../../src/stream/warm-up.js';

it.each([1, 2, 4])('takes a few frames through the receiver before a slow stream on %i antennas', async (antennas) => {
  expect(await warmUpReceiver(antennas, 1e6)).toBe(8);
});

it('takes many before a fast stream, and leaves a thread that decodes by the settings of the next receiver', async () => {
  expect(await warmUpReceiver(2, 20e6, 2)).toBeGreaterThan(900);

  const ofdm = { fftSize: 128, prefix: 16 };
  const { payloads, samples } = syntheticStream({
    frames: 4,
    payloadBytes: 100,
    format: { code: 'alamouti', qam: 4, fec: '1/2', ofdm },
    channel: { rxAntennas: 1, sampleRateHz: 1e6, snrDb: 30, seed: 1, model: { kind: 'awgn' } },
  });
  const offer = vi.spyOn(DecodingThread.prototype, 'offer');
  const received = [];
  const onFrame = ({ payload }) => void received.push(payload);
  const receiver = new ReceiverPipeline({ antennas: 1, sampleRateHz: 1e6, ofdm, onFrame }, 2);
  await receiver.push(samples);
  await receiver.flush();
  await receiver.close();
  expect(received).toEqual(payloads);
  expect(offer.mock.results.map(({ value }) => value)).toEqual([true, true, true, true]);
});

it.each([1e6, 20e6, 200e6])(
  'makes frames that one pass decodes, for a stream of %d samples a second',
  (sampleRateHz) => {
    const receiver = new Receiver({ antennas: 2, sampleRateHz, iterations: 1, onFrame() {} });
    receiver.push(usualFrames(2, sampleRateHz));
    receiver.flush();
    expect(receiver.counters.framesOk).toBe(8);
  },
);
