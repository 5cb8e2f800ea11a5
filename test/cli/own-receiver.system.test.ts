// Runs docs/own-receiver.md.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { isInstalled, python } from '../support/arrays.js';
import { runCli } from '../support/cli.js';
import { folderOfModules, ownReceiverBlocks } from '../support/manual.js';
import { describeWithPackages } from '../support/requirements.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

/** The points that the page's command with these words gives. */
async function pointsOf(words, cwd, change = (word) => word) {
  const [, ...line] = ownReceiverBlocks('sh')
    .find((block) => block.includes(words))
    .trim()
    .split(' ');
  const { code, stdout, stderr } = await runCli([...line.flatMap(change), '--json'], { cwd });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout).points;
}

it('has the figures of K-best and PIC', async () => {
  const points = await pointsOf('k-best.mjs --rx 2', folderOfModules());
  expect(points.map(({ ber }) => ber.toExponential(1))).toEqual(['8.7e-3', '3.1e-3']);
});

it('has an estimator that lies between least squares and the reference', async () => {
  const [ls, average, , perfect] = await pointsOf('average.mjs', folderOfModules());
  expect(average.ber).toBeLessThan(ls.ber / 2);
  expect(average.ber).toBeGreaterThan(perfect.ber);
});

it('has programs that run', () => {
  const cwd = folderOfModules();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(packageFile(''), join(cwd, 'node_modules/phimodem'));
  const run = (name) => execFileSync(process.execPath, [name], { cwd, encoding: 'utf8' });
  expect(run('compare.mjs')).toMatch(/^zf (0\.\d+)\nMine@\w{8} \1\n$/);
  expect(run('coded.mjs')).toBe('0 bits wrong\n');
});

describeWithVirtualRadio('K-best over the virtual radio', () => {
  it('makes fewer raw errors than PIC on the same samples', async () => {
    const board = virtualAir().board();
    const onOwnAir = (word) => (word === 'driver=virtual' ? board : word);
    const [pic, kBest] = await pointsOf('--radio', folderOfModules(), onOwnAir);
    expect(kBest.rawBits).toBe(pic.rawBits);
    expect(kBest.missedFrames).toBeLessThan(kBest.blocks);
    expect(kBest.rawBitErrors).toBeLessThan(pic.rawBitErrors);
  });
});

describeWithPackages('a saved grid in NumPy', { 'python3-scipy': isInstalled('python3-scipy') }, () => {
  const [script] = ownReceiverBlocks('python');
  const rawBerIn = (cwd) => Number(python(script, cwd).split(' ').at(-1));

  it('reaches the raw BER of measure, with labels for the frames that failed', async () => {
    const cwd = folderOfModules();
    const [point] = await pointsOf('--save-grid', cwd, (word) => (word === '8' ? ['2', '--iterations', '1'] : word));
    expect(point.blockErrors).toBeGreaterThan(0);
    expect(script.trim().split('\n')).toHaveLength(10);
    expect(rawBerIn(cwd)).toBeCloseTo(point.rawBer, 4);
    const facts = `g = np.load('grid.npz'); misfit = abs(g['received'] - g['codewords'] @ g['channel']) ** 2
print(round(misfit.mean() / g['noiseVariance'].mean()), len(set(g['frame'][g['frameOk'] == 0])), len(set(g['subcarrier'])))`;
    expect(python(facts, cwd)).toBe(`1 ${point.blockErrors} 48\n`);
  });

  it('reads a grid of version 1', () => {
    const cwd = folderOfModules();
    copyFileSync(packageFile('test/fixtures/frozen/grid-v1.npz'), join(cwd, 'grid.npz'));
    const ours = python("g = np.load('grid.npz'); print(np.mean((g['llrs'] < 0) != g['bits']))", cwd);
    expect(Number(ours)).toBeGreaterThan(0);
    expect(rawBerIn(cwd)).toBe(Number(ours));
  });
});
