import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { readChannels, writeChannels } from '../../src/entry/recording.js';
import { parseChannelAxes } from '../../src/recording/channels/gains.js';
import { writeNpy } from '../support/arrays.js';
import { scratchFolder } from '../support/cli.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';
import { mismatchDb, responseOf } from '../support/responses.js';

const range = (length, first = 0) => Array.from({ length }, (_, index) => first + index);
const sizeOf = (shape) => shape.reduce((product, size) => product * size, 1);
const withoutCarrier = (outer) => range(2 * outer + 1, -outer).filter((subcarrier) => subcarrier !== 0);

/** NumPy's `transpose`, for complex values in C order. */
function transposed({ shape, values }, order) {
  const strides = shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
  const places = order.reduce(
    (sums, axis) => sums.flatMap((sum) => range(shape[axis]).map((at) => sum + at * strides[axis])),
    [0],
  );
  return {
    shape: order.map((axis) => shape[axis]),
    values: Float32Array.from(places.flatMap((place) => [values[2 * place], values[2 * place + 1]])),
  };
}

/** Taps that die away, shaped (snapshots, rx, tx, taps). */
function room(shape, seed = 1) {
  const random = new Random(seed);
  const values = Float32Array.from(
    range(2 * sizeOf(shape)),
    (at) => random.gaussian() * Math.exp(-((at >> 1) % shape[3]) / 2),
  );
  return { shape, values };
}

function responses({ shape, values }, subcarriers, fftSize) {
  return {
    shape: shape.with(3, subcarriers.length),
    values: responseOf(values, range(shape[3]), subcarriers, fftSize),
  };
}

function read(array, channelAxes = undefined, path = join(scratchFolder(), 'h.npy')) {
  const [notes, warnings] = [[], []];
  writeNpy(path, { complex: true, ...array });
  const model = readChannels(path, {
    channelAxes,
    onNote: (text) => notes.push(text),
    onWarning: (text) => warnings.push(text),
  });
  return { ...model, notes, warnings };
}

/** Up to a delay and a phase, which no receiver can tell. */
function expectSameRoom(model, truth, fftSize) {
  expect(model.shape.slice(0, 3)).toEqual(truth.shape.slice(0, 3));
  const band = withoutCarrier((26 * fftSize) / 64);
  const first = ({ shape, values }) =>
    responseOf(values.subarray(0, 2 * sizeOf(shape.slice(1))), range(shape[3]), band, fftSize);
  expect(mismatchDb(first({ shape: model.shape, values: model.taps }), first(truth), band, fftSize)).toBeLessThan(-25);
}

it('takes taps with their axes in any stated order, and says nothing', () => {
  const [names, path] = [['snapshots', 'rx', 'tx', 'taps'], join(scratchFolder(), 'h.npy')];
  const shapes = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(shapes, fc.shuffledSubarray(range(4), { minLength: 4 }), (shape, order) => {
      const truth = room(shape);
      const model = read(
        transposed(truth, order),
        order.map((axis) => names[axis]),
        path,
      );
      expect(model).toMatchObject({ shape, taps: truth.values, notes: [], warnings: [] });
    }),
    { numRuns: 30 },
  );
});

it('takes two axes of snapshots, and an axis for I and Q', () => {
  const { values } = room([6, 2, 2, 3]);
  const axes = parseChannelAxes('(users, Time, rx, tx, taps, iq)');
  expect(read({ shape: [2, 3, 2, 2, 3, 2], values, complex: false }, axes)).toMatchObject({
    shape: [6, 2, 2, 3],
    taps: values,
  });
});

