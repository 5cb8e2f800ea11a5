import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Random } from '../../src/dsp/random.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { connectViewer, socketUrl, startMonitored, until } from '../support/monitor.js';

describe('loopback --monitor', () => {
  it("runs until stopped, serves the manual's client, obeys a viewer and explains a failure", async () => {
    const run = await startMonitored(['loopback', '--pace', '200k', '--json']);
    expect(run.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);

    const [, script] = /```js\n([^]*?)```/.exec(readFileSync(packageFile('docs/monitor-protocol.md'), 'utf8'));
    expect(script.trimEnd().split('\n').length).toBeLessThanOrEqual(10);
    const client = spawn(process.execPath, ['--input-type=module'], { cwd: packageFile('.') });
    onTestFinished(() => void client.kill());
    let printed = '';
    client.stdout.on('data', (text) => (printed += text));
    client.stdin.end(script.replace('ws://127.0.0.1:8642/ws', socketUrl(run.url)));
    await until(() => /phi-4-2: EVM -\d+\.\d dB, strongest bin -[123]\d\.\d dBFS/.test(printed));
    client.kill();

    const viewer = await connectViewer(run.url);
    viewer.set({ decoder: 'pic', fec: '3/4' });
    await viewer.find('update', ({ frame }) => frame?.decoder === 'pic' && frame.fec === '3/4' && frame.decoded);
    viewer.set({ code: 'tast-4', qam: 256, decoder: 'ml' });
    expect((await viewer.find('refused')).reason).toMatch(/^ml would search/);
    viewer.set({ snrDb: 2 });
    const { hints, measurement } = await viewer.find('status', ({ state, hints }) => state === 'failing' && hints[0]);
    expect(hints[0].kind).toBe('low-snr');
    expect(measurement.goodputBps ?? 0).toBe(0);

    run.child.kill('SIGINT');
    const { code, stdout } = await run.done;
    expect(code).toBe(0);
    expect(JSON.parse(stdout).framesFailed).toBeGreaterThan(0);
    await viewer.closed;
    expect(viewer.messages.at(-1)).toEqual({ type: 'end' });
  });

  it('changes no result of a run that has its own end', async () => {
    const args = ['loopback', '--repeat', 1, '--frame-bytes', 100, '--snr', 9, '--threads', 1, '--json'];
    const [plain, watched] = await Promise.all([runCli(args), runCli([...args, '--monitor', 0])]);
    expect(JSON.parse(watched.stdout)).toEqual(JSON.parse(plain.stdout));
  });

  it('on another address, makes up a token and requires it', async () => {
    // All of 127.0.0.0/8 is this machine on Linux; elsewhere ::ffff:127.0.0.1 is the other name for it.
    const host = process.platform === 'linux' ? '127.0.0.2' : '::ffff:127.0.0.1';
    const { url } = await startMonitored(['loopback', '--pace', '10k', '--monitor-host', host]);
    expect(url).toMatch(/\/\?token=[\w-]{24}$/);
    await expect(connectViewer(url.split('?')[0])).rejects.toThrow('401');
    await (await connectViewer(url)).find('hello');
  });

  it('names a port that is in use', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const { port } = server.address();
    const { code, stderr } = await runCli(['loopback', '--monitor', port]);
    expect(code).toBe(2);
    expect(stderr).toMatch(new RegExp(`^phimodem: port ${port} is in use.*another port.*\\n$`));
  });

  it.each([
    [['--monitor-host', '127.0.0.1'], '--monitor-host needs --monitor'],
    [['--monitor', 0, '--monitor-token', 'short'], '--monitor-token must be 16 to 128'],
    [['--pace', '1M'], '--pace needs --monitor'],
  ])('refuses %j', async (flags, message) => {
    expect(await runCli(['loopback', ...flags])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});

it('rx --monitor replays a recording no faster than its pace, and still delivers the file', async () => {
  const cwd = scratchFolder();
  const file = Buffer.from(new Random(1).bytes(30_000));
  writeFileSync(join(cwd, 'file'), file);
  const { samples } = JSON.parse(
    (await runCli(['tx', '--in', 'file', '--out', 'x.sigmf-meta', '--json'], { cwd })).stdout,
  );

  const run = await startMonitored(['rx', '--in', 'x.sigmf-meta', '--out', 'copy', '--pace', samples], { cwd });
  const viewer = await connectViewer(run.url);
  viewer.set({ snrDb: 0 });
  await viewer.closed;
  expect((await run.done).code).toBe(0);
  expect(readFileSync(join(cwd, 'copy'))).toEqual(file);
  expect((await viewer.find('hello')).choices).toBeNull();
  await viewer.find('refused');
  const { counters, measurement } = viewer.messages.findLast(({ type }) => type === 'status');
  expect(counters).toMatchObject({ samples, framesOk: 20, framesMissed: 0 });
  expect(measurement.timeSeconds).toBeGreaterThan(0.95);
});

it('rx --monitor with no output stays up when the recording ends, until Ctrl-C', async () => {
  const cwd = scratchFolder();
  await runCli(['tx', '--in', '-', '--out', 'x.sigmf-meta'], { cwd, input: 'Φ' });
  const run = await startMonitored(['rx', '--in', 'x.sigmf-meta', '--pace', '1M'], { cwd });
  const first = await connectViewer(run.url);
  await first.find('status', ({ replay, counters }) => replay?.ended && counters.framesOk > 0);
  await (await connectViewer(run.url)).find('update', ({ frame }) => frame?.decoded);
  run.child.kill('SIGINT');
  expect(await run.done).toMatchObject({ code: 0, stdout: expect.stringMatching(/Frames/) });
});
