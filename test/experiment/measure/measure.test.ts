import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { formatResult, loadCode, measure, prepareMeasurement } from '../../../src/entry/experiment.js';
import { receiveMeasurement, sendMeasurement } from '../../../src/entry/experiment.js';
import { openRadio } from '../../../src/entry/radio.js';
import { createRecording, openRecording } from '../../../src/entry/recording.js';
import { InputError } from '../../../src/index.js';
import { scratchFolder } from '../../support/cli.js';

const OWN_CODE = packageFile('test/fixtures/frozen/code-v1.json');
const SMALL = { frames: 3, frameBytes: 60, powerDb: 0 };

async function record(design) {
  const path = join(scratchFolder(), 'run.sigmf-meta');
  const sink = await createRecording(path, { antennas: prepareMeasurement(design), sampleRateHz: 1e6 });
  await sendMeasurement(sink, { ...SMALL, ...design });
  await sink.close();
  return path;
}

/** Sends a run to a recording, and returns a way to measure that. */
async function recorded(design) {
  const path = await record(design);
  return async (settings) => receiveMeasurement(await openRecording(path), settings);
}

describe('through fewer antennas', () => {
  const smallRadio = () =>
    openRadio({ loopback: { model: { kind: 'tdl-a' }, snrDb: 30 }, txAntennas: 2, rxAntennas: 2 });

  it('gives a mixed code the power of the others', async () => {
    const { points } = await measure({
      code: ['phi-4-2', 'alamouti', 'sm-1'],
      txAntennas: 2,
      ...SMALL,
      snrDb: 20,
      frames: 100,
    });
    expect(points.map(({ tx, bler }) => [tx, bler])).toEqual([
      [2, 0],
      [undefined, 0],
      [undefined, 0],
    ]);
    for (const { snrDb } of points) expect(Math.abs(snrDb - 20)).toBeLessThan(0.6);
  });

  it('mixes the default code by itself on a smaller radio, and says so', async () => {
    const result = await measure({ ...SMALL, radio: await smallRadio() });
    expect(result).toMatchObject({ settings: { txAntennas: 2 }, points: [{ code: 'phi-4-2', tx: 2, bler: 0 }] });
    expect(formatResult(result)).toMatch(/phi-4-2 through 2 tx.*diversity is that of 2/s);
  });

  it('mixes no code that was asked for by name, unless told to', async () => {
    const running = measure({ ...SMALL, code: 'phi-4-2', radio: await smallRadio() });
    await expect(running).rejects.toThrow(
      'phi-4-2 needs 4 transmit antennas, and the link has 2; ‹txAntennas› 2 mixes',
    );
  });

  it('tells a receiver on its own', async () => {
    const receive = await recorded({ txAntennas: 2 });
    expect((await receive()).points).toMatchObject([{ tx: 2, blocks: 3, bler: 0 }]);
    await expect(receive({ txAntennas: 3 })).rejects.toThrow("the sender's plan has ‹txAntennas› 2, not 3");
  });
});

describe("a code of the user's own", () => {
  const own = loadCode(OWN_CODE);

  it('is measured by a receiver that has its codewords, under any name', async () => {
    const receive = await recorded({ code: ['alamouti', OWN_CODE] });
    const { points } = await receive({ code: { ...own, name: 'renamed' } });
    expect(points).toMatchObject(['alamouti', own.name].map((code) => ({ code, blocks: 3, bler: 0, rawBer: 0 })));
  });

  it('is named when the receiver lacks it, or has another', async () => {
    const receive = await recorded({ code: OWN_CODE });
    await expect(receive()).rejects.toThrow(`the sender uses a code of its own, "${own.name}" (fingerprint`);
    await expect(receive({ code: { ...loadCode('golden'), name: own.name } })).rejects.toThrow(/which differs from/);
  });

  it('is refused beside one that a receiver could not tell from it', () => {
    expect(() => prepareMeasurement({ code: [own, { ...own, name: 'twin' }] })).toThrow(/have the same codewords/);
  });
});

it('records its iterations, and takes the raw BER from the first pass', async () => {
  const settings = { rxAntennas: 1, snrDb: 12, frames: 20, frameBytes: 200 };
  const [single, iterated] = [
    await measure({ ...settings, iterations: 1 }),
    await measure({ ...settings, iterations: 6 }),
  ];
  expect([single, iterated].map((result) => result.settings.iterations)).toEqual([1, 6]);
  expect(single.points[0].blockErrors).toBeGreaterThan(0);
  expect(iterated.points[0].rawBitErrors).toBe(single.points[0].rawBitErrors);
  expect(iterated.points[0].blockErrors).toBeLessThanOrEqual(single.points[0].blockErrors);
});

it('closes the radio or recording that it is handed, as the manual says and older programs expect', async () => {
  const radio = await openRadio({ loopback: { snrDb: 30 }, txAntennas: 4 });
  const recording = await openRecording(await record({}));
  const closings = [radio, recording].map((source) => vi.spyOn(source, 'close'));
  await measure({ ...SMALL, radio });
  await receiveMeasurement(recording);
  for (const close of closings) expect(close).toHaveBeenCalled();
  // A program that closes them as well comes to no harm.
  await Promise.all([radio.close(), recording.close()]);
});

it('stops on its signal, with the frames so far', async () => {
  const stop = new AbortController();
  const onProgress = ({ round }) => round > 5 && stop.abort();
  const result = await measure({ ...SMALL, frames: 1e5, signal: stop.signal, onProgress });
  expect(result).toMatchObject({
    complete: false,
    ending: 'closed',
    framesCounted: expect.toSatisfy((count) => count > 4),
  });
});

it.each([
  [() => measure({ power: 0 }), /unknown key "power"/],
  [() => measure({ powerDb: 3 }), /powerDb/],
  [() => measure({ radio: 'loopback' }), /radio› must be a radio/],
  [
    async () => measure({ seed: 2, radio: await openRadio({ loopback: {}, txAntennas: 4 }) }),
    /seed› is for the simulated/,
  ],
  [() => receiveMeasurement('run.sigmf-meta'), /source› must be a radio or recording/],
  [() => sendMeasurement(undefined), /sink› is missing/],
])('refuses the arguments of case %#', async (call, message) => {
  await expect(call()).rejects.toSatisfy((error) => error instanceof InputError && message.test(error.message));
});
