import { expect, it } from 'vitest';
import { withFlags } from '../../src/cli/render/flag-names.js';

it("names a setting of one direction by that direction's flag", () => {
  expect(withFlags('‹tx.frequencyHz› ‹rx.frequencyHz› ‹frequencyHz›')).toBe('--tx-freq --rx-freq --freq');
});
