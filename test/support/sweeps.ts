import { codeByName } from '../../src/stbc/catalogue.js';

/** A plan of one quick curve; `curve` overrides its settings, with the code given by name. */
export function smallPlan({ code = 'phi-4-2', rotation = 'best', ...curve } = {}, rest = {}) {
  const defaults = { decoder: 'pic', qam: 16, rx: 2, snrsDb: [14, 20, 30] };
  const stop = { minErrors: 1000, minBlockErrors: 50, maxBits: 2e6 };
  return { curves: [{ code: codeByName(code, rotation), ...defaults, ...stop, ...curve }], seed: 1, ...rest };
}
