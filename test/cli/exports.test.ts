import { execFileSync } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { describe, expect, it } from 'vitest';
import { parseNpy, readNpy } from '../support/arrays.js';
import { expectRefusal, quickFolder } from '../support/link-runs.js';
import { mismatchDb, responseOf } from '../support/responses.js';
import { SUBCARRIERS, roomFolder } from '../support/room.js';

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

  it('to a named pipe have their true shape', async () => {
    const folder = roomFolder();
    execFileSync('mkfifo', [folder.path('pipe')]);
    const reading = readFile(folder.path('pipe'));
    await folder.json('loopback --in in.bin --channel room.npy --save-channel pipe');
    const { shape, values } = parseNpy(await reading);
    expect([shape, values.length]).toEqual([[4, 3, 4, 16], 2 * 4 * 3 * 4 * 16]);
  });

  it('record the frequency that is at the centre after an offset', async () => {
    const folder = quickFolder(100);
    await folder.json('loopback --in in.bin --freq 915M --cfo 1M --record heard');
    await folder.json('rx --in heard --recording-offset 1M --record centred');
    expect(JSON.parse(folder.read('centred.sigmf-meta')).captures[0]['core:frequency']).toBe(916e6);
  });

  it('draw each layer as a cloud around every QAM point', async () => {
    const folder = quickFolder();
    await folder.json('loopback --in in.bin --snr 35 --save-constellations c.svg');
    const svg = String(folder.read('c.svg'));
    const [, , ...panels] = svg.split(/>(?=Layer)/).slice(1);
    expect(svg).toMatch(
      /phi-4-2, 16-QAM, mmse-pic-sic: 4 frames, 0 failed[^]*Antenna 3[^]*Layer 2, equalised, still rotated/,
    );
    expect(panels).toHaveLength(2);
    for (const panel of panels) {
      const places = (ending) =>
        [...panel.matchAll(new RegExp(`M([\\d.]+) ([\\d.]+)${ending}`, 'g'))].map(([, x, y]) => [+x, +y]);
      const [marks, dots] = [places('m-2'), places('h0')];
      const nearest = dots.map(([x, y]) => marks.findIndex(([i, q]) => Math.hypot(x - i, y - q) < 8));
      expect([dots.length, new Set(nearest).size, nearest.includes(-1)]).toEqual([3000, 16, false]);
    }
  });

  it.each([
    ['--save-channel a.csv', /cannot write channels as \.csv/],
    ['--save-symbols a.wav', /cannot write symbols as \.wav/],
    ['--save-constellations a.png', /give a\.png the ending \.svg/],
    ['--log a.mat', /cannot write a log as \.mat/],
    ['--record a.mat --save-channel a.mat', /would replace a\.mat/],
  ])('refuse %s, and leave nothing', async (flags, message) => {
    const folder = quickFolder(100);
    expectRefusal(await folder.run(`loopback --in in.bin ${flags}`), message);
    expect(folder.names()).toEqual(['in.bin']);
  });

  it('do not replace the file whose variable is the input', async () => {
    const folder = quickFolder(100);
    await folder.json('loopback --in in.bin --save-channel room.mat');
    expectRefusal(await folder.run('loopback --channel room.mat:H --save-channel room.mat'), /would replace room\.mat/);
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
