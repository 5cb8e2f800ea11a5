import { setting } from '../../common/settings.js';
import type { SampleBlock } from '../../dsp/samples.js';
import { easing, SAME_TUNING, type Advice } from '../advice.js';
import { hasSignal } from '../measure/features.js';
import type { Cause, Rule } from './rule.js';

/** Zero, and two steps to each side. */
const FEW_STEPS = 5;

const NOTHING_HEARD: Advice = {
  simulation: [`raise ${setting('snrDb')}`, ...easing('bring antennas back with', 'deadTx', 'deadRx')],
  equipment: [SAME_TUNING, 'check the antenna ports, the cables and the gains'],
};

/** A receiver always hears its own noise, so where there is not even that, nothing on the air is to blame. */
const NOTHING_DELIVERED: Advice = {
  simulation: easing('bring antennas back with', 'deadTx', 'deadRx'),
  recording: ['check that this is the right file, and that the program that wrote it was getting samples'],
  radio: ['check that the driver delivers samples, and raise the receive gain'],
};

/** A converter whose input is smaller than its step flickers between a few values. */
function barelyMoves(block: SampleBlock): boolean {
  return block.every((samples) => {
    const seen = new Set<number>();
    return samples.every((value) => seen.add(value).size <= FEW_STEPS);
  });
}

function nothing(seen: string, advice: Advice, precedence: Cause['precedence']): Cause {
  return { precedence, message: `There is no signal: ${seen}.`, advice };
}

export const noSignal: Rule = {
  inSamples({ evidence, levels, constant }) {
    if (evidence.samples === 0) return nothing('there are no samples at all', NOTHING_DELIVERED, 'sole');
    const seen = levels.some(({ peak }) => peak > 0) ? 'the samples never change' : 'every sample is zero';
    return constant && nothing(seen, NOTHING_DELIVERED, 'reception');
  },

  inSignal({ evidence, trial, features, likeOurs }, found) {
    if (barelyMoves(evidence.excerpt) && trial.preambles === 0)
      return nothing(
        "the input is smaller than the converter's step, so the receive gain is too low",
        NOTHING_HEARD,
        'sole',
      );
    // Whatever drives the input into clipping is a signal, though it may look like noise.
    if (likeOurs || hasSignal(features) || found.length > 0) return undefined;
    return nothing('there is only noise', NOTHING_HEARD, 'reception');
  },
};
