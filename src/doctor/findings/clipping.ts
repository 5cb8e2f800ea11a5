import { CHECK_SIGN, easing } from '../advice.js';
import { formatPercent, nameAntennas } from '../finding.js';
import type { Cause, Rule, SeenSamples } from './rule.js';

/** Gaussian samples that are clipped this often have distortion about 33 dB down, which 256-QAM notices. */
const MOST_CLIPPED = 0.005;

/** Gaussian samples that clip this often need about 10 dB less gain, and 20 dB less. A wrong sign also clips grossly. */
const CLIPPED = { heavily: 0.03, grossly: 0.2 };

function findClipping({ levels }: SeenSamples): Cause | undefined {
  const clipped = [...levels.keys()].filter((antenna) => levels[antenna].clippedShare > MOST_CLIPPED);
  if (clipped.length === 0) return undefined;
  const worst = Math.max(...levels.map(({ clippedShare }) => clippedShare));
  return {
    precedence: 'overload',
    message: `The input is clipping on ${nameAntennas(clipped)}: up to ${formatPercent(worst)} of the values are at the limit.`,
    advice: {
      simulation: [...easing('raise', 'clipLevel'), ...easing('leave out', 'adcBits')],
      recording: [worst > CLIPPED.grossly && CHECK_SIGN],
      equipment: [
        `lower the receive gain by ${worst > CLIPPED.grossly ? 20 : worst > CLIPPED.heavily ? 10 : 6} dB`,
        'lower the transmit gain',
        'on a cable, add an attenuator',
      ],
    },
  };
}

export const clipping: Rule = {
  inSignal: findClipping,
  inHeaders: findClipping,
};
