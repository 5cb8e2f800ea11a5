import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { eventually, linkFolder } from '../support/link-runs.js';

// One such frame takes minutes, so a run that ends at all has been interrupted in the middle of it.
it('Ctrl-C reaches into a frame that is being decoded, which then counts as neither good nor failed', async () => {
  const { start, path } = linkFolder();
  const { child, done } = start('loopback --snr 8 --decoder ml --qam 64 --frame-bytes 8000 --log x.jsonl --json');
  await eventually(() => expect(existsSync(path('x.jsonl'))).toBe(true));
  await new Promise((resolve) => setTimeout(resolve, 500));
  child.kill('SIGINT');
  const { code, stdout, stderr } = await done;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^phimodem: interrupted/m)]);
  expect(JSON.parse(stdout)).toMatchObject({ framesOk: 0, framesFailed: 0, complete: false });
}, 30_000);
