import { expect, it, vi } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { formatResult, loadCode, measure, readMeasurement, resultCsv } from '../../src/entry/experiment.js';
import { checkSweep, mergeSweeps, sweep } from '../../src/entry/experiment.js';
import { planSweep } from '../../src/experiment/sweep/design.js';

const doctorsSettings = vi.hoisted(() => []);

vi.mock('../../src/doctor/link-doctor.js', async (original) => {
  const actual = await original();
  class LinkDoctor extends actual.LinkDoctor {
    constructor(source, ofdm, decoding) {
      super(source, ofdm, decoding);
      doctorsSettings.push(decoding);
    }
  }
  return { ...actual, LinkDoctor };
});

// A setting that the experiments have never heard of, declared as a new one would be.
vi.mock('../../src/settings/decoding.js', async (original) => {
  const actual = await original();
  const { integer } = await import('../../src/settings/declare.js');
  actual.TUNING.listSize = actual.DECODING.listSize = { ...integer(1, 64), default: 4 };
  actual.DECODING_CHECKS.listSize = () => {};
  return actual;
});

const frozen = (name) => packageFile(`test/fixtures/frozen/${name}`);
const MEASUREMENT = { frames: 2, frameBytes: 60, powerDb: 0 };

it('gives the doctor and the monitor the receiver that measures', async () => {
  const code = loadCode(frozen('code-v1.json'));
  const watch = vi.fn();
  await measure({ ...MEASUREMENT, code, decoder: ['zf', 'mmse'], iterations: 3, listSize: 8, watch });
  const receiver = { decoder: 'zf', iterations: 3, listSize: 8, customCodes: [{ name: code.name }] };
  expect(doctorsSettings.at(-1)).toMatchObject(receiver);
  expect(watch.mock.calls[0][2]).toMatchObject({ ...receiver, ofdm: { fftSize: 64 } });
});

it('stores and reports a new setting of a measurement', async () => {
  const result = await measure({ ...MEASUREMENT, listSize: 8 });
  expect(result.settings.listSize).toBe(8);
  expect(formatResult(result)).toContain('list size 8');
  expect(resultCsv(result)).toMatch(/,iterations,listSize\n.*,12,8\n/);
});

it('takes an older result to have had its default', () => {
  expect(formatResult(readMeasurement(frozen('measure-v2.json')))).toContain('list size 4');
});

it("refuses it in the paper's model", () => {
  expect(planSweep({ fec: '1/2', listSize: 8 }).modem.listSize).toBe(8);
  expect(() => checkSweep({ listSize: 8 })).toThrow('‹listSize› is for the whole modem');
});

it('never mixes the counts of sweeps that differ in it', async () => {
  const design = { modem: true, snrDb: 20, frameBytes: 60, maxBits: 1, threads: 1 };
  // The second shard has no frames to send, so no worker, which would lack the declaration, is needed.
  const shard = { index: 2, count: 2 };
  const [usual, other] = [await sweep({ ...design, shard }), await sweep({ ...design, shard, listSize: 8 })];
  expect(formatResult(other)).toContain('list size 8');
  const refusal = 'its list size is 4, not 8, and counts from two receivers are never mixed';
  expect(() => mergeSweeps([other, usual])).toThrow(refusal);
  await expect(sweep({ ...design, shard, listSize: 8, resume: usual })).rejects.toThrow(refusal);
});
