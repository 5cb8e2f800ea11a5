import { expect, it } from 'vitest';
import { sweep } from '../../../src/entry/experiment.js';
import { RECEIVER_REVISION } from '../../../src/phy/revision.js';

// Stored sweeps grow across releases for as long as the revision stays. If this fails, raise it, which starts a new
// file. Only while no release has had the revision may its file be replaced, with `vitest -u`.
it('has the counts that this revision of the receiver has always had', async () => {
  const { points } = await sweep({
    ...{ code: ['phi-4-2', 'alamouti'], rxAntennas: 2, fec: '1/2', frameBytes: 92, snrDb: [2, 6] },
    ...{ channel: { kind: 'tdl-a' }, impairments: { cfoHz: 2e4 }, maxBits: 16 * 736, threads: 1 },
  });
  const counts = points.map(({ code, snrDb, blockErrors, bitErrors, rawBitErrors }) =>
    [code, snrDb, blockErrors, bitErrors, rawBitErrors].join(),
  );
  const text = ['code,snrDb,blockErrors,bitErrors,rawBitErrors', ...counts, ''].join('\n');
  await expect(text).toMatchFileSnapshot(`../../fixtures/counts/receiver-${RECEIVER_REVISION}.csv`);
});
