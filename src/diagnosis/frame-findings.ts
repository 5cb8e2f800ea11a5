// Findings from frames whose header was read.
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { formatHz } from '../common/units.js';
import { toDb } from '../dsp/samples.js';
import { shapeOf } from '../phy/frame/air-codes.js';
import type { FrameDetail, FrameHeader } from '../phy/report.js';
import type { FrameNote } from './collector.js';
import type { Envelope } from './envelope.js';
import { quantile } from './quantile.js';
import { easing, type Advice, type Cause, type Step } from './advice.js';
import { nameAntennas } from './finding.js';

/** From Shannon's bound to where this receiver loses a tenth of its frames, on a channel without fading. */
const GAP_DB = { coded: 3.5, uncoded: 9 };
/** What fading and an ill-conditioned channel may cost on top. */
const FADING_MARGIN_DB = 10;
const DEAD_BELOW_DB = 15;
/** Boards on one reference stay within a few hertz, and people walking by move an antenna's phase by tens. */
const LEAST_DRIFT_HZ = 100;
/** The phase of an antenna in a fade can slip in one frame or two. */
const LEAST_DRIFTING_FRAMES = 3;
/** Frames that stand this much further above the pauses than their SNR says bring their own noise. */
const DISTORTION_DB = 8;

/** About the least SNR per antenna at which a mode works. */
export function neededSnrDb({ code, qam, fec }: FrameHeader, rxAntennas: number): number {
  const { symbols, slots } = shapeOf(code);
  const [kept, sent] = fec === 'none' ? [1, 1] : fec.split('/').map(Number);
  const bits = (Math.log2(qam) * kept) / sent;
  return toDb(((2 ** bits - 1) * symbols) / (slots * rxAntennas)) + (fec === 'none' ? GAP_DB.uncoded : GAP_DB.coded);
}

/** Each antenna's drift must be the same from frame to frame, which that from noise and Doppler is not. */
export function transmitClocks(frames: readonly FrameNote[], sampleRateHz: number): Cause[] {
  const alike = frames.filter(({ txDriftHz }) => txDriftHz.length === frames[0].txDriftHz.length);
  if (alike.length < LEAST_DRIFTING_FRAMES) return [];
  const drifts = alike[0].txDriftHz.map((_, antenna) => alike.map(({ txDriftHz }) => txDriftHz[antenna]));
  const medians = drifts.map((values) => quantile(values, 0.5));
  const [slowest, fastest] = [Math.min(...medians), Math.max(...medians)];
  const apart = drifts[medians.indexOf(fastest)].map((hz, frame) => hz - drifts[medians.indexOf(slowest)][frame]);
  // A few frames cannot show that it is steady, so then it must turn the phase by a good part of a cycle.
  const turnHz = sampleRateHz / alike[0].sampleCount;
  const leastHz = Math.max(LEAST_DRIFT_HZ, alike.length < 8 ? turnHz / 4 : 0);
  const [low, high] = [quantile(apart, 0.2), quantile(apart, 0.79)];
  if (!(low > leastHz && high < 2 * low)) return [];
  const side = (above: boolean): number[] =>
    [...medians.keys()].filter((antenna) => medians[antenna] > (slowest + fastest) / 2 === above);
  return [
    {
      kind: 'transmit-clocks',
      message:
        `The transmit boards are on different clocks: the carrier of ${nameAntennas(side(true))} is about ` +
        `${formatHz(fastest - slowest, 2)} above that of ${nameAntennas(side(false))}.`,
      advice: {
        simulation: easing('reduce', 'txDriftHz'),
        equipment: [SHARE_A_CLOCK, CHECK_THE_REFERENCE],
      },
    },
  ];
}

export const SHARE_A_CLOCK: Step = {
  text: `feed all boards one 10 MHz reference and PPS, and give ${setting('clockSource')} external ${setting('timeSource')} external`,
  without: 'clockSource',
};
const CHECK_THE_REFERENCE: Step = { text: 'check that the reference reaches every board', with: 'clockSource' };

export const MORE_SIGNAL: Advice = {
  simulation: [`raise ${setting('snrDb')}`],
  equipment: ['raise the gains or bring the antennas closer'],
};

function sturdierMode({ qam, fec }: FrameHeader): Step[] {
  return [qam > 4 && `send with a lower ${setting('qam')}`, fec !== '1/2' && `send with ${setting('fec')} 1/2`];
}

