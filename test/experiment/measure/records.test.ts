import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { Random } from '../../../src/dsp/random.js';
import { concatBlocks, sliceBlock, blockLength, toDb } from '../../../src/dsp/samples.js';
import { formatResult, measure, plotResults, readMeasurement } from '../../../src/entry/experiment.js';
import { receiveMeasurement, sendMeasurement, sweep } from '../../../src/entry/experiment.js';
import { readChannels } from '../../../src/entry/recording.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { RATE_HZ, measureSource, receivedRun, smallPlan, sourceOf } from '../../support/measurements.js';

describe('the exported room', () => {
  const random = new Random(4);
  const taps = Float32Array.from({ length: 2 * 2 * 4 * 3 }, () => random.gaussian());
  const room = { kind: 'measured', name: 'still', shape: [1, 2, 4, 3], taps };
  const FORMAT = { code: 'phi-4-2', frameBytes: 92, fec: '1/2', iterations: 1 };

  function spanDb({ shape: [snapshots], taps: all }) {
    const length = all.length / snapshots;
    const powers = Array.from({ length: snapshots }, (_, row) =>
      toDb(all.subarray(row * length, (row + 1) * length).reduce((sum, value) => sum + value ** 2, 0)),
    );
    return Math.max(...powers) - Math.min(...powers);
  }

  it('stands still, has every antenna, and gives a sweep the errors that were measured', async () => {
    const [saveChannel, record, again] = ['room.npy', 'run.sigmf-meta', 'rx.npy'].map((name) =>
      join(scratchFolder(), name),
    );
    const steps = { snrDb: [4, 8, 26, 36], frames: 12, code: ['alamouti', 'phi-4-2'] };
    const measured = await measure({ ...FORMAT, ...steps, channel: room, saveChannel, record });
    const channel = readChannels(saveChannel);
    expect(channel.shape).toEqual([24, 2, 4, 16]);
    expect(spanDb(channel)).toBeLessThan(0.5);

    const swept = await sweep({ ...FORMAT, channel, snrDb: [4, 8], maxBits: 12 * 736, threads: 1 });
    measured.points.slice(4, 6).forEach(({ rawBer }, step) => {
      expect(Math.abs(swept.points[step].rawBer / rawBer - 1)).toBeLessThan(0.12);
    });

    await runCli(['rx', '--in', record, '--save-channel', again, '--iterations', '1', '--threads', '1']);
    expect(readChannels(again).shape).toEqual(channel.shape);
    expect(spanDb(readChannels(again))).toBeLessThan(0.5);
  });

  it('has the real antennas when the code is mixed onto them', async () => {
    const saveChannel = join(scratchFolder(), 'room.npy');
    await measure({ ...FORMAT, txAntennas: 2, powerDb: [0, -20], frames: 2, channel: room, saveChannel });
    expect(readChannels(saveChannel).shape.slice(1)).toEqual([2, 2, 16]);
  });
});

it('records the radio of a sender on another host, with its underflows', async () => {
  const blocks = [];
  const calibration = { measuredAt: '2025-01-31T14:00:00Z', iqGainDb: 1 };
  const radio = {
    ...{ name: 'B210 Zoë', realTime: true, txAntennas: 1, sampleRateHz: RATE_HZ, endBurst: async () => {} },
    channels: () => [{ driver: 'virtual', channel: 1, frequencyHz: 2.45e9, gainDb: 37, calibration }],
    counters: () => ({ overflows: 0, lostSamples: 0, underflows: 2 * blocks.length, lateBursts: 0 }),
    write: async (block) => void blocks.push(block.map((samples) => samples.slice())),
  };
  await sendMeasurement(radio, { code: 'sm-1', powerDb: 0, frames: 3, frameBytes: 30, levelDb: -15 });
  const result = await receiveMeasurement({ ...sourceOf([concatBlocks(blocks)]), close: async () => {} });
  expect(result).toMatchObject({ complete: true, framesCounted: 3, settings: { shape: true, levelDb: -15 } });
  expect(result.link).toMatchObject({ txGainDb: [37], sender: { radio: 'B210 Zoë', channels: [1], underflows: 12 } });
  expect(result.link.sender.calibration).toEqual([{ measuredAt: calibration.measuredAt }]);
  expect(formatResult(result)).toMatch(/sender virtual radio, gain 37 dB, calibrated.*fell behind 12 times/s);
  expect(plotResults([result, packageFile('test/fixtures/frozen/sweep-v1.json')])).toContain('measured, virtual radio');
});

it('does not call a run complete that skipped much of itself', async () => {
  const { samples, schedule } = await receivedRun(smallPlan());
  const [from, to] = [5, 15].map((frame) => schedule.samplesBetween(0, frame));
  const result = await measureSource(
    sourceOf([sliceBlock(samples, 0, from), to - from, sliceBlock(samples, to, blockLength(samples))]),
  );
  expect(result).toMatchObject({ ending: 'closed', complete: false });
  const older = { ...readMeasurement(packageFile('test/fixtures/frozen/measure-v2.json')), complete: true };
  expect(formatResult(older)).not.toContain('unfinished');
  expect(formatResult({ ...older, framesCounted: 80, framesSkipped: 130 })).toContain('unfinished');
});

it('stores a command without the flags that only say where the output goes', async () => {
  const words = 'measure --code sm-1 --snr 3,9 --frames 2 --frame-bytes 20 --seed 7'.split(' ');
  const out = join(scratchFolder(), 'run.json');
  await runCli([...words, '--out', out, '--threads', '1', '--log', `${out}l`]);
  expect(readMeasurement(out).command).toBe(`phimodem ${words.join(' ')}`);
});
