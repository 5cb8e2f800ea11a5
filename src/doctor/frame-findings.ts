// Findings from what the receiver reports of its frames, and the verdict on failures that no symptom explains.
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { formatHz } from '../common/units.js';
import { fromDb, toDb } from '../dsp/samples.js';
import { mean, median, quantile, sumBy } from '../dsp/statistics.js';
import { shapeOfFrame } from '../phy/frame/air-codes.js';
import type { FrameDetail, FrameHeader } from '../phy/report.js';
import { easing, MORE_SIGNAL, ONE_TRANSMIT_CLOCK, sturdierMode, type Cause } from './advice.js';
import type { FrameNote } from './collector.js';
import { Envelope } from './envelope.js';
import { nameAntennas } from './finding.js';
import { leastSnrDb, missingSnrDb } from './needed-snr.js';
import type { MeasuredFrame, Trial, TrialRunner } from './trials.js';

const DEAD_BELOW_DB = 15;
/** At one receive antenna, and hardly ever passed. Two must fade together, and so fade half as deeply. */
const DEEPEST_FADE_DB = 40;
const NOISE_SLACK_DB = 5;
/** Boards on one reference stay within a few hertz, and people walking by move an antenna's phase by tens. */
const LEAST_DRIFT_HZ = 100;
/** The phase of an antenna in a fade can slip in one frame or two. */
const LEAST_DRIFTING_FRAMES = 3;
/** Frames that stand this much further above the pauses than their SNR says bring their own noise. */
const DISTORTION_DB = 8;
/** Ordinary fading costs a mode less than this over the kindest channel. */
const POOR_CHANNEL_DB = 12;

/**
 * Each antenna's drift must be the same from frame to frame, which that from noise and Doppler is not. That of a
 * `silent` antenna is made of the others' leakage.
 */
export function transmitClocks(frames: readonly FrameNote[], sampleRateHz: number, silent: readonly number[]): Cause[] {
  const alike = frames.filter(
    ({ txDriftHz }) => txDriftHz.length > 1 && txDriftHz.length === frames[0].txDriftHz.length,
  );
  if (alike.length < LEAST_DRIFTING_FRAMES) return [];
  const drifts = alike[0].txDriftHz.map((_, antenna) => alike.map(({ txDriftHz }) => txDriftHz[antenna]));
  const medians = drifts.map(median);
  const heard = [...medians.keys()].filter((antenna) => !silent.includes(antenna));
  const heardHz = heard.map((antenna) => medians[antenna]);
  const [slowest, fastest] = [Math.min(...heardHz), Math.max(...heardHz)];
  const apart = drifts[medians.indexOf(fastest)].map((hz, frame) => hz - drifts[medians.indexOf(slowest)][frame]);
  // A few frames cannot show that it is steady, so then it must turn the phase by a good part of a cycle.
  const turnHz = sampleRateHz / alike[0].sampleCount;
  const leastHz = Math.max(LEAST_DRIFT_HZ, alike.length < 8 ? turnHz / 4 : 0);
  const [low, high] = [quantile(apart, 0.2), quantile(apart, 0.79)];
  if (!(low > leastHz && high < 2 * low)) return [];
  const side = (above: boolean): number[] =>
    heard.filter((antenna) => medians[antenna] > (slowest + fastest) / 2 === above);
  return [
    {
      kind: 'transmit-clocks',
      message:
        `The transmit boards are on different clocks: the carrier of ${nameAntennas(side(true))} is about ` +
        `${formatHz(fastest - slowest, 2)} above that of ${nameAntennas(side(false))}.`,
      advice: ONE_TRANSMIT_CLOCK,
    },
  ];
}

/** Each transmit antenna's share of the power that arrived. */
function senderShares({ channel, subcarriers, txAntennas }: FrameDetail): number[] {
  const powers = Array<number>(txAntennas).fill(0);
  channel.forEach((gain, index) => (powers[Math.floor(index / (2 * subcarriers.length)) % txAntennas] += gain ** 2));
  const sum = sumBy(powers, (power) => power);
  return powers.map((power) => power / sum);
}

export function silentSenders(frames: readonly MeasuredFrame[]): number[] {
  const alike = frames.filter(({ detail }) => detail.txAntennas === frames[0].detail.txAntennas);
  // One frame at one antenna may be in a fade.
  if (sumBy(alike, ({ antennaSnrDb }) => antennaSnrDb.length) < 4) return [];
  const byFrame = alike.map(({ detail }) => senderShares(detail));
  const shares = byFrame[0].map((_, antenna) => sumBy(byFrame, (own) => own[antenna]));
  // So may all frames in a still room, at few antennas. A dead antenna is lost in the noise, however low that is.
  const fadeDb = DEEPEST_FADE_DB / alike[0].antennaSnrDb.length;
  const belowDb = Math.max(DEAD_BELOW_DB, Math.min(fadeDb, meanSnrDb(alike) - NOISE_SLACK_DB));
  return [...shares.keys()].filter((antenna) => toDb(Math.max(...shares) / shares[antenna]) > belowDb);
}

