import { expect, it } from 'vitest';
import { SequenceGaps } from '../../src/stream/sequence-gaps.js';
import { goodReport } from '../support/frame-reports.js';

const TOP = 2 ** 24 - 1;

// Each frame is its sequence number and its place in the stream, in frame lengths.
// prettier-ignore
it.each([
  ['none', [[0, 0], [1, 1]], 0],
  ['a gap', [[0, 0], [4, 4]], 3],
  ['a gap whose samples were cut out', [[0, 0], [4, 1]], 3],
  ['the first frames', [[2, 50]], 2],
  ['a sender that began before the stream', [[900, 1.5]], 1],
  ['a count that wraps', [[TOP - 1, 0], [TOP, 1], [0, 2], [2, 4]], 1],
  ['a sender that starts again', [[7, 0], [1, 30], [2, 31]], 1],
])('counts lost frames: %s', (_, frames, lost) => {
  const gaps = new SequenceGaps();
  for (const [sequence, place] of frames) gaps.add(goodReport(new Uint8Array(), sequence, { startSample: 1000 * place }));
  expect(gaps.lost).toBe(lost);
});
