import { setting } from '../../common/settings.js';
import { easing, sturdierMode } from '../advice.js';
import type { FrameNote } from '../collect/collector.js';
import { codeShapeOf, isFailing, meanSnrDb, nameMode, triedAmong, typicalFailure } from '../measure/frames.js';
import { unusedSnrDb } from '../measure/needed-snr.js';
import type { Cause, Rule, SeenFrames } from './rule.js';
import { fewerLayers, formatDb, tallyOf } from './wording.js';

/** The receiver's reason says what it lacks. */
function refusal({ frames, refused: [{ header, failure }] }: SeenFrames): Cause {
  return {
    precedence: 'reception',
    message: `${tallyOf(frames)}, and ${header.code} was not tried: ${failure}.`,
    advice: { sender: ['give the receiver what it asks for', `send with another ${setting('code')}`] },
  };
}

function tooFewAntennas(frames: readonly FrameNote[]): Cause {
  const { header, antennaSnrDb } = typicalFailure(frames);
  const { symbols, slots } = codeShapeOf(header);
  return {
    precedence: 'noise',
    message: `There are too few receive antennas: ${tallyOf(frames)} at ${formatDb(meanSnrDb(frames))}. ${header.code} needs ${Math.ceil(symbols / slots)} to separate its symbols, not ${antennaSnrDb.length}.`,
    advice: {
      simulation: [`raise ${setting('rxAntennas')}`],
      equipment: ['receive with more antennas'],
      sender: [fewerLayers(header)],
    },
  };
}

function hopelessChannel(frames: readonly FrameNote[], neededDb = Infinity): Cause {
  const when = neededDb < Infinity ? `only from about ${formatDb(neededDb, 0)}` : 'at no SNR';
  const { header } = typicalFailure(frames);
  return {
    precedence: 'noise',
    message: `${tallyOf(frames)} at ${formatDb(meanSnrDb(frames))}, and ${when} would the channel that they met carry ${nameMode(header)}.`,
    advice: {
      simulation: easing('lower', 'txCorrelation', 'rxCorrelation'),
      equipment: ['move the antennas apart'],
      sender: [fewerLayers(header), ...sturdierMode(header)],
    },
  };
}

function otherRotation({ frames, trial }: SeenFrames): Cause | undefined {
  if (!isFailing(frames) || typicalFailure(frames).header.rotation !== 'custom' || unusedSnrDb(trial) !== undefined)
    return undefined;
  const check = `check that ${setting('customRotation')} is the sender's file`;
  return {
    precedence: 'noise',
    message: `${tallyOf(frames)} at an SNR of ${formatDb(meanSnrDb(frames))}, which should do. They use a rotation of the sender's own, and a frame does not say which.`,
    advice: { simulation: [check], recording: [check], radio: [check] },
  };
}

export const undecodable: Rule = {
  inFrames(seen) {
    if (seen.refused.length > 0) return refusal(seen);
    if (seen.noiseLimit?.lacks === 'antennas') return tooFewAntennas(triedAmong(seen.frames));
    if (seen.noiseLimit?.lacks === 'channel') return hopelessChannel(triedAmong(seen.frames), seen.noiseLimit.neededDb);
    return seen.unexplained && otherRotation(seen);
  },
};
