import { describe, expect, it } from 'vitest';
import { PIC_DECODERS, referenceHard, referenceSoft } from '../support/dense-decoder.js';
import { PHI_VECTORS } from '../support/phi-vectors.js';

describe('the dense reference', () => {
  it.each(PHI_VECTORS)('reproduces $title', (vector) => {
    for (const decoder of PIC_DECODERS)
      expect(referenceHard({ ...vector, decoder })).toEqual(vector.decisions[decoder]);
    for (const decoder of ['pic', 'mmse-pic'] as const) {
      const expected = vector.llr[decoder].flat();
      const errors = referenceSoft({ ...vector, decoder })
        .flat()
        .map((llr, i) => Math.abs(llr - expected[i]));
      expect(Math.max(...errors)).toBeLessThan(1e-5);
    }
  });

  it.each(PIC_DECODERS)('%s has no confidence in a dead channel', (decoder) => {
    const vector = PHI_VECTORS[8];
    const llrs = referenceSoft({ ...vector, decoder, channel: vector.channel.map(() => 0) });
    expect(llrs.flat().map(Math.abs)).toEqual(new Array(32).fill(0));
  });
});
