import { execFileSync, spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { readNpy, writeNpy } from '../support/arrays.js';
import { quickFolder } from '../support/link-runs.js';
import { describeWithPackages } from '../support/requirements.js';
import { mismatchDb, responseOf } from '../support/responses.js';

const PYTHON = '/usr/bin/python3';
const SUBCARRIERS = Array.from({ length: 53 }, (_, index) => index - 26).filter((subcarrier) => subcarrier !== 0);

/** A folder with room.npy: one snapshot of 3 x 4 links with five taps. */
function roomFolder() {
  const folder = quickFolder();
  const random = new Random(5);
  const values = Float32Array.from({ length: 2 * 3 * 4 * 5 }, () => random.gaussian());
  writeNpy(folder.path('room.npy'), { shape: [1, 3, 4, 5], complex: true, values });
  return folder;
}

function firstResponse(path) {
  const { shape, values } = readNpy(path);
  const [, rx, tx, taps] = shape;
  return responseOf(values.subarray(0, 2 * rx * tx * taps), [...Array(taps).keys()], SUBCARRIERS, 64);
}

describe('exports', () => {
  it('record IQ that decodes again, with an annotation and a log line for each frame', async () => {
    const folder = quickFolder();
    const sent = await folder.json(
      'loopback --in in.bin --rate 2M --freq 915M --cfo 5k --record heard --log frames.jsonl',
    );
    const lines = String(folder.read('frames.jsonl'))
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines).toMatchObject([0, 1, 2, 3].map((sequence) => ({ version: 1, sequence, ok: true, code: 'phi-4-2' })));
    for (const line of lines) expect(line.evmDb).toBeLessThan(-15);

    const { global, captures, annotations } = JSON.parse(folder.read('heard.sigmf-meta'));
    expect([global['core:sample_rate'], captures[0]['core:frequency']]).toEqual([2e6, 915e6]);
    expect(annotations.map((note) => [note['core:sample_start'], note['core:label']])).toEqual(
      lines.map(({ startSample, sequence }) => [Math.max(0, startSample), `file ${sequence}`]),
    );

    const again = await folder.start('rx --in heard --out copy --log -').done;
    expect(again.stdout).toBe(String(folder.read('frames.jsonl')));
    expect(folder.read('copy')).toEqual(folder.bytes);
    expect(sent.samples).toBe(folder.read('heard.sigmf-data').length / 32);
  });

  it('save a room so that it replays as the same room', async () => {
    const folder = roomFolder();
    await folder.json('loopback --in in.bin --snr 40 --cfo 50k --channel room.npy --save-channel measured.npy');
    const replay = await folder.json(
      'loopback --in in.bin --snr 40 --channel measured.npy --save-channel replayed.npy',
    );
    expect(Math.abs(replay.snrDb - 40)).toBeLessThan(1.5);
    expect(readNpy(folder.path('measured.npy')).shape).toEqual([4, 3, 4, 16]);
    const room = firstResponse(folder.path('room.npy'));
    for (const name of ['measured.npy', 'replayed.npy']) {
      expect(mismatchDb(firstResponse(folder.path(name)), room, SUBCARRIERS, 64)).toBeLessThan(-25);
    }
  });

  it('of a link that failed are kept, and replace no older file', async () => {
    const folder = roomFolder();
    const older = ['heard.sigmf-data', 'heard.sigmf-meta', 'frames.jsonl', 'room.npy'];
    for (const name of older) folder.write(name, 'precious');
    const exports = '--record heard --log frames.jsonl --save-channel room.npy';
    const result = await folder.json(`loopback --in in.bin --snr -30 ${exports}`, 1);
    expect(result).toMatchObject({ framesOk: 0, framesFailed: 4, framesMissed: 4, complete: false, snrDb: null });
    expect(result.stderr).toMatch(/heard\.partial\.sigmf-meta[^]*frames\.jsonl\.partial/);
    expect(folder.read('heard.partial.sigmf-data').length).toBe(32 * result.samples);
    for (const name of older) expect(String(folder.read(name))).toBe('precious');
  });
});

const numpy = spawnSync(PYTHON, ['-c', 'import numpy']).status === 0;

describeWithPackages('exports in NumPy', { 'python3-numpy': numpy }, () => {
  it('open, and the taps transform into the response', async () => {
    const folder = roomFolder();
    await folder.json('loopback --in in.bin --channel room.npy --save-channel taps.npy --save-response response.npy');
    const script = `
import json, numpy as np
taps, response = np.load('taps.npy'), np.load('response.npy')
used = ~np.isnan(response[0, 0, 0])
fitted = np.fft.fftshift(np.fft.fft(taps, 64), axes=-1)
error = np.linalg.norm((abs(fitted) - abs(response))[..., used]) / np.linalg.norm(response[..., used])
print(json.dumps([str(taps.dtype), taps.shape, response.shape, (np.flatnonzero(used) - 32).tolist(), float(error)]))`;
    const [error, ...facts] = JSON.parse(execFileSync(PYTHON, ['-c', script], { cwd: folder.cwd })).reverse();
    expect(facts.reverse()).toEqual(['complex64', [4, 3, 4, 16], [4, 3, 4, 64], SUBCARRIERS]);
    expect(error).toBeLessThan(0.05);
  });
});
