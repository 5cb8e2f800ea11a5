import { expect, it } from 'vitest';
import { linkFolder } from '../support/link-runs.js';
import { RADIO_FLAGS, describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

describeWithVirtualRadio('phimodem loopback on a radio', () => {
  it.each([
    ['uhd', '2 antennas'],
    ['pluto', '1 antenna'],
  ])('sends the default code through the antennas that a %s has, and says so', async (personality, antennas) => {
    const board = virtualAir().board({ personality });
    const flags = [
      '--freq',
      '2.45G',
      '--rate',
      '2.5M',
      '--tx-gain',
      personality === 'pluto' ? '49' : '40',
      '--rx-gain',
      '40',
    ];
    const { code, stdout, stderr } = await linkFolder(100).run([
      'loopback --in in.bin --repeat 3 --radio',
      board,
      ...flags,
    ]);
    expect(code, stderr).toBe(0);
    expect(stdout).toContain(`a code for 4 antennas sent through ${antennas},`);
  });

  it('keeps what was received when the device vanishes, and replaces nothing', async () => {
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
