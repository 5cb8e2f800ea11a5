import type { QuantityRule } from '../common/units.js';

/** The sample rates that flags and files may give. The floor catches `20` typed for `20M`. */
export const SAMPLE_RATE = { unit: 'Hz', least: 1e3, most: 10e9 } as const satisfies QuantityRule;

export const DEFAULT_RATE_HZ = 20e6;
