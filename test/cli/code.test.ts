import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { loadCode } from '../../src/entry/experiment.js';
import { scratchFolder } from '../support/cli.js';
import { callCli } from '../support/in-process-cli.js';
import { expectRefusal } from '../support/link-runs.js';

const ROTATION = packageFile('test/fixtures/frozen/rotation-v1.json');
const run = (args) => callCli(args, { cwd: scratchFolder() });

describe('phimodem code', () => {
  it('lists the built-in codes and marks the reconstructed ones', async () => {
    const { code, stdout } = await run(['code']);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^guo-xia +4 +6 +4\/3 .*\*$/m);
  });

  it('shows where the printed 3 x 3 rotation fails', async () => {
    const { stdout } = await run(['code', 'phi-6-2', '--rotation', 'paper', '--effort', 0.05]);
    expect(stdout).toContain('x1 = 0.745 s1 - 0.582 s2 - 0.326 s3');
    expect(stdout).toContain('Proposition 1 (the criterion for PIC): FAILS');
    expect(stdout).toContain('rank is lost at (Re s1, Re s2, Re s3) = (2, 2, 1)');
  });

  it('does not mix a code file and JSON on standard output', async () => {
    const result = await callCli(['code', 'ciod', '--out', '-', '--json'], { cwd: scratchFolder() });
    expectRefusal(result, /both write to standard output/);
  });

  it('writes a code file that it reads back, but never over itself', async () => {
    const path = join(scratchFolder(), 'mine.json');
    await run(['code', 'ciod', '--out', path]);
    const text = readFileSync(path, 'utf8');
    expect(JSON.parse((await run(['code', path, '--json'])).stdout)).toMatchObject({
      name: 'my-ciod',
      rate: 1,
      groups: [[1], [2], [3], [4]],
      minimumDeterminant: { value: expect.closeTo(0.04, 9), exhaustive: true },
      proposition1: { holds: true },
    });
    expect(await run(['code', path, '--out', path])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('would replace'),
    });
    expect(readFileSync(path, 'utf8')).toBe(text);
  });

  it('answers a mistyped name with one line', async () => {
    const { code, stdout, stderr } = await run(['code', 'goldn']);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(/^phimodem: unknown code "goldn".*did you mean "golden"\?\n$/);
  });
});

describe('the code flags', () => {
  const quickSweep = (...args) =>
    callCli(['sweep', '--snr', 0, '--max-bits', 1, '--threads', 1, '--out', 'r.json', '--json', ...args], {
      cwd: scratchFolder(),
    });
  const curvesOf = async (...args) => JSON.parse((await quickSweep(...args)).stdout).settings.curves;
  const distinct = (curves, key) => [...new Set(curves.map((curve) => curve[key]))];

  it('take lists and repeats in place of the defaults', async () => {
    expect(await curvesOf()).toMatchObject([{ code: 'phi-4-2', qam: 16 }]);
    const curves = await curvesOf(
      '--code',
      'ciod, SM-2',
      '--code',
      'golden',
      '--qam',
      'qpsk,64-QAM',
      '--decoder',
      'ZF,ml,zf',
    );
    expect(['code', 'qam', 'decoder'].map((key) => distinct(curves, key))).toEqual([
      ['ciod', 'sm-2', 'golden'],
      [4, 64],
      ['zf', 'ml'],
    ]);
  });

  it("give the user's rotation to the codes that have one", async () => {
    const curves = await curvesOf('--code', 'phi-4-2,guo-xia,ciod', '--rotation', ROTATION);
    expect(curves.map(({ rotation }) => rotation)).toEqual(['custom', 'custom', undefined]);
    expect(loadCode('phi-4-2', { rotation: ROTATION }).phi.thetaB[0]).toEqual([0.28, 0.96]);
  });

  it.each([
    [['--qam', '32'], '4, 16, 64, 256'],
    [['--decoder', 'pics'], 'did you mean "pic"'],
    [['--rotation', 'papr'], 'did you mean "paper"'],
    [['--code', 'missing.json'], 'missing.json'],
    [['--code', 'ciod', '--rotation', ROTATION], 'no effect on ciod'],
    [['--code', 'phi-6-2', '--rotation', ROTATION], '3 x 3'],
    [['--code', 'ciod,CIOD'], 'two of the codes are named ciod'],
    [['--code', 'sm-2,sm-3', '--groups', '1/2'], '--groups does not fit sm-3'],
  ])('refuse %j', async (args, message) => {
    // Commander throws for a value that a flag's own parser refuses.
    const { stderr } = await quickSweep(...args).catch((error) => ({ stderr: error.message }));
    expect(stderr).toContain(message);
  });
});