export function deadTransmitAntennas(frames: readonly MeasuredFrame[]): Cause[] {
  const dead = silentSenders(frames);
  if (dead.length === 0) return [];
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

function tallyOf(frames: readonly FrameNote[]): string {
  return `${frames.filter(({ decoded }) => !decoded).length} of ${counted(frames.length, 'frame')} failed`;
}

function nameMode({ code, qam, fec }: FrameHeader): string {
  return `${code} with ${qam}-QAM and ${fec === 'none' ? 'no FEC' : `FEC ${fec}`}`;
}

function formatDb(db: number): string {
  return `${Number(db.toFixed(1)) + 0} dB`;
}

function meanSnrDb(frames: readonly FrameNote[]): number {
  return toDb(mean(frames.map(({ snrDb }) => fromDb(snrDb))));
}

/** For frames that the receiver would not decode. Its reason says what it lacks. */
export function refusedFrames(frames: readonly FrameNote[], { header, failure }: FrameNote): Cause {
  return {
    kind: 'undecodable',
    message: `${tallyOf(frames)}, and ${header.code} was not tried: ${failure}.`,
    advice: { sender: ['give the receiver what it asks for', `send with another ${setting('code')}`] },
  };
}

/** How far the failed frames stand above the pauses, if that is much more than the receiver made of them. */
function unusedSnrDb({ frames, samples }: Trial): number | undefined {
  const envelope = new Envelope(samples);
  const failed = frames.filter(({ decoded }) => !decoded);
  const above = failed.map(({ startSample, sampleCount }) =>
    toDb(envelope.during(startSample, sampleCount) / envelope.quietest),
  );
  const excess = failed.map(({ snrDb }, index) => above[index] - Math.max(0, snrDb));
  return median(excess) > DISTORTION_DB ? median(above) : undefined;
}

/**
 * Whether the noise and the channel explain why `frames` fail. It is tried on `measured`, which are frames of `trial`
 * that show no other fault.
 */
export function tooMuchNoise(
  frames: readonly FrameNote[],
  measured: readonly MeasuredFrame[],
  runner: TrialRunner,
  trial: Trial,
): Cause | undefined {
  const failed = frames.filter(({ decoded }) => !decoded);
  const { header, antennaSnrDb } = failed[failed.length >> 1];
  const [tally, mode, antennas] = [tallyOf(frames), nameMode(header), antennaSnrDb.length];
  const snrDb = meanSnrDb(frames);
  const leastDb = leastSnrDb(header, antennas);
  if (unusedSnrDb(trial) !== undefined) return undefined;

  const alike = measured.filter((frame) => nameMode(frame.header) === mode);
  const missingDb = alike.length > 0 ? missingSnrDb(alike, runner, trial.hypothesis.ofdm ?? runner.ofdm) : undefined;
  const lowSnr = `The SNR is too low for the mode: ${tally} at ${formatDb(snrDb)}.`;
  const advice = { ...MORE_SIGNAL, sender: sturdierMode(header) };
  // Frames too long for the excerpt give no channel to try.
  if (missingDb === undefined)
    return alike.length === 0 && snrDb < leastDb ? { kind: 'low-snr', message: lowSnr, advice } : undefined;
  // In so much noise, too little of the channel was measured to say more.
  if (missingDb === Infinity && snrDb < leastDb) return { kind: 'low-snr', message: lowSnr, advice };

  const { symbols, slots } = shapeOfFrame(header) ?? { symbols: 1, slots: 1 };
  const wanted = Math.ceil(symbols / slots);
  const fewerLayers = wanted > 1 && `send with a ${setting('code')} of fewer layers`;
  const neededDb = snrDb + Math.max(missingDb, 0.5);
  const poor = neededDb > leastDb + POOR_CHANNEL_DB && snrDb > leastDb + POOR_CHANNEL_DB;
  if (poor && wanted > antennas && (missingDb > POOR_CHANNEL_DB || symbols >= 2 * slots * antennas)) {
    return {
      kind: 'undecodable',
      message: `There are too few receive antennas: ${tally} at ${formatDb(snrDb)}. ${header.code} needs ${wanted} to separate its symbols, not ${antennas}.`,
      advice: {
        simulation: [`raise ${setting('rxAntennas')}`],
        equipment: ['receive with more antennas'],
        sender: [fewerLayers],
      },
    };
  }
  const richer = {
    simulation: easing('lower', 'txCorrelation', 'rxCorrelation'),
    equipment: ['move the antennas apart'],
  };
  if (missingDb === Infinity) {
    return {
      kind: 'undecodable',
      message: `${tally} at ${formatDb(snrDb)}, and at no SNR would the channel that they met carry ${mode}.`,
      advice: { ...richer, sender: [fewerLayers, ...advice.sender] },
    };
  }
  const need = `${lowSnr} On ${counted(antennas, 'receive antenna')} and this channel, ${mode} needs about ${formatDb(Math.round(2 * neededDb) / 2)}`;
  if (!poor) return { kind: 'low-snr', message: `${need}.`, advice };
  return {
    kind: 'low-snr',
    message: `${need}. That is far more than on a good channel: this one fades deeply, or its paths are much alike.`,
    advice: { ...MORE_SIGNAL, sender: [fewerLayers, ...advice.sender] },
  };
}

/** For failures that nothing explains. It states what was measured, and blames nothing. */
export function unexplained(frames: readonly FrameNote[], trial: Trial): Cause {
  const failed = frames.filter(({ decoded }) => !decoded);
  const { header } = failed[failed.length >> 1];
  const seen = `${tallyOf(frames)} at an SNR of ${formatDb(meanSnrDb(frames))}`;
  const aboveDb = unusedSnrDb(trial);
  if (header.rotation === 'custom' && aboveDb === undefined) {
    const check = `check that ${setting('customRotation')} is the sender's file`;
    return {
      kind: 'undecodable',
      message: `${seen}, which should do. They use a rotation of the sender's own, and a frame does not say which.`,
      advice: { simulation: [check], recording: [check], radio: [check] },
    };
  }
  const fact =
    aboveDb === undefined
      ? `which should do for ${nameMode(header)}`
      : `although they stand ${aboveDb.toFixed(0)} dB above the noise between them`;
  return {
    kind: 'unknown',
    message: `The cause is not known: ${seen}, ${fact}, and no test for a fault was conclusive.`,
    advice: { sender: [...sturdierMode(header), 'run for longer, since more frames give more evidence'] },
  };
}
