import { copyFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { scratchFolder } from '../support/cli.js';
import { callCli } from '../support/in-process-cli.js';
import { expectRefusal } from '../support/link-runs.js';
import { connectViewer, startMonitored } from '../support/monitor.js';

const FROZEN_RESULT = packageFile('test/fixtures/frozen/measure-v1.json');
const FROZEN_RUN = packageFile('test/fixtures/frozen/measure-run-v1.ci8');
const SMALL = '--code alamouti --rx 2 --frames 5 --frame-bytes 60';

function bench() {
  const cwd = scratchFolder();
  const run = (words, ...more) => callCli([...words.split(' '), ...more], { cwd });
  async function json(words, ...more) {
    const { code, stdout, stderr } = await run(words, ...more, '--json');
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }
  return { cwd, run, json, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

describe('phimodem measure', () => {
  it('agrees with a sweep of the whole modem', async () => {
    const { json } = bench();
    const setting =
      '--code phi-4-2,alamouti --rx 2 --channel tdl-a --fec 1/2 --frame-bytes 100 --snr -3,3 --iterations 1 --threads 1';
    const measured = await json(`measure ${setting} --frames 250`);
    const swept = await json(`sweep ${setting} --min-errors 1e9 --max-bits 200000 --out r.json`);
    expect(measured.points).toHaveLength(4);
    measured.points.forEach((point, index) => {
      const other = swept.points[index];
      expect(point).toMatchObject({ code: other.code, blocks: other.blocks, bits: other.bits });
      expect(Math.abs(point.snrDb - other.snrDb)).toBeLessThan(0.5);
      expect(point.berLow).toBeLessThan(other.berHigh);
      expect(point.berHigh).toBeGreaterThan(other.berLow);
      for (const count of ['blockErrors', 'missedFrames']) {
        const share = (point[count] + other[count]) / 500;
        expect(Math.abs(point[count] - other[count])).toBeLessThanOrEqual(3 * Math.sqrt(500 * share * (1 - share)));
      }
    });
    // The comparison means something only where frames are missed, and where some but not all are lost.
    expect(measured.points[0].missedFrames).toBeGreaterThan(20);
    expect(measured.points[1].bler).toSatisfy((loss) => loss > 0.2 && loss < 0.8);
  });

  it('writes JSON, CSV and a plot, and finds the same in its recording with any threads', async () => {
    const { json, read } = bench();
    // Enough frames for threads to be started.
    const files = '--frames 30 --record run --out r.json --csv r.csv --svg r.svg --iterations 1 --threads 1';
    const result = await json(`measure ${SMALL} --qam 4,16 --decoder zf,ml --snr 12 --power -24:6:0 ${files}`);
    expect(result).toMatchObject({ complete: true, framesCounted: 300, framesSkipped: 0, framesIgnored: 0 });
    expect(result.framesMissed).toBeGreaterThanOrEqual(60);
    expect(JSON.parse(read('r.json'))).toEqual(result);
    expect(read('r.csv').trimEnd().split('\n')).toHaveLength(21);
    expect(read('r.svg')).toContain('ml, 16-QAM');
    const again = await json(
      'measure --in run.sigmf-meta --decoder zf,ml --iterations 1 --threads 3 --qam 16,4 --power -24:6:0',
    );
    expect(again.points).toEqual(result.points);
  });

  it("sends to a recording in a rotation of the user's, which the receiver must have too", async () => {
    const { cwd, run, json } = bench();
    const rotation = (cos, sin) => `{thetaA: [[${cos}, ${sin}], [-${sin}, ${cos}]], thetaB: [[0.6, 0.8], [-0.8, 0.6]]}`;
    writeFileSync(join(cwd, 'own.json'), rotation(0.6, 0.8));
    writeFileSync(join(cwd, 'other.json'), rotation(0.28, 0.96));
    const sent = await json('measure --send --record tx --rotation own.json --power 0 --frames 3 --frame-bytes 60');
    expect(sent.frames).toBe(14);
    const { points } = await json('measure --in tx.sigmf-meta --rotation own.json');
    expect(points).toMatchObject([{ code: 'phi-4-2', blocks: 3, bler: 0 }]);
    expect(await run('measure --in tx.sigmf-meta --rotation other.json')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/sender's plan has --rotation custom-/),
    });
  });

  it("refuses a plan that is not the sender's, and writes nothing", async () => {
    const { cwd, run } = bench();
    const { code, stderr } = await run('measure --power -10,0 --fec 3/4 --code sm-1 --out r.json --in', FROZEN_RUN);
    expect(stderr).toContain("the sender's plan has --power 0,-20, not 0,-10; --fec 1/2, not 3/4.");
    expect(code).toBe(2);
    expect(readdirSync(cwd)).toEqual([]);
  });

  it('says why nothing was measured, and keeps an older recording', async () => {
    const { cwd, run, read } = bench();
    writeFileSync(join(cwd, 'run.sigmf-meta'), 'older');
    const { code, stderr } = await run(`measure ${SMALL} --snr -30 --record run --out r.json`);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/no frame of a measurement was found\n- /)]);
    expect(read('run.sigmf-meta')).toBe('older');
    expect(readdirSync(cwd).sort()).toEqual(['run.partial.sigmf-data', 'run.partial.sigmf-meta', 'run.sigmf-meta']);
  });

  it('keeps what a recording that ends early holds, and says that it is unfinished', async () => {
    const { cwd, run, read } = bench();
    writeFileSync(join(cwd, 'cut.ci8'), readFileSync(FROZEN_RUN).subarray(0, 30_000));
    const { code, stderr } = await run('measure --in cut.ci8 --out r.json');
    expect([code, stderr]).toEqual([1, expect.stringContaining('the end of the run was not heard')]);
    expect(JSON.parse(read('r.json'))).toMatchObject({ complete: false, ending: 'unheard', framesMissed: 0 });
  });

  it('puts the files of an unfinished run beside older ones', async () => {
    const { cwd, run, read } = bench();
    writeFileSync(join(cwd, 'cut.ci8'), readFileSync(FROZEN_RUN).subarray(0, 30_000));
    const older = ['r.json', 'r.svg', 'run.sigmf-meta', 'run.sigmf-data'];
    for (const name of older) writeFileSync(join(cwd, name), 'older');
    const { code, stderr } = await run('measure --in cut.ci8 --out r.json --svg r.svg --record run');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/r\.json\.partial.*run\.partial\.sigmf-meta/s)]);
    expect(older.map(read)).toEqual(older.map(() => 'older'));
    expect(JSON.parse(read('r.json.partial')).complete).toBe(false);
  });

  it('shows a run on the monitor, closes it on Ctrl-C, and keeps the result so far', async () => {
    const { cwd, read } = bench();
    const flags = `measure ${SMALL} --frames 1e6 --power 0 --out r.json`;
    const { child, done, url } = await startMonitored(flags.split(' '), { cwd });
    const viewer = await connectViewer(url);
    await viewer.find('update', ({ frame }) => frame?.qam === 16 && frame.decoded);
    child.kill('SIGINT');
    expect(await done).toMatchObject({ code: 1, stderr: expect.stringContaining('interrupted') });
    expect(JSON.parse(read('r.json'))).toMatchObject({ complete: false, ending: 'closed', framesMissed: 0 });
  });

  it.each([
    ['--snr 0,90', /may span at most 80 dB/],
    ['--power -10,0 --snr 5,10', /give one --snr/],
    ['--code sm-4 --rx 1 --decoder zf', /zf cannot decode sm-4/],
    ['--frames 1e7', /at most \d+ frames for each/],
    ['--send', /say where --send goes/],
    ['--send --record x --decoder ml', /--decoder is for the receiver/],
    ['--receive', /needs a real --radio/],
    ['--in x.cf32 --snr 3', /--snr is for the simulated channel/],
    ['--from r.json --code ciod', /--code cannot change a stored result/],
    ['--svg plot.png', /--svg writes SVG/],
    ['--from r.json --out r.json', /would replace/],
  ])('refuses %s', async (flags, message) => {
    expectRefusal(await bench().run(`measure ${flags}`), message);
  });
});

