import { readFileSync } from 'node:fs';
import { phiCode } from '../../src/stbc/phi.js';

/** Cases from an independent dense model in double precision; see test/fixtures/reference/README.md. */
export const PHI_VECTORS = JSON.parse(
  readFileSync(new URL('../fixtures/reference/phi-vectors.json', import.meta.url), 'utf8'),
).map((vector, index) => ({
  ...vector,
  title: `case ${index}: phi-${vector.M}-${vector.P}, ${vector.N} rx, ${vector.qam}-QAM`,
  code: phiCode(vector.M, vector.P, { thetaA: vector.thetaA, thetaB: vector.thetaB }),
  channel: vector.H.flat(2),
  received: vector.Y.flat(2),
}));
