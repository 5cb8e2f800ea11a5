import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openExports } from '../../src/entry/recording.js';
import { ChannelSimulator, Receiver, Transmitter } from '../../src/index.js';
import { parseNpy } from '../support/arrays.js';
import { scratchFolder } from '../support/cli.js';

const STREAM = { antennas: 2, sampleRateHz: 1e6 };

/** The members of the archive are not compressed, so each `.npy` lies whole after its name. */
function readVariable(path, name) {
  const bytes = readFileSync(path);
  const start = bytes.indexOf('\x93NUMPY', bytes.indexOf(`${name}.npy`), 'latin1');
  return parseNpy(bytes.subarray(start, bytes.indexOf('PK\x03\x04', start, 'latin1')));
}

describe('the grid export', () => {
  it('gives each code its own variables, and no labels to a frame that failed', async () => {
    const saveGrid = join(scratchFolder(), 'grid.npz');
    const [output] = await openExports({ saveGrid }, STREAM);
    const receiver = new Receiver({
      ...STREAM,
      detail: output.wantsDetail(),
      onFrame: (report) => output.onFrame(report),
    });
    const link = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 1e6, snrDb: 12, seed: 1, model: { kind: 'awgn' } };
    const channel = new ChannelSimulator(link);
    for (const [code, qam] of [
      ['alamouti', 4],
      ['sm-2', 256],
    ]) {
      receiver.push(channel.idle(500));
      receiver.push(channel.process(new Transmitter({ code, qam, fec: 'none' }).transmit(new Uint8Array(20))));
    }
    receiver.push(channel.idle(500));
    receiver.flush();
    expect(await output.finish()).toMatch(
      /received is alamouti with 4-QAM, received_2 is sm-2 with 256-QAM; .* 1 failed frame$/,
    );

    const [first, second, heard] = ['codewords', 'codewords_2', 'received_2'].map((name) =>
      readVariable(saveGrid, name),
    );
    expect([first.shape, second.shape, heard.shape]).toEqual([
      [48, 2, 2],
      [48, 1, 2],
      [48, 1, 2],
    ]);
    expect(new Set(first.values.map(Math.abs))).toEqual(new Set([0.5]));
    expect(second.values.every(Number.isNaN)).toBe(true);
    expect(heard.values.every(Number.isFinite)).toBe(true);
  });

  it('refuses a file with room for one array', async () => {
    await expect(openExports({ saveGrid: join(scratchFolder(), 'x.npy') }, STREAM)).rejects.toThrow('.npz or .mat');
  });
});
