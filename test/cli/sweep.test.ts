import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { scratchFolder, startCli } from '../support/cli.js';
import { callCli } from '../support/in-process-cli.js';

let cwd;
beforeEach(() => {
  cwd = scratchFolder();
  vi.stubEnv('XDG_CACHE_HOME', join(cwd, 'cache'));
});
afterEach(() => void vi.unstubAllEnvs());

const start = (line) => startCli(line.split(' '), { cwd });
const run = (line) => callCli(line.split(' '), { cwd });
const read = (name) => readFileSync(join(cwd, name), 'utf8');
async function json(line) {
  const { code, stdout, stderr } = await run(`${line} --json`);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

it('prints a table and writes JSON, CSV and SVG', async () => {
  const lists = '--code phi-4-2,ciod --decoder pic,zf --bits-per-use 8 --snr -2,14:4:18 --max-bits 1e5';
  const { code, stdout, stderr } = await start(`sweep ${lists} --seed 5 --out r.json --csv r.csv --svg r.svg`).done;
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/ciod, zf, 256-QAM, 4 rx\nSNR dB.*stopped by\n +-2 .* errors\n/);

  const result = JSON.parse(read('r.json'));
  expect(result).toMatchObject({ version: 1, seed: 5, complete: true, phimodemVersion: expect.any(String) });
  expect(result.points).toHaveLength(12);
  const { bitErrors, bits, ber, berLow, berHigh, ...rest } = result.points[1];
  expect(rest).toMatchObject({ code: 'phi-4-2', decoder: 'pic', qam: 64, rx: 4, snrDb: 14 });
  expect([berLow < ber, ber, ber < berHigh]).toEqual([true, bitErrors / bits, true]);
  expect(read('r.csv')).toMatch(/^code,decoder,qam,rx,snrDb,.*\nphi-4-2,pic,64,4,-2,/);
  expect(read('r.svg')).toContain('>ciod, zf, 256-QAM<');
});

it.each(['--modem', '--fec 1/2', '--channel rayleigh', '--cfo 1k'])('sends frames for %s', async (flag) => {
  const { settings, points } = await json(`sweep ${flag} --snr 40 --max-bits 2e4 --threads 1`);
  expect(settings.modem).toMatchObject({ frameBytes: 1500, channel: { kind: 'rayleigh' } });
  expect(points).toMatchObject([{ blocks: 2, bits: 24_000, bitErrors: 0, stoppedBy: 'bits' }]);
});

describe('a sweep that is stopped inside a point', () => {
  // No machine ends this before the test has stopped it.
  const ENDLESS = 'sweep --qam 64 --snr 18 --threads 1 --min-errors 1e12 --max-bits 1e14';
  const bitsIn = (file) => JSON.parse(read(file)).points[0].bits;
  const waitFor = (check) => vi.waitFor(check, { timeout: 100_000, interval: 20 });

  it('goes on from --out after kills, with the counts of an unbroken run', async () => {
    let bits = 0;
    for (let life = 0; life < 2; life++) {
      const { child, done } = start(`${ENDLESS} --out r.json`);
      await waitFor(() => expect(bitsIn('r.json')).toBeGreaterThan(bits));
      child.kill('SIGKILL');
      expect((await done).stderr).toBe(life === 0 ? '' : 'Resuming from r.json.\n');
      bits = bitsIn('r.json');
    }
    const [unbroken] = (await json(`${ENDLESS} --threads 2 --max-bits ${bits}`)).points;
    expect(JSON.parse(read('r.json')).points).toEqual([{ ...unbroken, stoppedBy: 'unfinished' }]);
  });

  it('keeps its counts in the cache without --out, and exits with 1', async () => {
    const { child, done } = start(`${ENDLESS} --csv r.csv --json`);
    const cached = () =>
      join(
        'cache/phimodem',
        readdirSync(join(cwd, 'cache/phimodem')).find((name) => name[0] !== '.'),
      );
    await waitFor(() => bitsIn(cached()));
    child.kill('SIGINT');
    const { code, stdout, stderr } = await done;
    expect([code, stderr]).toEqual([1, expect.stringContaining('the same command goes on from here')]);
    expect(JSON.parse(stdout)).toEqual(JSON.parse(read(cached())));
    expect(existsSync(join(cwd, 'r.csv'))).toBe(false);

    const again = start(ENDLESS);
    await waitFor(() => expect(again.output.stderr).toContain('Resuming from'));
  });
});

