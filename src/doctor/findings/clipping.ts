import { CHECK_SIGN, easing } from '../advice.js';
import { formatPercent, nameAntennas } from '../finding.js';
import { accountsForNoise, isFailing, powersInFrames } from '../measure/frames.js';
import type { Cause, Rule, SeenValues } from './rule.js';

/** Gaussian samples that are clipped this often have distortion about 33 dB down, which 256-QAM notices. */
const MOST_CLIPPED = 0.005;

/** Gaussian samples that clip this often need about 10 dB less gain, and 20 dB less. A wrong sign also clips grossly. */
const CLIPPED = { heavily: 0.03, grossly: 0.2 };

/** Clipping a share p of Gaussian values leaves an error of roughly so many times p of their power. */
const ERROR_PER_CLIPPED = 0.5;

function findClipping({ levels, histograms, trial }: SeenValues): Cause | undefined {
  const shares = levels.map(({ clippedShare }, rx) => Math.max(clippedShare, histograms[rx].piledShare()));
  const piled = [...shares.keys()].filter((rx) => shares[rx] > MOST_CLIPPED);
  const wrapped = [...shares.keys()].filter(
    (rx) => trial.decoded <= trial.frames.length / 2 && shares[rx] === 0 && histograms[rx].wrapsAround(),
  );
  if (piled.length + wrapped.length === 0) return undefined;
  const worst = Math.max(...shares);
  const errorAt = (rx: number): number => ERROR_PER_CLIPPED * shares[rx] * powersInFrames(trial, rx).total;
  const tooSmall =
    isFailing(trial.frames) && piled.length > 0 && !piled.some((rx) => accountsForNoise(trial, rx, errorAt(rx)));
  return {
    precedence: tooSmall ? 'aside' : 'overload',
    message:
      piled.length > 0
        ? `The input is clipping on ${nameAntennas(piled)}: up to ${formatPercent(worst)} of the values are at the limit.${tooSmall ? ' That is too little to account for the errors.' : ''}`
        : `The input overflows on ${nameAntennas(wrapped)}: the values end abruptly at a limit, as when they wrap around.`,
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
