import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { BIN } from '../support/cli.js';
import { eventually, expectRefusal, linkFolder, quickFolder } from '../support/link-runs.js';
import { localSocket } from '../support/udp.js';

const SAMPLE_BYTES = 4 * 8;

/** Silences frames of a recording whose frames all have one length. */
function eraseFrames(folder, { frames, samples }, erased) {
  const data = folder.read('air.sigmf-data');
  const frameBytes = (SAMPLE_BYTES * samples) / frames;
  for (const frame of erased) data.fill(0, frame * frameBytes, (frame + 1) * frameBytes);
  folder.write('air.sigmf-data', data);
}

/** Runs with files limited to 16 blocks, which fails a write as a full disk does. */
function runOnSmallDisk(folder, command) {
  const script = `trap '' XFSZ; ulimit -f 16; exec "$0" "$@"`;
  return spawnSync('sh', ['-c', script, process.execPath, BIN, ...command.split(' ')], {
    cwd: folder.cwd,
    encoding: 'utf8',
  });
}

describe('phimodem tx and rx through a recording', () => {
  it.each([0, 4501])('carry a file of %i bytes, and rx learns the format by itself', async (size) => {
    const folder = quickFolder(size);
    const sent = await folder.json('tx --in in.bin --out air.sigmf-meta --qam 64 --fec 5/6 --fft 256 --rate 5M');
    expect(sent.frames).toBe(size === 0 ? 1 : 4);
    expect(statSync(folder.path('air.sigmf-data')).size).toBe(SAMPLE_BYTES * sent.samples);
    const received = await folder.json('rx --in air.sigmf-meta --out copy');
    expect(received).toMatchObject({ framesOk: sent.frames, framesFailed: 0, bytes: size, complete: true, qam: 64 });
    expect(folder.read('copy')).toEqual(folder.bytes);
  });

  it("send a code through fewer antennas, or one of the user's own, and record the passes allowed", async () => {
    const folder = quickFolder(100);
    expect((await folder.json('tx --in in.bin --out air --tx 2')).mixed).toEqual({ codeAntennas: 4, txAntennas: 2 });
    expect(await folder.json('rx --in air --out copy --iterations 1')).toMatchObject({ complete: true, iterations: 1 });

    const code = packageFile('test/fixtures/frozen/code-v1.json');
    await folder.json(['tx --in in.bin --out air --code', code]);
    expect((await folder.json('rx --in air --out copy', 1)).stderr).toMatch(/sender's code file as --code/);
    expect(await folder.json(['rx --in air --out copy --code', code])).toMatchObject({ complete: true });
  });

  it('fill gaps from a repeat, and name them when that fails', async () => {
    const folder = quickFolder();
    const sent = await folder.json('tx --in in.bin --out air.sigmf-meta --repeat 2');
    eraseFrames(folder, sent, [0, 2, 5]);
    expect(await folder.json('rx --in air --out copy')).toMatchObject({
      framesOk: 5,
      framesFailed: 3,
      framesMissed: 3,
    });
    expect(folder.read('copy')).toEqual(folder.bytes);

    eraseFrames(folder, sent, [1]);
    const { code, stdout, stderr } = await folder.run('rx --in air --out copy');
    expect(code).toBe(1);
    expect(stdout).toContain('4 good, 4 failed (4 never seen)');
    expect(stderr).toContain('1500 of 6000 bytes missing (1500-2999); what arrived is in copy.partial');
    expect(folder.read('copy')).toEqual(folder.bytes);
    expect(folder.read('copy.partial')).toEqual(Buffer.from(folder.bytes).fill(0, 1500, 3000));
  });

  it('report the goodput of one pass however often a file is repeated, and the real name of the recording', async () => {
    const folder = quickFolder(4000);
    const goodput = async (command) => /^Goodput +(\S+ \S+)/m.exec((await folder.run(command)).stdout)[1];
    const once = await goodput('tx --in in.bin --out air');
    expect(await goodput('tx --in in.bin --out air --repeat 3')).toBe(once);
    expect(await goodput('rx --in air --out copy')).toBe(once);
    expect((await folder.run('tx --in in.bin --out air')).stdout).toMatch(/^Recording air\.sigmf-meta,/);
  });

  it('leave existing files alone when the disk fills', async () => {
    const folder = quickFolder(30_000);
    await folder.json('tx --in in.bin --out air.sigmf-meta');
    const recording = folder.read('air.sigmf-data');
    folder.write('copy', 'precious');

    const tx = runOnSmallDisk(folder, 'tx --in in.bin --out air.sigmf-meta --qam 4');
    expect(tx).toMatchObject({ status: 2, stderr: expect.stringMatching(/cannot write air/) });
    expect(folder.read('air.sigmf-data').equals(recording)).toBe(true);

    const rx = runOnSmallDisk(folder, 'rx --in air --out copy');
    expect(rx).toMatchObject({ status: 2, stderr: expect.stringMatching(/cannot write copy.*missing.*copy\.partial/) });
    expect(String(folder.read('copy'))).toBe('precious');
    expect(folder.read('copy.partial').subarray(0, 7500)).toEqual(folder.bytes.subarray(0, 7500));
    expect(folder.names()).toEqual(['air.sigmf-data', 'air.sigmf-meta', 'copy', 'copy.partial', 'in.bin']);
  });

  it('leave existing files alone when killed, and the recording that was cut short opens', async () => {
    const folder = quickFolder(2e7);
    for (const name of ['copy', 'air.sigmf-meta', 'air.sigmf-data']) folder.write(name, 'precious');
    const tx = folder.start('tx --in in.bin --out air');
    await eventually(() => expect(statSync(folder.path('air.partial.sigmf-data')).size).toBeGreaterThan(1e6));
    tx.child.kill('SIGKILL');
    await tx.done;

    const { bytes } = await folder.json('rx --in air.partial.sigmf-meta --out copy', 1);
    expect(bytes).toBeGreaterThanOrEqual(4500);
    expect(folder.read('copy.partial').equals(folder.bytes.subarray(0, bytes))).toBe(true);
    for (const name of ['copy', 'air.sigmf-meta', 'air.sigmf-data']) expect(String(folder.read(name))).toBe('precious');
  });

  it('say why nothing decodes', async () => {
    const folder = quickFolder(3000);
    await folder.json('tx --in in.bin --out air --code phi-2-1');
    const { findings, stderr } = await folder.json('rx --in air --swap-iq --out copy', 1);
    expect(findings[0].kind).toBe('swapped-iq');
    expect(stderr).toContain(`no frame was found\n- ${findings[0].message}\n  ${findings[0].remedy}`);
  });

  it('do not write over what they read', async () => {
    const folder = quickFolder(10);
    await folder.json('tx --in in.bin --out air');
    expectRefusal(await folder.run('rx --in air.sigmf-meta --out air.sigmf-data'), /--out would replace/);
    expectRefusal(await folder.run('rx --in air --out copy --record air'), /--record would replace/);
    expectRefusal(await folder.run('tx --in air.sigmf-data --out air.sigmf-meta'), /--out would replace/);
    folder.write('own.json', '[[0.6, 0.8], [-0.8, 0.6]]');
    expectRefusal(await folder.run('rx --in air --rotation own.json --log own.json'), /which --rotation also uses/);
    expectRefusal(await folder.run('loopback --rotation own.json --out own.json'), /which --rotation also uses/);
  });

  it('write no recording of half a file, and say so in JSON too', async () => {
    const folder = linkFolder(2e7);
    const { complete, error, stderr } = await folder.json('tx --in in.bin --out air --duration 1ms', 1);
    expect(stderr).toMatch(/stopped by --duration after \d+ of the file's 13334 frames/);
    expect([complete, `phimodem: ${error}\n`]).toEqual([false, stderr]);
    expect(folder.names()).toEqual(['in.bin']);
  });

  it('carry datagrams, one to a frame', async () => {
    const [folder, socket] = [quickFolder(), await localSocket()];
    const datagrams = [Buffer.from('first'), Buffer.alloc(0), folder.bytes];
    const tx = folder.start('tx --udp-in 0 --out air --json');
    const [, port] = await eventually(
      () => /on 127\.0\.0\.1:(\d+)/.exec(tx.output.stderr) ?? expect.fail('not listening'),
    );
    for (const datagram of datagrams) {
      const before = statSync(folder.path('air.sigmf-data')).size;
      await socket.send(datagram, Number(port));
      await eventually(() => expect(statSync(folder.path('air.sigmf-data')).size).toBeGreaterThan(before));
    }
    tx.child.kill('SIGINT');
    const { code, stdout } = await tx.done;
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ frames: 3, datagrams: { received: 3, droppedQueueFull: 0, unsent: 0 } });

    const received = await folder.json(`rx --in air --udp-out ${socket.port}`);
    expect(received).toMatchObject({ complete: true, bytes: 6005, datagrams: { forwarded: 3, dropped: 0 } });
    await eventually(() => expect(socket.received).toEqual(datagrams));
    expect((await folder.json('rx --in air --out copy', 1)).stderr).toMatch(/of the kind "datagram"/);
  });

  it('name a word that belongs to no flag', async () => {
    expectRefusal(await linkFolder().run('tx in.bin --out air'), /"in\.bin" belongs to no flag/);
  });

  it.each([
    ['tx --in in.bin', /--out RECORDING or --radio/],
    ['tx --in absent --out air', /cannot read absent: no such file/],
    ['tx --in in.bin --out air --repeat forever', /fill the disk/],
    ['rx --in air', /--out FILE or --udp-out/],
  ])('refuse %s', async (command, message) => {
    const folder = quickFolder();
    expectRefusal(await folder.run(command), message);
    expect(folder.names()).toEqual(['in.bin']);
  });
});
