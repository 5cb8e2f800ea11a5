// Findings that a trial has proved: with one setting changed, frames appear.
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { formatHz, formatSi } from '../common/units.js';
import { quantile } from '../dsp/statistics.js';
import { MAX_CFO } from '../phy/frame/limits.js';
import { easing, type Cause } from './advice.js';
import type { Trial, TrialRunner } from './trials.js';

/** A frequency as it would be typed, such as `2.5M`. */
export function asTyped(hz: number, digits = 6): string {
  return formatSi(hz, '', digits).replace(' ', '');
}

/** The signal takes 53 of 64 parts of its band, so a rate much below the sender's loses subcarriers. */
export function cutsBand({ hypothesis: { ratio = 1 } }: Trial): boolean {
  return ratio > 64 / 53;
}

export function settingFindings({ sampleRateHz, ofdm: ours, excerpt }: TrialRunner, cure: Trial): Cause[] {
  const { channels, swapped, offset, ratio = 1, ofdm } = cure.hypothesis;
  const proof =
    cure.decoded > 0
      ? `${counted(cure.decoded, 'frame')} decoded`
      : `${counted(cure.frames.length, 'frame header')} could be read`;
  const findings: Cause[] = [];
  if (channels) {
    findings.push({
      kind: 'wrong-channels',
      message: `The samples hold ${counted(channels, 'antenna')}, not ${excerpt.length}: read that way, ${proof}.`,
      advice: {
        recording: [`give ${setting('channels')} ${channels}`, 'in a SigMF recording, correct core:num_channels'],
        radio: ['check how the driver interleaves its channels'],
      },
    });
  }
  if (swapped) {
    findings.push({
      kind: 'swapped-iq',
      message: `I and Q are swapped, so the spectrum is mirrored: with them exchanged, ${proof}.`,
      advice: {
        recording: [
          { text: `give ${setting('swapIq')}`, without: 'swapIq' },
          { text: `leave out ${setting('swapIq')}`, with: 'swapIq' },
        ],
        radio: ['look for a converter or a driver setting that inverts the spectrum'],
      },
    });
  }
  if (ratio !== 1) {
    const [sent, recorded] = [sampleRateHz * ratio, sampleRateHz / ratio];
    findings.push({
      kind: 'wrong-rate',
      message: `The sample rate is wrong: the signal fits about ${formatHz(sent)}, not ${formatHz(sampleRateHz)}, and at that rate ${proof}.${cutsBand(cure) ? ' Part of its band is missing from these samples.' : ''}`,
      advice: {
        simulation: easing('reduce', 'clockOffsetPpm'),
        recording: [
          `for a recording, give ${setting('sampleRateHz')} ${asTyped(sent)} ${setting('recordingRateHz')} ${asTyped(sampleRateHz)}; ` +
            `if the sender did use ${formatHz(sampleRateHz)}, the samples were really taken at ${formatHz(recorded)}`,
        ],
        radio: [`give both ends the same ${setting('sampleRateHz')}`],
      },
    });
  }
  if (offset) {
    const left = quantile(
      cure.frames.map(({ cfoHz }) => cfoHz),
      0.5,
    );
    const offsetHz = offset * sampleRateHz + left * ratio;
    const rangeHz = MAX_CFO * sampleRateHz * ratio;
    findings.push({
      kind: 'carrier-offset',
      message:
        `The carrier offset is out of range: the signal is ${formatHz(Math.abs(offsetHz), 3)} ${offsetHz > 0 ? 'above' : 'below'} ` +
        `the centre, and the receiver searches ±${formatHz(rangeHz, 3)}. Once it was shifted, ${proof}.`,
      advice: {
        simulation: [
          `keep ${setting('cfoHz')} within ±${formatHz(rangeHz, 3)}`,
          `use a higher ${setting('sampleRateHz')}`,
        ],
        recording: [
          {
            text: `for a recording, give ${setting('recordingOffsetHz')} ${asTyped(offsetHz, 3)}`,
            without: 'recordingOffsetHz',
          },
          { text: `add ${asTyped(offsetHz, 3)} to ${setting('recordingOffsetHz')}`, with: 'recordingOffsetHz' },
        ],
        radio: [
          `give both ends the same ${setting('frequencyHz')}`,
          `${offsetHz > 0 ? 'raise' : 'lower'} the receiver's by that much`,
          `use a higher ${setting('sampleRateHz')}`,
        ],
      },
    });
  }
  if (ofdm) {
    const step = `give the receiver ${setting('fftSize')} ${ofdm.fftSize} ${setting('prefix')} ${ofdm.prefix}`;
    findings.push({
      kind: 'wrong-ofdm-size',
      message:
        `The OFDM size is wrong: the sender uses an FFT of ${ofdm.fftSize} and a prefix of ${ofdm.prefix}, ` +
        `not ${ours.fftSize} and ${ours.prefix}. With those, ${proof}.`,
      advice: { simulation: [step], recording: [step], radio: [step] },
    });
  }
  return findings;
}
