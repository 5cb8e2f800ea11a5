import { describe, expect, it, vi } from 'vitest';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { Watcher } from '../../src/monitor/watcher.js';
import { receive } from '../../src/session/receive.js';
import { RATE_HZ, overTheAir, receiveAll } from '../support/air.js';
import { burst, lose, spoiltFrames, step, walking } from '../support/faults.js';

const evidenceOf = (link, spoil = undefined) =>
  receiveAll(spoiltFrames({ frames: 2, ...link }, spoil).blocks, { ofdm: link.ofdm }).reports.map(
    ({ evidence }) => evidence,
  );

describe('a failed frame gets effort in proportion:', () => {
  it.each([
    { snrDb: 20, model: walking(200) },
    { code: 'sm-2', rx: 2, model: walking(100) },
    { snrDb: 15, rx: 6, ofdm: { fftSize: 128, prefix: 32 }, model: { kind: 'tdl-a', dopplerHz: 2000 } },
  ])('one pass of tracking if it moves: %j', (link) => {
    expect(evidenceOf(link)).toMatchObject(Array(2).fill({ savedBy: 'tracking', iterations: 2 }));
  });

  it('no later pass if even a known channel would not carry it', () => {
    expect(evidenceOf({ qam: 256, fec: '5/6', snrDb: 8 }).map(({ iterations }) => iterations)).toEqual([1, 1]);
  });

  it('one later pass if its streams cannot be parted', () => {
    expect(evidenceOf({ rx: 1, snrDb: 7, model: { kind: 'tdl-c' } }).map(({ iterations }) => iterations <= 2)).toEqual([
      true,
      true,
    ]);
  });

  it.each([
    ['a burst', burst(0, 800)],
    ['a step of 2 dB', step([-2, -2, -2, -2])],
    ['a slip', lose(7)],
  ])('the fuller model, however weak it is, if it has %s', (_, spoil) => {
    for (const { iterations } of evidenceOf({ qam: 256, fec: '5/6', snrDb: 8 }, spoil))
      expect(iterations).toBeGreaterThan(1);
  });
});

describe('a live receiver that is behind', () => {
  const BUFFER_SECONDS = 1e4;
  const moving = overTheAir({ bytes: 400, frames: 12, snrDb: 20, model: walking(400) }).samples;

  /** The source's buffer is empty at its first read, and this full from then on. */
  async function receiveAt(fill, samples, observers = []) {
    let done = 0;
    const read = async (into) => {
      const part = sliceBlock(samples, done, Math.min(done + 1024, blockLength(samples)));
      const spareSeconds = BUFFER_SECONDS * (done > 0 ? 1 - fill : 1);
      part.forEach((values, rx) => into[rx].set(values));
      done += blockLength(part);
      return { count: blockLength(part), lost: 0, ended: blockLength(part) === 0, spareSeconds };
    };
    return receive({ rxAntennas: 4, sampleRateHz: RATE_HZ, live: true, read }, { observers });
  }

  it('goes on tracking after it has stopped building the fuller model', async () => {
    const hit = overTheAir({ bytes: 1500, frames: 1, snrDb: 20 }).samples;
    step([-15, -15, -15, -15])(hit, 3000);
    expect(await receiveAt(0.2, hit)).toMatchObject({ framesOk: 1, passesSkipped: 0, findings: [] });
    expect(await receiveAt(0.6, hit)).toMatchObject({
      framesOk: 0,
      passesSkipped: 1,
      findings: [{ kind: 'slow-host' }],
    });
    expect(await receiveAt(0.6, moving)).toMatchObject({ framesOk: 12, passesSkipped: 0, findings: [] });
  });

  it('leaves whole frames out rather than begin frames that it cannot track', async () => {
    const kinds = new Set();
    const result = await receiveAt(0.8, moving, [{ onFrame: ({ failureKind }) => void kinds.add(failureKind) }]);
    expect([...kinds]).toEqual([undefined, 'skipped']);
    expect(result).toMatchObject({ passesSkipped: 12 - result.framesOk, findings: [{ kind: 'slow-host' }] });
  });

  it('does not blame the host for a hopeless frame', async () => {
    const { samples } = overTheAir({ qam: 256, fec: '5/6', bytes: 1500, snrDb: 8, frames: 1 });
    const kinds = [];
    const good = overTheAir({ frames: 1 }).samples;
    const both = samples.map((part, rx) => Float32Array.from([...part, ...good[rx]]));
    const result = await receiveAt(0.95, both, [{ onFrame: ({ failureKind }) => void kinds.push(failureKind) }]);
    expect(kinds).toEqual(['crc', undefined]);
    expect(result).toMatchObject({ passesSkipped: 0, findings: [] });
  });

  it('tells the page, until it has caught up', async () => {
    let hints;
    const watcher = new Watcher({
      source: { rxAntennas: 4, sampleRateHz: RATE_HZ, fftSize: 64, prefix: 16 },
      run: { kind: 'radio' },
      examine: async () => [],
      post: ({ status }) => void (hints = status?.hints ?? hints),
    } as never);
    await receiveAt(0.95, moving, [watcher]);
    watcher.sendStatus();
    expect(hints).toMatchObject([{ kind: 'slow-host' }]);
    const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 6000);
    watcher.stop();
    clock.mockRestore();
    expect(hints).toEqual([]);
  });
});
