import { expect, it, vi } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { integer } from '../../src/settings/declare.js';
import { DECODING, DECODING_CHECKS, TUNING } from '../../src/settings/decoding.js';

// A setting that the experiments have never heard of. It is declared before they load, as a new one would be.
TUNING.listSize = DECODING.listSize = { ...integer(1, 64), default: 4 };
DECODING_CHECKS.listSize = () => {};

const { checkSweep, formatResult, loadCode, measure, mergeSweeps, resultCsv, sweep } =
  await import('../../src/entry/experiment.js');
const { LinkDoctor } = await import('../../src/doctor/link-doctor.js');

const frozen = (name) => packageFile(`test/fixtures/frozen/${name}`);
const MEASUREMENT = { frames: 2, frameBytes: 60, powerDb: 0 };

it('gives the doctor and the monitor the receiver that measures', async () => {
  const code = loadCode(frozen('code-v1.json'));
  const watch = vi.fn();
  const doctors = vi.spyOn(LinkDoctor.prototype, 'onBlock');
  await measure({ ...MEASUREMENT, code, decoder: ['zf', 'mmse'], iterations: 3, listSize: 8, watch });
  const receiver = { decoder: 'zf', iterations: 3, listSize: 8, customCodes: [{ name: code.name }] };
  expect(doctors.mock.contexts[0].decoding).toMatchObject(receiver);
  expect(watch.mock.calls[0][2]).toMatchObject({ ...receiver, ofdm: { fftSize: 64 } });
});

it('stores and reports a new setting of a measurement', async () => {
  const result = await measure({ ...MEASUREMENT, listSize: 8 });
  expect(result.settings.listSize).toBe(8);
  expect(formatResult(result)).toContain('list size 8');
  expect(resultCsv(result)).toMatch(/,iterations,listSize,codeRate\n.*,12,8,/);
});

it('takes an older result to have had its default', () => {
  expect(formatResult(frozen('measure-v2.json'))).toContain('list size 4');
});

it("refuses it in the paper's model", () => {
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
