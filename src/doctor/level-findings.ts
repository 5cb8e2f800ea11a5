// Findings about each antenna's level, which need no frame.
import { setting } from '../common/settings.js';
import { toDb, type SampleBlock } from '../dsp/samples.js';
import { quantile } from '../dsp/statistics.js';
import { easing, type Cause } from './advice.js';
import type { FrameNote } from './collector.js';
import { formatPercent, nameAntennas } from './finding.js';
import type { AntennaLevel } from './level-meter.js';

/** Gaussian samples that are clipped this often have distortion about 33 dB down, which 256-QAM notices. */
const MOST_CLIPPED = 0.005;
/** Measured arrays differ by up to about 12 dB between antennas. */
const DEAD_BELOW_DB = 15;
/** An antenna that hears the frames worse than this adds nothing. */
const DEAD_SNR_DB = -3;
/** A tenth of the signal's power. Beside bare noise, a healthy receiver's DC can be the larger. */
const MOST_DC = { withSignal: 0.1, withNoise: 10 };
/** Evenly spread I and Q have a power of 2/3 at a peak of 1; noise or OFDM above this power would clip. */
const RANDOM_BYTES_POWER = 0.25;
const FEW_STEPS = 5;
const CHECK_SIGN = `if the file is raw, check whether its ${setting('format')} is signed or unsigned`;

function antennasWhere(
  levels: readonly AntennaLevel[],
  test: (level: AntennaLevel, antenna: number) => boolean,
): number[] {
  return [...levels.keys()].filter((antenna) => test(levels[antenna], antenna));
}

export function clipping(levels: readonly AntennaLevel[]): Cause[] {
  const clipped = antennasWhere(levels, ({ clippedShare }) => clippedShare > MOST_CLIPPED);
  if (clipped.length === 0) return [];
  const worst = Math.max(...levels.map(({ clippedShare }) => clippedShare));
  return [
    {
      kind: 'clipping',
      message: `The input is clipping on ${nameAntennas(clipped)}: up to ${formatPercent(worst)} of the values are at the limit.`,
      advice: {
        simulation: [...easing('raise', 'clipLevel'), ...easing('leave out', 'adcBits')],
        recording: [worst > 0.2 && CHECK_SIGN],
        equipment: [
          `lower the receive gain by ${worst > 0.2 ? 20 : worst > 0.03 ? 10 : 6} dB`,
          'lower the transmit gain',
          'on a cable, add an attenuator',
        ],
      },
    },
  ];
}

export function usualSnrDb(frames: readonly FrameNote[], antenna: number): number {
  return quantile(
    frames.map(({ antennaSnrDb }) => antennaSnrDb[antenna]),
    0.75,
  );
}

export function hearsNothing(frames: readonly FrameNote[], antenna: number): boolean {
  return usualSnrDb(frames, antenna) < DEAD_SNR_DB;
}

/** Frames tell signal from noise on each antenna; without them, only the level can be compared. */
export function deadAntennas(
  levels: readonly AntennaLevel[],
  frames: readonly FrameNote[],
  explained: readonly number[] = [],
): Cause[] {
  const heardDb = levels.map(({ power }, antenna) => (frames.length > 0 ? usualSnrDb(frames, antenna) : toDb(power)));
  const soundDb = heardDb.filter((_, antenna) => !explained.includes(antenna));
  const limitDb = Math.min(Math.max(...soundDb) - DEAD_BELOW_DB, frames.length > 0 ? DEAD_SNR_DB : Infinity);
  const dead = antennasWhere(levels, (_, antenna) => heardDb[antenna] < limitDb && !explained.includes(antenna));
  if (dead.length === 0) return [];
  const hears = dead.every((antenna) => levels[antenna].power === 0)
    ? 'the samples never change'
    : frames.length > 0
      ? 'none of the signal is there'
      : `the level is over ${DEAD_BELOW_DB} dB below the strongest antenna's`;
  return [
    {
      kind: 'dead-antenna',
      message: `Receive ${nameAntennas(dead)} (counting from 0) ${dead.length === 1 ? 'is' : 'are'} dead: ${hears}. The receiver carries on with the others.`,
      advice: {
        simulation: [
          ...easing(`bring ${dead.length === 1 ? 'it' : 'them'} back with`, 'deadRx'),
          ...easing('lower', 'rxNoiseDb'),
        ],
        equipment: [`check the cable, the port (${setting('rx.antenna')}) and the gain of that channel`],
      },
    },
  ];
}

/** `signalPower` is that of the bursts, so that long pauses do not make a small offset look large. */
export function dcOffset(levels: readonly AntennaLevel[], signalPower?: number): Cause[] {
  const power = signalPower ?? Math.max(...levels.map((level) => level.power));
  const most = power * (signalPower === undefined ? MOST_DC.withNoise : MOST_DC.withSignal);
  const offset = antennasWhere(levels, ({ dcPower }) => dcPower > most);
  if (offset.length === 0) return [];
  const ratioDb = Math.round(toDb(Math.max(...levels.map(({ dcPower }) => dcPower)) / power));
  const compared = `${Math.abs(ratioDb)} dB ${ratioDb < 0 ? 'below' : 'above'} the ${signalPower === undefined ? 'noise' : 'signal'}`;
  return [
    {
      kind: 'dc-offset',
      message: `There is a large DC offset on ${nameAntennas(offset)}: ${ratioDb > 60 ? 'nearly all there is' : compared}. The receiver removes it, but it uses up range.`,
      advice: {
        simulation: easing('lower', 'rxDcDb', 'txDcDb'),
        recording: [CHECK_SIGN],
        equipment: [{ text: 'run phimodem calibrate', without: 'calibration' }, 'raise the signal'],
      },
    },
  ];
}

/** A converter whose input is smaller than its step flickers between a few values. */
export function barelyMoves(block: SampleBlock): boolean {
  return block.every((samples) => {
    const seen = new Set<number>();
    return samples.every((value) => seen.add(value).size <= FEW_STEPS);
  });
}

/** Integers read with the wrong width, order or sign fill the whole range. */
export function looksLikeRandomBytes(levels: readonly AntennaLevel[]): boolean {
  return levels.every(
    ({ peak, power, clippedShare }) => peak > 0.95 && peak <= 1 && power > RANDOM_BYTES_POWER && !clippedShare,
  );
}

export function wrongFormat(symptom: string): Cause {
  return {
    kind: 'wrong-format',
    message: `These do not look like IQ samples in this format: ${symptom}.`,
    advice: {
      recording: [
        `check ${setting('format')}: cf32 for GNU Radio, ci16 for UHD, ci8 for HackRF, cu8 for rtl_sdr, and ci16_be or cf32_be if big-endian`,
      ],
      radio: [`try another ${setting('streamFormat')}`],
    },
  };
}
