import { expect, it } from 'vitest';
import { Receiver } from '../../src/phy/receiver.js';
import { syntheticStream } from '../../src/stream/warm-up.js';

it.each([
  ['phi-4-2', 8],
  ['sm-4', 13],
])('counts the same raw errors in %s without working out the other figures', (code, snrDb) => {
  const { samples } = syntheticStream({
    frames: 1,
    payloadBytes: 300,
    format: { code, qam: 16, fec: '1/2' },
    channel: { rxAntennas: 4, sampleRateHz: 1e6, snrDb, seed: 1, model: { kind: 'awgn' } },
  });
  const [errors, figures] = ['errors', 'figures'].map((detail) => {
    const reports = [];
    const receiver = new Receiver({ antennas: 4, sampleRateHz: 1e6, detail, onFrame: (each) => reports.push(each) });
    receiver.push(samples);
    receiver.flush();
    return reports[0].detail;
  });
  expect(figures.rawBitErrors).toBeGreaterThan(0);
  expect(errors).toEqual({ ...figures, evmDb: NaN, groupSnrDb: [] });
});