describe('what version 1 of measure stored', () => {
  it('opens a result, and draws each of its figures', async () => {
    const { cwd, run, json, read } = bench();
    copyFileSync(FROZEN_RESULT, join(cwd, 'r.json'));
    expect(await json('measure --from r.json')).toEqual(JSON.parse(read('r.json')));
    for (const [metric, label] of Object.entries({ evm: 'EVM (dB)', goodput: 'Goodput (Mbit/s)' })) {
      const { stdout } = await run(`measure --from r.json --metric ${metric} --svg p.svg`);
      expect(stdout).toMatch(/^ +-24 +-1\d\.\d\* .* 20 +20 +- +0$/m);
      expect(read('p.svg')).toContain(label);
      expect(read('p.svg')).not.toContain('NaN');
    }
  });

  it('measures a recorded run', async () => {
    const { points, complete } = await bench().json('measure --in', FROZEN_RUN);
    expect(complete).toBe(true);
    expect(points.map(({ qam, powerDb, blocks }) => [qam, powerDb, blocks].join(' '))).toEqual([
      '4 -20 2',
      '4 0 2',
      '16 -20 2',
      '16 0 2',
    ]);
    expect(points.filter(({ powerDb }) => powerDb === 0)).toMatchObject(Array(2).fill({ ber: 0, rawBer: 0 }));
  });
});
