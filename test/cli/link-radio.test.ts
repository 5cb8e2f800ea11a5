import { expect, it } from 'vitest';
import { eventually, linkFolder } from '../support/link-runs.js';
import { RADIO_FLAGS, describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

/** Starts `rx` and waits until samples reach it. */
async function listen(folder, board) {
  const rx = folder.start(['rx --out copy --record heard --json --radio', board, ...RADIO_FLAGS.rx]);
  await eventually(() => expect(folder.read('heard.sigmf-data').length).toBeGreaterThan(0));
  return rx;
}

describeWithVirtualRadio('the link commands on a radio', () => {
  it('carry a file from tx to an rx that stops by itself', async () => {
    const [folder, air] = [linkFolder(), virtualAir()];
    const rx = await listen(folder, air.board({ serial: 'B' }));
    const tx = ['tx --in in.bin --code phi-2-1 --repeat 3 --radio', air.board({ ppm: 10 }), ...RADIO_FLAGS.tx];
    expect(await folder.json(tx)).toMatchObject({ frames: 12 });
    const { code, stdout, stderr } = await rx.done;
    expect(code, stderr).toBe(0);
    expect(Math.abs(JSON.parse(stdout).cfoHz - 24.5e3)).toBeLessThan(100);
    expect(folder.read('copy')).toEqual(folder.bytes);
  });

  it('keep what was received when the device vanishes, and replace nothing', async () => {
    const folder = linkFolder(3e5);
    for (const name of ['copy', 'room.npy']) folder.write(name, 'precious');
    const board = virtualAir().board({ vanish: 'write', after_samples: 200_000 });
    const command = 'loopback --in in.bin --out copy --save-channel room.npy --code phi-2-1 --radio';
    const { bytes, missing, stderr } = await folder.json([command, board, ...RADIO_FLAGS.both], 1);
    expect(stderr).toMatch(/unplugged; the file is incomplete.*copy\.partial/);
    expect(bytes).toBeGreaterThan(0);

    const expected = Buffer.from(folder.bytes);
    for (const [start, end] of missing) expected.fill(0, start, end);
    const partial = folder.read('copy.partial');
    expect(partial.length >= bytes && partial.equals(expected.subarray(0, partial.length))).toBe(true);
    expect(folder.names()).toEqual(['copy', 'copy.partial', 'in.bin', 'room.npy', 'room.npy.partial']);
    expect(['copy', 'room.npy'].map((name) => String(folder.read(name)))).toEqual(['precious', 'precious']);
  });
});
