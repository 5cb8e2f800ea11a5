import { readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { MAX_FILE_BYTES, encodeChunk } from '../../src/link/chunk.js';
import { Destination } from '../../src/link/destination.js';
import { FileReceiver } from '../../src/link/file-receiver.js';
import { scratchFolder } from '../support/cli.js';
import { fileReports, goodReport } from '../support/frame-reports.js';

const content = (seed, size = 1000) => Buffer.from(new Random(seed).bytes(size));
const without = (reports, ...lost) => reports.filter((_, index) => !lost.includes(index));

async function receive(reports, { folder = scratchFolder(), ...settings } = {}) {
  const path = join(folder, 'out');
  const receiver = new FileReceiver({ path, ...settings });
  for (const report of reports) await receiver.onFrame(report);
  return { ...receiver.finish(), path, names: readdirSync(folder).sort() };
}

function claim(check, fileBytes, index) {
  const transfer = { check, fileBytes, chunkBytes: 256 };
  return goodReport(encodeChunk({ transfer, index, data: new Uint8Array(256).fill(7) }), 0);
}

function pretendFreeBytes(bytes) {
  const spy = vi.spyOn(Destination.prototype, 'freeBytes').mockReturnValue(bytes);
  onTestFinished(() => spy.mockRestore());
}

describe('FileReceiver', () => {
  it('is complete exactly when every chunk has come, in any order and however often', async () => {
    const orders = fc.array(fc.nat(3), { maxLength: 12, size: 'max' });
    await fc.assert(
      fc.asyncProperty(fc.nat(40), orders, async (size, order) => {
        const bytes = content(size, size);
        const reports = await fileReports(bytes, 10);
        const arriving = order.map((index) => reports[index % reports.length]);
        const outcome = await receive(arriving);
        expect(outcome.complete).toBe(new Set(arriving).size === reports.length);
        expect(outcome.names.includes('out')).toBe(outcome.complete);
        if (outcome.complete) expect(readFileSync(outcome.path)).toEqual(bytes);
      }),
    );
  });

  it('fills gaps from a later pass and counts every frame that was lost', async () => {
    const outcome = await receive(without(await fileReports(content(1), 100, 2), 0, 4, 5, 12));
    expect(outcome).toMatchObject({ complete: true, bytes: 1000, framesLost: 4, missing: [], names: ['out'] });
    expect(readFileSync(outcome.path)).toEqual(content(1));
  });

  it('does not count what was sent before it listened', async () => {
    const late = (await fileReports(content(1), 100, 3)).slice(15);
    const outcome = await receive(late.map((report, index) => ({ ...report, startSample: 300 + 1000 * index })));
    expect(outcome).toMatchObject({ complete: true, framesLost: 0 });
  });

  it('keeps an incomplete file under a new name, and leaves older files alone', async () => {
    const folder = scratchFolder();
    for (const name of ['out', 'out.partial']) writeFileSync(join(folder, name), 'precious');
    const outcome = await receive(without(await fileReports(content(1, 950), 100), 2, 3, 9), { folder });
    expect(outcome).toMatchObject({ complete: false, bytes: 700, fileBytes: 950, framesLost: 3, gaps: 2 });
    expect(outcome.missing.flat()).toEqual([200, 400, 900, 950]);
    expect(outcome.names).toEqual(['out', 'out.partial', 'out.partial-2']);
    expect(readFileSync(outcome.partialPath)).toEqual(content(1, 900).fill(0, 200, 400));
    for (const name of ['out', 'out.partial']) expect(readFileSync(join(folder, name), 'utf8')).toBe('precious');
  });

  it('never fills the gaps of one file from another of the same size', async () => {
    const [a, b] = [await fileReports(content(1), 100), await fileReports(content(2), 100)];
    const mixed = await receive([...a.slice(0, 6), ...b.slice(6)]);
    expect(mixed).toMatchObject({ complete: false, bytes: 600, framesIgnored: 4, names: ['out.partial'] });

    const interleaved = await receive(
      without(a, 3)
        .flatMap((report, index) => [report, b[index]])
        .concat(b[9], a[3]),
    );
    expect(interleaved).toMatchObject({ complete: true, framesLost: 0, names: ['out'] });
    expect(readFileSync(interleaved.path)).toEqual(content(2));
  });

  it('catches a wrong chunk by the whole-file check, and recovers in the next pass', async () => {
    const reports = await fileReports(content(1), 100, 2);
    reports[3].payload[50] ^= 1;
    expect(await receive(reports.slice(0, 10))).toMatchObject({
      complete: false,
      failedCheck: true,
      names: ['out.partial'],
    });
    const outcome = await receive(reports);
    expect(outcome).toMatchObject({ complete: true, failedCheck: false });
    expect(readFileSync(outcome.path)).toEqual(content(1));
  });

  it('ignores frames of other kinds', async () => {
    const [{ payload }] = await fileReports(content(1, 10), 100);
    const outcome = await receive([goodReport(payload, 0, { kind: 'datagram' })]);
    expect(outcome).toMatchObject({ complete: false, fileBytes: undefined, framesIgnored: 1, names: [] });
  });
});

describe('FileReceiver, given absurd claims', () => {
  it('writes only the bytes that came, and lists the largest gap in a few numbers', async () => {
    pretendFreeBytes(Infinity);
    const outcome = await receive([claim(1, MAX_FILE_BYTES, 0)]);
    expect(outcome.missing).toEqual([[256, MAX_FILE_BYTES]]);
    expect(statSync(outcome.partialPath).size).toBe(256);
  });

  it('turns away a file above the limit that was set', async () => {
    const outcome = await receive([claim(1, 1e6, 3000)], { maxBytes: 999_999 });
    expect(outcome).toMatchObject({ refusal: expect.stringMatching(/‹maxBytes›/), names: [] });
  });

  it('turns away files that together would fill the disk', async () => {
    pretendFreeBytes(1e6);
    const outcome = await receive([claim(1, 6e5, 0), claim(2, 6e5, 0), claim(2, 6e5, 1)]);
    expect(outcome).toMatchObject({ refusal: expect.stringMatching(/fill the disk/), bytes: 256 });
  });

  it('refuses at once if the one file that it waits for has no room', () => {
    pretendFreeBytes(1e6);
    const only = { check: 0, fileBytes: 2e6, chunkBytes: 256 };
    expect(() => new FileReceiver({ path: join(scratchFolder(), 'out'), only })).toThrow(/2 MB would fill the disk/);
  });

  it('holds few files open in a flood of transfers, and still completes the real one', async () => {
    const folder = scratchFolder();
    const receiver = new FileReceiver({ path: join(folder, 'out') });
    let check = 0;
    for (const report of await fileReports(content(1, 5000), 500)) {
      await receiver.onFrame(report);
      for (let count = 0; count < 10; count++) await receiver.onFrame(claim(check++, 1e6, 5));
      expect(readdirSync(folder).filter((name) => !name.endsWith('.lock')).length).toBeLessThanOrEqual(4);
    }
    expect(receiver.finish()).toMatchObject({ complete: true, framesIgnored: 100 });
    expect(readdirSync(folder)).toEqual(['out']);
  });
});
