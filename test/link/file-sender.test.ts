import { appendFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { MAX_CHUNKS, MAX_FILE_BYTES, decodeChunk } from '../../src/link/chunk.js';
import { FileSender } from '../../src/link/file-sender.js';
import { scratchFolder } from '../support/cli.js';

function fileOf(bytes) {
  const path = join(scratchFolder(), 'in.bin');
  writeFileSync(path, bytes);
  return path;
}

async function sentData(sender, passes) {
  onTestFinished(() => sender.close());
  const data = [];
  for await (const { payload } of sender.frames(passes)) data.push(decodeChunk(payload).data);
  return data;
}

describe('FileSender', () => {
  it.each([0, 1, 1024, 1025, 2 ** 18, 600_001])('cuts a file of %i bytes, once for each pass', async (size) => {
    const bytes = new Random(size).bytes(size);
    const data = await sentData(await FileSender.open(fileOf(bytes), 1024), 2);
    expect(data.length).toBe(2 * Math.max(1, Math.ceil(size / 1024)));
    expect(Buffer.concat(data).equals(Buffer.concat([bytes, bytes]))).toBe(true);
  });

  it.each([
    ['edited', (path) => writeFileSync(path, 'abcdeX')],
    ['cut', (path) => truncateSync(path, 0)],
    ['extended', (path) => appendFileSync(path, 'more')],
  ])('stops if the file is %s meanwhile', async (_, change) => {
    const path = fileOf('abcdef');
    const sender = await FileSender.open(path, 3);
    change(path);
    await expect(sentData(sender, 1)).rejects.toThrow(/changed while it was being sent/);
  });

  it('refuses what is beyond the limits without reading it', async () => {
    const path = fileOf('');
    truncateSync(path, MAX_FILE_BYTES + 1);
    await expect(FileSender.open(path)).rejects.toThrow(/limit of 4 GiB/);
    truncateSync(path, 2 * MAX_CHUNKS + 1);
    await expect(FileSender.open(path, 2)).rejects.toThrow(/‹frameBytes› 3 or more/);
  });

  it('names what is wrong with the path', async () => {
    await expect(FileSender.open(join(scratchFolder(), 'absent'))).rejects.toThrow(/no such file/);
    await expect(FileSender.open(scratchFolder())).rejects.toThrow(/folder/);
    await expect(FileSender.open('/dev/zero')).rejects.toThrow(/no known end/);
  });
});
