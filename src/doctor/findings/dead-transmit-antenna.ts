import { setting } from '../../common/settings.js';
import { easing } from '../advice.js';
import { nameAntennas } from '../finding.js';
import { DEAD_BELOW_DB, silentSenders } from '../measure/senders.js';
import { snrMisleads } from './dead-antenna.js';
import type { Rule } from './rule.js';

export const deadTransmitAntenna: Rule = {
  inFrames(seen, found) {
    // To one antenna that is left, a sender in a fade looks dead.
    const alone = found.includes('dead-antenna') && seen.trial.samples.length === 2;
    // One that is far out of step misses the FFT's window.
    const unseen = seen.clockDrift ?? found.includes('long-echoes');
    const dead = unseen || snrMisleads(seen, found) || alone ? [] : silentSenders(seen.trial.measured);
    if (dead.length === 0) return undefined;
    return {
      precedence: 'antenna',
      message: `Hardly anything arrives from transmit ${nameAntennas(dead)} (counting from 0): over ${DEAD_BELOW_DB} dB less than from the strongest.`,
      advice: {
        simulation: easing('bring it back with', 'deadTx'),
        equipment: [`check the sender's cable, port (${setting('tx.antenna')}) and gain on that channel`],
      },
    };
  },
};
