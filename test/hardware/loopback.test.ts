import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { LoopbackRadio } from '../../hardware/loopback.js';
import { concatBlocks, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { largestDifference, meanPower, toneAt, toneBlock, whiteBlock } from '../support/tones.js';

const base = { txAntennas: 1, rxAntennas: 1, sampleRateHz: 1e6, snrDb: Infinity, seed: 1, model: { kind: 'awgn' } };

async function readToEnd(radio) {
  const blocks = [];
  for (;;) {
    const block = createBlock(radio.rxAntennas, 777);
    const { count, ended } = await radio.read(block);
    blocks.push(sliceBlock(block, 0, count));
    if (ended) return concatBlocks(blocks);
  }
}

async function echo(radio, block) {
  const received = createBlock(radio.rxAntennas, block[0].length / 2);
  await radio.write(block);
  await radio.read(received);
  return received;
}

describe('LoopbackRadio', () => {
  it('hands on every sample in order, and then ends', async () => {
    const radio = new LoopbackRadio(base);
    const sent = whiteBlock(1, 200_000);
    const reading = readToEnd(radio);
    for (let start = 0; start < 200_000; start += 5000) await radio.write(sliceBlock(sent, start, start + 5000));
    await radio.finish();
    expect(largestDifference(sent, await reading)).toBe(0);
    await expect(radio.write(sent)).rejects.toThrow(/closed/);
  });

  it('makes a writer wait while nobody reads, until it is closed', async () => {
    const radio = new LoopbackRadio(base);
    let writes = 0;
    const writing = (async () => {
      for (; ; writes++) await radio.write(createBlock(1, 10_000));
    })();
    for (let turn = 0; turn < 50; turn++) await nextTurn();
    expect(writes).toBe(7);
    await radio.close();
    await expect(writing).rejects.toThrow(/closed/);
  });

  it('returns no samples when nothing is written', async () => {
    expect(await new LoopbackRadio(base).read(createBlock(1, 10))).toEqual({ count: 0, lost: 0, ended: false });
  });

  it('shifts the signal by the difference in tuning, with a new phase, until it leaves the band', async () => {
    const radio = new LoopbackRadio({ ...base, frequencyHz: 1e9 });
    const tone = toneBlock([0.1], 2000);
    await radio.tune('tx', 1e9);
    expect(Math.abs(toneAt((await echo(radio, tone))[0], 0.1).degrees)).toBeGreaterThan(1);
    await radio.tune('rx', 1e9 + 50e3);
    expect(radio.channels('rx')[0].frequencyHz).toBe(1e9 + 50e3);
    expect(toneAt((await echo(radio, tone))[0], 0.05).db).toBeCloseTo(0, 3);
    await radio.tune('rx', 2e9);
    expect(meanPower((await echo(radio, tone))[0])).toBe(0);
  });

  it('scales by its gains, and drops samples from before the change', async () => {
    const radio = new LoopbackRadio({ ...base, rxAntennas: 2, impairments: { rxGainDb: [0, 1] } });
    await radio.write(toneBlock([0.1], 2000));
    await radio.setGain('tx', 0, -10);
    await radio.setGain('rx', 1, 4);
    const received = await echo(radio, toneBlock([0.1], 2000));
    expect(received.map((samples) => Math.round(toneAt(samples, 0.1).db))).toEqual([-10, -5]);
    expect(radio.channels('rx').map(({ gainDb }) => gainDb)).toEqual([0, 4]);
    await expect(radio.setGain('rx', 2, 0)).rejects.toThrow(/antenna/);
  });

  it('loses no part of a frame when its channel is changed', async () => {
    const radio = new LoopbackRadio({ ...base, impairments: { txDelaySamples: 5 } });
    const sent = whiteBlock(1, 100);
    await radio.write(sent);
    radio.update({ impairments: { deadTx: [0] } });
    await radio.write(sent);
    await radio.finish();
    const received = await readToEnd(radio);
    expect(largestDifference(sent, sliceBlock(received, 5))).toBe(0);
    expect(meanPower(sliceBlock(received, 105)[0])).toBe(0);
  });
});