export function deadTransmitAntennas(details: readonly FrameDetail[]): Cause[] {
  const alike = details.filter(({ txAntennas }) => txAntennas === details[0].txAntennas);
  const powers = Array<number>(details[0]?.txAntennas ?? 0).fill(0);
  for (const { channel, subcarriers } of alike) {
    channel.forEach(
      (gain, index) => (powers[Math.floor(index / (2 * subcarriers.length)) % powers.length] += gain ** 2),
    );
  }
  // One frame at one antenna may be in a fade.
  const looks = alike.reduce((sum, { received }) => sum + received.length, 0);
  const dead = [...powers.keys()].filter((antenna) => toDb(Math.max(...powers) / powers[antenna]) > DEAD_BELOW_DB);
  if (dead.length === 0 || looks < 4) return [];
  return [
    {
      kind: 'dead-transmit-antenna',
      message: `Hardly anything arrives from transmit ${nameAntennas(dead)} (counting from 0): over ${DEAD_BELOW_DB} dB less than from the strongest.`,
      advice: {
        simulation: easing('bring it back with', 'deadTx'),
        equipment: [`check the sender's cable, port (${setting('tx.antenna')}) and gain on that channel`],
      },
    },
  ];
}

/** How far the failed frames stand above the pauses, if that is much more than the receiver made of them. */
export function unusedSnrDb(frames: readonly FrameNote[], envelope: Envelope): number | undefined {
  const failed = frames.filter(({ decoded }) => !decoded);
  const above = failed.map(({ startSample, sampleCount }) =>
    toDb(envelope.during(startSample, sampleCount) / envelope.quietest),
  );
  const excess = failed.map(({ snrDb }, index) => above[index] - Math.max(0, snrDb));
  return quantile(excess, 0.5) > DISTORTION_DB ? quantile(above, 0.5) : undefined;
}

/** Why frames fail. `explained` says that a fault which distorts them has been found already. */
export function failingFrames(frames: readonly FrameNote[], explained: boolean, unusedDb?: number): Cause[] {
  const failed = frames.filter(({ decoded }) => !decoded);
  const tally = `${failed.length} of ${counted(frames.length, 'frame')} failed`;
  const { header, failure = '', antennaSnrDb } = failed[failed.length >> 1];
  if (!/\bCRC\b/.test(failure)) {
    return [
      {
        kind: 'undecodable',
        message: `${tally}, and ${header.code} was not tried: ${failure}.`,
        advice: { sender: [`send with another ${setting('code')}`] },
      },
    ];
  }
  if (explained) return [];
  const snrDb = quantile(
    failed.map((frame) => frame.snrDb),
    0.5,
  );
  const needed = neededSnrDb(header, antennaSnrDb.length);
  const mode = `${header.code} with ${header.qam}-QAM and ${header.fec === 'none' ? 'no FEC' : `FEC ${header.fec}`}`;
  const snr = `${Number(snrDb.toFixed(1)) + 0} dB`;
  if (unusedDb !== undefined) {
    return [
      {
        kind: 'distortion',
        message:
          `The signal is strong but distorted: ${tally}, and they stand ${unusedDb.toFixed(0)} dB above the noise with an SNR of only ${snr}. ` +
          'Possible causes are transmit boards on different clocks, an overdriven transmitter, phase noise, fast movement and long echoes.',
        advice: {
          simulation: easing('reduce', 'txDriftHz', 'phaseNoiseHz', 'dopplerHz'),
          equipment: [SHARE_A_CLOCK, 'lower the transmit gain'],
          sender: sturdierMode(header),
        },
      },
    ];
  }
  if (snrDb < needed + FADING_MARGIN_DB) {
    return [
      {
        kind: 'low-snr',
        message:
          `The SNR is too low for the mode: ${tally} at ${snr}. On ${counted(antennaSnrDb.length, 'receive antenna')}, ` +
          `${mode} needs about ${needed.toFixed(0)} dB, and up to ${FADING_MARGIN_DB} dB more with fading.`,
        advice: { ...MORE_SIGNAL, sender: sturdierMode(header) },
      },
    ];
  }
  const { symbols, slots } = shapeOf(header.code);
  if (symbols > slots * antennaSnrDb.length) {
    const wanted = Math.ceil(symbols / slots);
    return [
      {
        kind: 'undecodable',
        message: `There are too few receive antennas: ${tally} at ${snr}. ${header.code} needs ${wanted} to separate its symbols, not ${antennaSnrDb.length}.`,
        advice: {
          simulation: [`raise ${setting('rxAntennas')}`],
          equipment: ['receive with more antennas'],
          sender: [`send with a ${setting('code')} of fewer layers`],
        },
      },
    ];
  }
  return [
    {
      kind: 'undecodable',
      message: `${tally}, although ${snr} should do for ${mode}: the signal is distorted, or the channel cannot carry this code.`,
      advice: { equipment: ['move the antennas apart'], sender: sturdierMode(header) },
    },
  ];
}