describe('with no axes stated', () => {
  const truth = room([5, 3, 2, 8]);

  it.each([
    ['as FFT bins', range(64), 64, [0, 1, 2, 3], /2 tx, 64 bins/],
    ['as a few FFT bins', range(32), 32, [0, 1, 2, 3], /2 tx, 32 bins/],
    ['by Wi-Fi packet', withoutCarrier(28), 64, [0, 3, 1, 2], /5 snapshots, 56 subcarriers, 3 rx, 2 tx/],
    ['by Wi-Fi subcarrier', withoutCarrier(26), 64, [0, 1, 2, 3], /2 tx, 52 subcarriers/],
    ["in MATLAB's usual order", range(128), 128, [1, 2, 3, 0], /3 rx, 2 tx, 128 bins, 5 snapshots/],
  ])('responses %s are found, and it says so', (_name, subcarriers, fftSize, order, reading) => {
    const model = read(transposed(responses(truth, subcarriers, fftSize), order));
    expectSameRoom(model, truth, fftSize);
    expect([...model.notes, ...model.warnings]).toEqual([expect.stringMatching(reading)]);
  });

  it('guard bands show the order of a response', () => {
    for (const [subcarriers, axis] of [
      [range(64, -32), 'subcarriers'],
      [[...range(32), ...range(32, -32)], 'bins'],
    ]) {
      const array = responses(truth, subcarriers, 64);
      const values = array.values.map((value, at) => (Math.abs(subcarriers[(at >> 1) % 64]) > 26 ? NaN : value));
      const model = read({ ...array, values });
      expectSameRoom(model, truth, 64);
      expect(model.notes[0]).toContain(`64 ${axis}`);
    }
  });

  it.each([
    ['large, and the same in every snapshot', (at) => 40 * Math.sin(at % 128), undefined],
    ['large and changing', (at) => 40 * Math.sin(at * at), undefined],
    ['small', (at) => Math.sin(at % 128), ['snapshots', 'rx', 'tx', 'bins']],
  ])('junk in the unused bins that is %s is left out, with a warning', (_name, junkAt, axes) => {
    const array = responses(truth, [...range(32), ...range(32, -32)], 64);
    const isUnused = (bin) => bin === 0 || (bin >= 29 && bin <= 35);
    const values = array.values.map((value, at) => (isUnused((at >> 1) % 64) ? junkAt(at) : value));
    const model = read({ ...array, values }, axes);
    expectSameRoom(model, truth, 64);
    expect(model.warnings).toEqual([expect.stringMatching(/64 bins.*points 0, 29 to 35 .*junk/)]);
  });

  it.each([
    [[3, 2, 56], /also looks like ‹channelAxes› rx,tx,subcarriers/, [0, 1, 2]],
    [[56, 3, 2], /also looks like ‹channelAxes› subcarriers,rx,tx/, [2, 0, 1]],
  ])('a response of shape %j is never taken for antennas or snapshots in silence', (_shape, reading, order) => {
    const { values } = responses(room([1, 3, 2, 8]), withoutCarrier(28), 64);
    const { notes, warnings } = read(transposed({ shape: [3, 2, 56], values }, order));
    expect([...notes, ...warnings].join()).toMatch(reading);
  });

  it('taps in the documented shape stay as they are', () => {
    const path = join(scratchFolder(), 'h.npy');
    const sizes = [20, 8, 8, 40].map((max) => fc.integer({ min: 1, max }));
    fc.assert(
      fc.property(fc.tuple(...sizes), fc.nat(), fc.boolean(), (shape, seed, even) => {
        const random = new Random(seed);
        const { values } = room(shape, seed);
        const taps = even ? values.map(() => random.gaussian()) : values;
        const model = read({ shape, values: taps }, undefined, path);
        expect(model.shape).toEqual(shape);
        expect(Buffer.from(model.taps.buffer).equals(Buffer.from(taps.buffer))).toBe(true);
      }),
    );
  });

  it('a long axis of antennas gives a warning', () => {
    expect(read(room([5, 56, 2, 1])).warnings).toEqual([expect.stringMatching(/56 may be subcarriers.*‹channelAxes›/)]);
  });
});

it.each([
  [[2, 200], true, 1, undefined, /name each axis/],
  [[1, 2, 2], false, 1, undefined, /real numbers/],
  [[0, 2, 2], true, 1, undefined, /holds no channel/],
  [[1, 300, 2], true, 1, ['snapshots', 'rx', 'tx'], /at most 256 antennas/],
  [[1, 1, 1, 2000], true, 1, ['snapshots', 'rx', 'tx', 'taps'], /2000 taps; the limit is 1024/],
  [[1, 2, 2], true, NaN, undefined, /NaN or infinity in snapshot 0/],
  [[1, 2, 2], true, 0, undefined, /only zeros/],
  [[2, 2, 2], true, 1, ['rx', 'tx'], /must name 3 axes/],
  [[2, 2, 2], true, 1, ['rx', 'rx', 'tx'], /only snapshots twice/],
  [[2, 2, 2], true, 1, ['rx', 'tx', 'tap'], /did you mean "taps"/],
])('refuses channels shaped %j (complex: %s) of %d as %j', (shape, complex, value, axes, message) => {
  const values = new Float32Array(sizeOf(shape) * (complex ? 2 : 1)).fill(value);
  expect(() => read({ shape, complex, values }, axes)).toThrow(message);
});

it('refuses to write channels under the name of another kind of file', async () => {
  const model = { shape: [1, 1, 1, 1], taps: Float32Array.of(1, 0) };
  await expect(writeChannels(join(scratchFolder(), 'h.csv'), model)).rejects.toThrow(
    /as \.csv.*\.npy or \.npz or \.mat/,
  );
});

describeWithSharedData('measured channels', () => {
  it('have unit energy per link', () => {
    const { shape, taps } = readChannels(sharedData('channels/ubilocate-rx4-tx4.npy'));
    expect(shape).toEqual([196, 4, 4, 16]);
    expect(taps.reduce((sum, value) => sum + value * value, 0) / (196 * 16)).toBeCloseTo(1, 3);
  });

  it.each([
    'atheros-rx3-tx2',
    'intel5300-rx3-tx2',
    'intel5300-walk-rx2-tx2',
    'renew-flat-rx2-tx8',
    'ubilocate-stitched-rx4-tx8',
  ])('%s is plainly taps', (name) => {
    const said = [];
    readChannels(sharedData(`channels/${name}.npy`), {
      onNote: (text) => said.push(text),
      onWarning: (text) => said.push(text),
    });
    expect(said).toEqual([]);
  });
});
