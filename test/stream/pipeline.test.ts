import { execFileSync } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { concatBlocks } from '../../src/dsp/samples.js';
import { DecodingThread } from '../../src/stream/pipeline-thread.js';
import { ReceiverPipeline } from '../../src/stream/pipeline.js';
import { RATE_HZ, overTheAir, receiveAll } from '../support/air.js';

describe('ReceiverPipeline', () => {
  const links = [
    { snrDb: 1 },
    { snrDb: -1, frames: 1 },
    { code: 'phi-6-2', bytes: 3000, frames: 2 },
    { code: 'alamouti', bytes: 10 },
    { code: 'ciod', qam: 4, bytes: 6000, frames: 1 },
  ];
  const samples = concatBlocks(links.map((link) => overTheAir({ ...link, impairments: { cfoHz: 1e5 } }).samples));
  const everySeventh = () => {
    let frames = 0;
    return () => frames++ % 7 === 0;
  };

  it.each([2, 3])('gives the reports of one thread, in order, on %i', async (threads) => {
    const offer = vi.spyOn(DecodingThread.prototype, 'offer');
    onTestFinished(() => offer.mockRestore());
    const reports = [];
    const pipeline = new ReceiverPipeline(
      { antennas: 4, sampleRateHz: RATE_HZ, detail: everySeventh(), onFrame: (report) => reports.push(report) },
      threads,
    );
    onTestFinished(() => pipeline.close());
    // However long the workers take to start, go on until they have done a good share.
    let rounds = 0;
    for (; offer.mock.results.filter(({ value }) => value).length < 60; rounds++) {
      await pipeline.push(samples);
      await setImmediate();
    }
    await pipeline.flush();
    const single = receiveAll(Array(rounds).fill(samples), { detail: everySeventh() });
    expect(single.counters.framesFailed).toBeGreaterThan(0);
    expect(pipeline.counters).toEqual(single.counters);
    expect(JSON.stringify(reports) === JSON.stringify(single.reports)).toBe(true);
  });

  it('starts its threads in a program given to node -e', () => {
    const program = `
      import { setImmediate } from 'node:timers/promises';
      import { Transmitter } from './dist/src/index.js';
      import { ReceiverPipeline } from './dist/src/stream/pipeline.js';
      import { DecodingThread } from './dist/src/stream/pipeline-thread.js';
      const { offer } = DecodingThread.prototype;
      let taken = false;
      DecodingThread.prototype.offer = function (...job) { return offer.apply(this, job) && (taken = true); };
      const frame = new Transmitter({ code: 'alamouti', qam: 4, fec: '1/2' }).transmit('hello');
      const pipeline = new ReceiverPipeline({ antennas: 2, sampleRateHz: 1e6, onFrame() {} }, 2);
      let sent = 0;
      for (; !taken; sent++) await Promise.all([pipeline.push(frame), setImmediate()]);
      await pipeline.flush();
      await pipeline.close();
      process.stdout.write(sent - pipeline.counters.framesOk + ' lost');`;
    const options = { cwd: packageFile(''), encoding: 'utf8', timeout: 60_000 };
    expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], options)).toBe('0 lost');
  });

  it("passes a consumer's error to the caller", async () => {
    const onFrame = () => {
      throw new Error('disk full');
    };
    await expect(
      new ReceiverPipeline({ antennas: 4, sampleRateHz: RATE_HZ, onFrame }, 2).push(samples),
    ).rejects.toThrow('disk full');
  });
});