it('replaces another result only with --restart', async () => {
  await json('sweep --snr 0 --out r.json');
  const before = read('r.json');
  const { code, stderr } = await run('sweep --snr 0 --seed 2 --out r.json');
  expect([code, stderr]).toEqual([2, expect.stringMatching(/holds another sweep: its seed is 1, not 2.*--restart/)]);
  expect(read('r.json')).toBe(before);
  expect(await json('sweep --snr 0 --seed 2 --out r.json --restart')).toEqual(JSON.parse(read('r.json')));
});

it('refuses a shard that does not exist', async () => {
  await expect(run('sweep --shard 0/4')).rejects.toThrow(/i from 1 to n/);
});

it('adds to a stored sweep and says so, and draws it with another against Eb/N0', async () => {
  await json('sweep --rx 1,2 --snr 10 --max-bits 1e5 --out a.json');
  const { stdout, stderr } = await run('sweep --rx 1,2 --snr 10,14 --max-bits 1e5 --out a.json');
  expect(stderr).toBe('Adding to a.json: 2 new points.\n');
  expect(stdout).toBe((await run('sweep --rx 1,2 --snr 10,14 --max-bits 1e5')).stdout);
  await json(
    'sweep --rx 2 --snr 10,14 --max-bits 1e5 --no-modem --tx-correlation 0.9 --estimate-error -15 --out b.json',
  );
  expect(await run('plot a.json b.json --axis ebn0 --svg p.svg')).toMatchObject({ code: 0, stderr: '' });
  expect(read('p.svg')).toMatch(/Eb\/N0 per receive antenna.*>2 rx, tx correlation 0.9, estimate error -15 dB</s);
});

it('writes a Slurm script whose shards merge into the whole sweep', async () => {
  const sweep = 'sweep --rx 1 --snr=-1,20 --min-errors 1e9 --max-bits 3e5';
  await json(`${sweep} --slurm it's.sh --shards 2`);
  for (const task of ['1', '2']) {
    execFileSync('sh', [join(cwd, "it's.sh")], { env: { ...process.env, SLURM_ARRAY_TASK_ID: task } });
  }
  const merged = await json("merge it's-shard-2.json it's-shard-1.json");
  expect(merged.points).toEqual((await json(sweep)).points);
  expect(readdirSync(cwd).includes('cache') ? readdirSync(join(cwd, 'cache/phimodem')) : []).toEqual([]);
  const repeated = await run("merge it's-shard-1.json it's-shard-1.json");
  expect([repeated.code, repeated.stdout]).toEqual([2, '']);
});

it.each([
  ['sweep --iterations 3', /--iterations is for the whole modem.*add --fec or --modem/],
  ['sweep --no-modem --cfo 1k', /the CFO needs a waveform/],
  ['sweep --code alamouti --tx 4', /made for 2 antennas, so --tx cannot be 4/],
  ['plot notes.json --svg p.svg', /notes.json is not the result of a sweep or of a measurement/],
  ['sweep --shards 4', /goes with --slurm/],
  ['sweep --out r.csv', /use --csv/],
  ['sweep --csv nowhere/r.csv', /cannot write nowhere/],
  ['sweep --out notes.json', /notes.json is not a valid sweep result/],
  ['sweep --code phi-4-3 --bits-per-use 8', /only 3, 6, 9, 12/],
  ['sweep --code sm-4 --rx 1 --decoder zf --slurm job.sh', /zf cannot decode sm-4/],
])('refuses %s', async (line, message) => {
  writeFileSync(join(cwd, 'notes.json'), '{"mine": 1}');
  const { code, stdout, stderr } = await run(line);
  expect([code, stdout, stderr.trimEnd().split('\n')]).toEqual([2, '', [expect.stringMatching(message)]]);
  expect(readdirSync(cwd)).toEqual(['notes.json']);
  expect(read('notes.json')).toBe('{"mine": 1}');
});
