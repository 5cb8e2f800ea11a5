import { describe, expect, it } from 'vitest';
import { checkDecodeRate } from '../../src/doctor/checks/decode-rate.js';
import { expectRefusal, linkFolder } from '../support/link-runs.js';

describe('doctor --in', () => {
  it('passes a good recording, and names the cure for a bad one', async () => {
    const { run, json } = linkFolder();
    await json('loopback --in in.bin --record air --threads 1');
    const [good, swapped] = await Promise.all([json('doctor --in air'), run('doctor --in air --swap-iq')]);
    expect(good).toMatchObject({ antennas: 4, findings: [], signal: { framesOk: 4, framesFailed: 0 } });
    expect(swapped).toMatchObject({ code: 1, stdout: expect.stringMatching(/\n- .*\n {2}.*--swap-iq/) });
  });

  it('is asked for when a flag has nothing to apply to', async () => {
    expectRefusal(await linkFolder().run('doctor --freq 1G'), /--freq needs something to examine/);
  });
});

describe("doctor's estimate of the decoding rate", () => {
  it('counts only the threads that a receiver can use', () => {
    const { decodeRateHz, decoding, findings } = checkDecodeRate(2, 1e5, { cores: 64 });
    expect({ decoding, findings }).toMatchObject({ decoding: { cores: 64, threads: 4 }, findings: [] });
    expect(checkDecodeRate(2, 30 * decodeRateHz, { cores: 64, mostThreads: 2 }).findings).toMatchObject([
      { kind: 'slow-host', message: expect.stringContaining('can use 2 of its 64 cores') },
    ]);
  });
});
